//! Defines the record of where a capture shows a step.

use serde::{Deserialize, Serialize};

use super::Nanos;

/// A step of the call chain, seen in an input.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Evidence {
    pub step: String,
    /// The slice's name, or the log's message.
    pub text: String,
    pub input: String,
    /// The timestamp on the input's own clock.
    pub time_ns: Option<Nanos>,
    pub duration_ns: Option<Nanos>,
    pub line: Option<u64>,
    pub pid: Option<i32>,
    pub tid: Option<i32>,
}
