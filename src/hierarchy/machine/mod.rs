//! This state machine rebuilds the hierarchy from the event log, one entry at a time.
//!
//! A log can begin at any point, so the machine adds whatever an event mentions. Each task and
//! record has a rank that gives its order, which makes events cheap. The tree is built on demand.

mod processes;
mod reactions;
mod records;
mod snapshot;
mod state;
mod tasks;

pub(crate) use reactions::{FINISH, is_about_hierarchy};
pub(crate) use records::INITIALIZING;
pub(crate) use state::{Machine, MachineStep, Record, RecordOrigin};
