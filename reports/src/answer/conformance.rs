//! Defines the evidence of a step, and the result of checking one launch against the model.

use serde::{Deserialize, Serialize};

use super::{Actor, Nanos, words};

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

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Conformance {
    pub verdict: Verdict,
    pub summary: String,
    /// The API levels whose variant of the model it was checked against.
    pub api: Option<String>,
    pub violations: Vec<Violation>,
    pub stopped: Option<Stopped>,
    pub detours: Vec<Detour>,
    /// Empty unless the steps were requested.
    pub steps: Vec<StepCheck>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct StepCheck {
    pub id: String,
    pub status: StepStatus,
    pub title: String,
    pub actor: Actor,
    /// The reason for the status. None if the step was observed.
    pub reason: Option<String>,
    /// The time since the launch began.
    pub offset_ns: Option<Nanos>,
    pub evidence: Option<Evidence>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Violation {
    pub rule: String,
    pub message: String,
    /// The entries or slices that the message cites, in its order.
    #[serde(default)]
    pub evidence: Vec<Evidence>,
}

impl Violation {
    /// `what` describes the violation and cites its evidence.
    pub fn new(rule: &str, what: &str, usual_causes: &str) -> Self {
        let message = format!("Rule `{rule}`: {what}. Usual causes: {usual_causes}.");
        Self { rule: rule.to_owned(), message, evidence: Vec::new() }
    }

    pub fn citing(self, evidence: [impl Into<Evidence>; 2]) -> Self {
        Self { evidence: evidence.map(Into::into).into(), ..self }
    }

    /// Names the file of any evidence that does not name its own.
    pub fn name_input(&mut self, input: &str) {
        let unnamed = self.evidence.iter_mut().filter(|it| it.input.is_empty());
        unnamed.for_each(|it| input.clone_into(&mut it.input));
    }
}

/// The point at which a launch stopped before it was drawn.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stopped {
    pub last_step: String,
    pub next_step: String,
    pub message: String,
}

/// A departure from the usual path that is allowed but costs time.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Detour {
    pub id: String,
    pub message: String,
    pub cost_ns: Option<Nanos>,
}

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
    /// Whether it is a timestamp of start-info or statsd, and not a slice or a log entry.
    pub from_record: bool,
}
