//! How one launch stands to the model.

use serde::{Deserialize, Serialize};

use super::{Actor, Evidence, Nanos, words};

words! {
    #[derive(Default)]
    Verdict {
        Conforms = "conforms",
        Violates = "violates",
        #[default]
        Unverifiable = "unverifiable",
    }
}

words! {
    StepStatus {
        Observed = "observed",
        Inferred = "inferred",
        Unobservable = "unobservable",
        Skipped = "skipped",
        Missing = "missing",
    }
}

/// How a launch stands to the model.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Conformance {
    pub verdict: Verdict,
    pub summary: String,
    /// The API levels whose variant of the model it was held against.
    pub api: Option<String>,
    pub violations: Vec<Violation>,
    pub stopped: Option<Stopped>,
    pub detours: Vec<Detour>,
    /// Empty unless they were asked for.
    pub steps: Vec<StepCheck>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct StepCheck {
    pub id: String,
    pub status: StepStatus,
    pub title: String,
    pub actor: Actor,
    /// Why it has this status, unless it was observed.
    pub reason: Option<String>,
    /// From the launch's start.
    pub offset_ns: Option<Nanos>,
    pub evidence: Option<Evidence>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Violation {
    pub rule: String,
    pub message: String,
}

impl Violation {
    /// `what` cites the evidence.
    pub fn new(rule: &str, what: &str, usual_causes: &str) -> Self {
        let message = format!("Rule `{rule}`: {what}. Usual causes: {usual_causes}.");
        Self { rule: rule.to_owned(), message }
    }
}

/// How far a launch got that was not drawn.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stopped {
    pub last_step: String,
    pub next_step: String,
    pub message: String,
}

/// A turn that is legal, and costs time.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Detour {
    pub id: String,
    pub message: String,
    pub cost_ns: Option<Nanos>,
}
