//! Defines what a log shows about a launch, beyond the things to change.

use serde::{Deserialize, Serialize};

/// A fact from the app's own lines or from a bugreport. It names no cause.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Observation {
    /// docs/reference/fixes.md lists the ids.
    pub id: String,
    pub message: String,
    /// The log lines or stack frames that the message introduces.
    pub quotes: Vec<String>,
}

impl Observation {
    pub const HEADING: &str = "What else the log shows";
    pub const NO_APP_LINES: &str = "no_app_lines";

    pub fn new(id: &str, message: String) -> Self {
        Self { id: id.to_owned(), message, quotes: Vec::new() }
    }
}
