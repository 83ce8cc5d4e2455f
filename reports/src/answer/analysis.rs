use serde::{Deserialize, Serialize};

use super::{Cohort, Input, Launch, Nanos, Note};

/// The answer of `amsa analyze`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Analysis {
    pub inputs: Vec<Input>,
    /// Files in folders that are not captures.
    pub skipped: usize,
    pub notes: Vec<Note>,
    pub summary: Vec<CohortSummary>,
    pub launches: Vec<Launch>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct CohortSummary {
    #[serde(flatten)]
    pub cohort: Cohort,
    pub count: usize,
    pub not_displayed: usize,
    pub duration: Option<Distribution>,
    pub ttid: Option<Distribution>,
    pub ttfd: Option<Distribution>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Distribution {
    pub count: usize,
    pub min_ns: Nanos,
    pub median_ns: Nanos,
    pub p90_ns: Nanos,
    pub max_ns: Nanos,
}
