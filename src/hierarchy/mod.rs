//! Reads, replays and checks the tree of displays, tasks and activities.

pub(crate) mod check;
mod diff;
mod explain;
mod identity;
mod intent_flags;
mod machine;
mod moment;
mod outline;
mod packages;
mod recorder;
mod replay;
mod source;
mod tasks;
mod tree;
mod windows;

pub(crate) use moment::{HierarchyError, LogPoint, Overrides};
pub(crate) use outline::Outline;
pub(crate) use packages::{narrow_replay, narrow_tasks};
pub(crate) use recorder::{PendingMark, Recorder, log_line};
pub(crate) use replay::replay;
pub(crate) use source::{LogAndDumps, read_dumps, read_log_and_dumps};
pub(crate) use tasks::tasks;
pub(crate) use windows::describe_winscope;
