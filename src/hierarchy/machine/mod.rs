//! A model of the hierarchy that the event log drives, one entry at a time.
//!
//! A log begins anywhere, so the model takes in whatever an event mentions. Order is kept as a rank
//! on each task and record, which makes every event cheap; the tree is built only when asked for.

mod process_table;
mod processes;
mod reactions;
mod records;
mod snapshot;
mod state;
mod tasks;

pub(crate) use reactions::{is_about_hierarchy, is_finish};
pub(crate) use records::INITIALIZING;
pub(crate) use state::{Machine, Origin, Record, Step};
