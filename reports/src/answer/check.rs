//! Defines the answer of `amsa check`: a verdict for each launch and each task hierarchy.

use std::io;

use serde::ser::Error;
use serde::{Serialize, Serializer};

use super::{
    Conformance, Input, Launch, LaunchHandle, LaunchKey, Note, Outcome, StartType, Verdict,
    Violation,
};

#[derive(Serialize)]
pub struct Check {
    pub inputs: Vec<Input>,
    pub skipped: usize,
    pub notes: Vec<Note>,
    pub launches: Vec<CheckedLaunch>,
    /// One entry for each input whose task hierarchy could be checked.
    pub hierarchy: Vec<HierarchyCheck>,
}

impl Check {
    pub fn has_violation(&self) -> bool {
        self.launches.iter().any(|launch| launch.has_verdict(Verdict::Violates))
            || self.hierarchy.iter().any(|input| !input.violations.is_empty())
    }
}

/// Serialises only the keys of a launch that `amsa check` reports.
pub struct CheckedLaunch(pub LaunchHandle);

impl CheckedLaunch {
    pub fn has_verdict(&self, verdict: Verdict) -> bool {
        self.0.summary.verdict.unwrap_or_default() == verdict
    }

    pub fn load(&self) -> io::Result<(Launch, Conformance)> {
        let mut launch = self.0.load()?;
        let conformance = launch.conformance.take().unwrap_or_default();
        Ok((launch, conformance))
    }
}

impl Serialize for CheckedLaunch {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct CheckedKeys {
            package: Option<String>,
            component: Option<String>,
            #[serde(rename = "type")]
            start_type: StartType,
            outcome: Outcome,
            outcome_reason: Option<String>,
            input: String,
            when: Option<String>,
            notes: Vec<Note>,
            #[serde(flatten)]
            conformance: Conformance,
        }
        let (launch, conformance) = self.load().map_err(S::Error::custom)?;
        let outcome_reason = launch.reason_for(LaunchKey::Outcome).map(str::to_owned);
        let Launch { package, component, start_type, outcome, input, when, notes, .. } = launch;
        CheckedKeys {
            package,
            component,
            start_type,
            outcome,
            outcome_reason,
            input,
            when,
            notes,
            conformance,
        }
        .serialize(serializer)
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct HierarchyCheck {
    pub input: String,
    /// The number of activity records in dumps that were checked.
    pub records: usize,
    /// The number of starts and records whose task was checked against their launch mode and flags.
    pub placements: usize,
    pub violations: Vec<Violation>,
}
