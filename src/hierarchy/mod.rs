//! Reads, replays and checks the tree of displays, tasks and activities.

pub(crate) mod check;
mod diff;
mod identity;
mod machine;
mod outline;
mod recorder;
mod replay;
mod source;
mod tasks;
mod tree;

pub(crate) use outline::Outline;
pub(crate) use recorder::Recorder;
pub(crate) use replay::{HierarchyError, LogPoint, Overrides, replay};
pub(crate) use source::{LogAndDumps, read_dumps, read_log_and_dumps};
pub(crate) use tasks::tasks;
