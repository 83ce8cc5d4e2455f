//! The tree of displays, tasks and activities: as a dump prints it, and as a log changes it.

pub(crate) mod check;
mod diff;
mod identity;
mod machine;
mod outline;
mod replay;
mod source;
mod tasks;
mod tree;

pub(crate) use outline::Outline;
pub(crate) use replay::{Error, Moment, Overrides, replay};
pub(crate) use source::{Source, read_dumps, read_log_and_dumps};
pub(crate) use tasks::tasks;
