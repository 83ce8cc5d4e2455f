use serde::{Deserialize, Serialize};

use super::{Actor, Evidence, Input, Launch, Nanos, Note, Outcome, StartType, words};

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

/// The answer of `amsa check`.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Check {
    pub inputs: Vec<Input>,
    pub skipped: usize,
    pub notes: Vec<Note>,
    pub launches: Vec<CheckedLaunch>,
    /// One for each input in which anything of the task hierarchy could be checked.
    pub hierarchy: Vec<HierarchyCheck>,
}

impl Check {
    pub fn has_violation(&self) -> bool {
        self.launches.iter().any(|launch| launch.conformance.verdict == Verdict::Violates)
            || self.hierarchy.iter().any(|input| !input.violations.is_empty())
    }
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct CheckedLaunch {
    pub package: Option<String>,
    pub component: Option<String>,
    #[serde(rename = "type")]
    pub start_type: StartType,
    pub outcome: Outcome,
    pub input: String,
    pub when: Option<String>,
    #[serde(flatten)]
    pub conformance: Conformance,
    #[serde(skip)]
    pub launch: Launch,
}

impl From<Launch> for CheckedLaunch {
    fn from(mut launch: Launch) -> Self {
        Self {
            package: launch.package.clone(),
            component: launch.component.clone(),
            start_type: launch.start_type,
            outcome: launch.outcome,
            input: launch.input.clone(),
            when: launch.when.clone(),
            conformance: launch.conformance.take().unwrap_or_default(),
            launch,
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct HierarchyCheck {
    pub input: String,
    /// How many records of a dump were checked.
    pub records: usize,
    /// How many starts and records could be held against their launch mode and flags.
    pub placements: usize,
    pub violations: Vec<Violation>,
}
