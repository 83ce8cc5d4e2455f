//! The tree of displays, tasks and activities: as a dump prints it, and as a log changes it.

pub(crate) mod check;
mod diff;
mod machine;
mod outline;
mod replay;
mod source;
mod tasks;
mod tree;

pub(crate) use outline::Outline;
pub(crate) use replay::{Error, Moment, Overrides, replay};
pub(crate) use source::{read_dumps, read_log_and_dumps};
pub(crate) use tasks::tasks;

/// What the event log calls an `ActivityRecord`: its identity hash.
type Token = u32;
type TaskId = i64;

const DUMP_COMMAND: &str = "adb shell dumpsys activity activities > dump.txt";

/// `package/fully.qualified.Class`, from that or from `package/.Class`.
fn full_component(printed: &str) -> String {
    let printed = printed.trim_matches(['{', '}']);
    match printed.split_once("/.") {
        Some((package, class)) => format!("{package}/{package}.{class}"),
        None => printed.to_owned(),
    }
}
