//! Shows a launch in Perfetto's UI: picks it, adds our tracks to its trace, and hands that over.

mod choice;
mod error;
mod request;
mod server;
mod ui;

pub(crate) use choice::{Choice, Traced, Wish};
pub(crate) use server::Server;
pub(crate) use ui::Ui;
