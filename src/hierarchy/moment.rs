//! Defines the options that name a moment, and the errors that they can cause.

use std::path::PathBuf;

pub(super) const DUMP_COMMAND: &str = "adb shell dumpsys activity activities > dump.txt";

/// A point in a log, as given on the command line.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum LogPoint {
    /// A time as logcat prints it.
    Time(String),
    Line(u64),
}

impl From<&str> for LogPoint {
    fn from(text: &str) -> Self {
        let line = text.strip_prefix("line:").and_then(|number| number.parse().ok());
        line.map_or_else(|| Self::Time(text.to_owned()), Self::Line)
    }
}

impl std::fmt::Display for LogPoint {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Time(time) => formatter.write_str(time),
            Self::Line(line) => write!(formatter, "line {line}"),
        }
    }
}

/// The user's statement of when the dumps were captured.
#[derive(Debug, Default)]
pub(crate) struct Overrides {
    pub before: Option<PathBuf>,
    pub after: Option<PathBuf>,
    /// When every other dump was captured.
    pub others: Option<LogPoint>,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum HierarchyError {
    #[error(
        "`{moment}` is not a time or line in {log}. Pass a time as the log prints it (the date is \
         optional), or a line such as line:120. The first event is at {example}"
    )]
    UnknownMoment { moment: String, log: String, example: String },
    #[error(
        "`{moment}` is not a time or state in {trace}, which runs {range}. Pass a time in that \
         form, or the number of a state such as line:12"
    )]
    UnknownState { moment: String, trace: String, range: String },
    #[error(
        "--at needs a window trace with several states, but no input is one. To see an event log \
         at a time, use `amsa replay --at`"
    )]
    NoStates,
    #[error("{0} contains no activity dump. Capture one with `{DUMP_COMMAND}`")]
    NoDump(String),
}
