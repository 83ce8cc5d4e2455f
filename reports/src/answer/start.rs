//! Defines the explanation of where a start put its activity.

use serde::Serialize;

/// Why an activity landed where it did. Names in the sentences are in backticks.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
pub struct StartExplanation {
    /// What the evidence shows, or which fact is missing.
    pub why: String,
    /// Where Back goes next, or which fact is missing.
    pub back: String,
    pub surprises: Vec<Surprise>,
}

/// A legal result that developers often do not expect.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Surprise {
    pub id: String,
    pub message: String,
    pub remedy: String,
}
