use std::io;

use serde::ser::Error;
use serde::{Deserialize, Serialize, Serializer};

use super::{Actor, Evidence, Input, Launch, LazyLaunch, Nanos, Note, Outcome, StartType, words};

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
#[derive(Serialize)]
pub struct Check<'a> {
    pub inputs: Vec<Input>,
    pub skipped: usize,
    pub notes: Vec<Note>,
    pub launches: Vec<CheckedLaunch<'a>>,
    /// One for each input in which anything of the task hierarchy could be checked.
    pub hierarchy: Vec<HierarchyCheck>,
}

impl Check<'_> {
    pub fn has_violation(&self) -> bool {
        self.launches.iter().any(|launch| launch.verdict == Verdict::Violates)
            || self.hierarchy.iter().any(|input| !input.violations.is_empty())
    }
}

pub struct CheckedLaunch<'a> {
    pub verdict: Verdict,
    pub launch: LazyLaunch<'a>,
}

impl<'a> CheckedLaunch<'a> {
    pub fn new(launch: LazyLaunch<'a>) -> io::Result<Self> {
        Ok(Self { verdict: launch.whole()?.conformance.unwrap_or_default().verdict, launch })
    }

    pub fn whole(&self) -> io::Result<(Launch, Conformance)> {
        let mut launch = self.launch.whole()?;
        let conformance = launch.conformance.take().unwrap_or_default();
        Ok((launch, conformance))
    }
}

impl Serialize for CheckedLaunch<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Keys {
            package: Option<String>,
            component: Option<String>,
            #[serde(rename = "type")]
            start_type: StartType,
            outcome: Outcome,
            input: String,
            when: Option<String>,
            #[serde(flatten)]
            conformance: Conformance,
        }
        let (Launch { package, component, start_type, outcome, input, when, .. }, conformance) =
            self.whole().map_err(S::Error::custom)?;
        Keys { package, component, start_type, outcome, input, when, conformance }
            .serialize(serializer)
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
