//! Launches and task trees, each with its verdict.

use std::io;

use serde::ser::Error;
use serde::{Serialize, Serializer};

use super::{Conformance, Input, Launch, LazyLaunch, Note, Outcome, StartType, Verdict, Violation};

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
