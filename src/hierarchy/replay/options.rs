//! What the user says of a replay, and what can be wrong with that.

use std::path::PathBuf;

use crate::hierarchy::source::DUMP_COMMAND;

/// A moment of a log, as the user names it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Moment {
    /// As logcat would print it.
    Time(String),
    Line(u64),
}

impl From<&str> for Moment {
    fn from(text: &str) -> Self {
        let line = text.strip_prefix("line:").and_then(|number| number.parse().ok());
        line.map_or_else(|| Self::Time(text.to_owned()), Self::Line)
    }
}

impl std::fmt::Display for Moment {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Time(time) => formatter.write_str(time),
            Self::Line(line) => write!(formatter, "line {line}"),
        }
    }
}

/// What the user says of when dumps were taken.
#[derive(Debug, Default)]
pub(crate) struct Overrides {
    pub before: Option<PathBuf>,
    pub after: Option<PathBuf>,
    /// The moment of every other dump.
    pub others: Option<Moment>,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error(
        "`{moment}` is no moment of {log}; give a time as the log prints it (the date may be left \
         out), or a line as in line:120. Its first event is at {example}"
    )]
    UnknownMoment { moment: String, log: String, example: String },
    #[error("{0} holds no dump; capture one with `{DUMP_COMMAND}`")]
    NoDump(String),
}
