//! Defines the answer of `amsa check`: a verdict for each launch and each task hierarchy.

use std::cmp::Reverse;
use std::io;

use serde::ser::Error;
use serde::{Serialize, Serializer};

use super::{
    Conformance, Input, Launch, LaunchHandle, LaunchKey, Note, Outcome, StartType, StepView,
    Verdict, Violation,
};

#[derive(Serialize)]
pub struct Check {
    pub inputs: Vec<Input>,
    pub skipped: usize,
    pub notes: Vec<Note>,
    pub launches: Vec<CheckedLaunch>,
    /// One entry for each input whose task hierarchy could be checked.
    pub hierarchy: Vec<HierarchyCheck>,
    /// The model's steps, whose calls the diagrams show.
    #[serde(skip)]
    pub chain: Vec<StepView>,
}

impl Check {
    pub(crate) fn count(&self, verdict: Verdict) -> usize {
        self.launches.iter().filter(|launch| launch.has_verdict(verdict)).count()
    }

    /// Returns the indexes of the launches to draw: those with a violation, then those with another
    /// problem, then the slowest of the rest, which are listed in their own order.
    pub(crate) fn most_notable(&self, most: usize) -> Vec<usize> {
        let rank = |index: usize| {
            let launch = &self.launches[index];
            (!launch.has_verdict(Verdict::Violates), !launch.0.summary.has_problem)
        };
        let summary = |index: usize| &self.launches[index].0.summary;
        let mut indexes = Vec::from_iter(0..self.launches.len());
        indexes.sort_by_key(|&index| (rank(index), Reverse(summary(index).duration_ns)));
        indexes.truncate(most);
        indexes.sort_by_key(|&index| (rank(index), summary(index).is_untimed, index));
        indexes
    }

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
    /// The number of states that were checked, if the input is a window trace.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub states: Option<usize>,
    pub violations: Vec<Violation>,
}
