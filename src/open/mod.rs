//! Shows a launch in Perfetto's UI: chooses it, adds amsa's tracks to its trace, and serves the trace.

mod choice;
mod error;
mod request;
mod server;
mod ui;

pub(crate) use choice::{AnnotatedTrace, LaunchChoice};
pub(crate) use server::Server;
pub(crate) use ui::Ui;
