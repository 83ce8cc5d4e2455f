//! A launch, with the evidence that it was rebuilt from.

use std::ops::Range;

use amsa_parsers::{Span, Time};
use amsa_reports::answer::{self, LaunchSource, Outcome, Violation};
use serde::{Deserialize, Serialize};

use super::{identity, phases};
use crate::evidence::{Sighting, ToNanos};
use crate::model::Model;

#[derive(Debug)]
pub(crate) struct Launch {
    pub answer: answer::Launch,
    /// In time order within each input, as `answer.evidence` lists them.
    pub sightings: Vec<Sighting>,
    /// Its start by a wall clock, whose zone and year may be unknown.
    pub wall_clock: Option<Time>,
    /// The logs whose account of it has been taken in.
    pub tied_inputs: Vec<String>,
    /// What each of its captures was recording meanwhile.
    pub coverage: Vec<Coverage>,
}

/// How far one capture's account of a launch can be relied on.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Coverage {
    /// The positions of its sightings among the launch's.
    pub sightings: Range<usize>,
    /// The API level, where the capture states it.
    pub api_level: Option<u32>,
    /// Data was lost, or the clock was set, while the launch was under way.
    pub is_disturbed: bool,
    /// The file may lack some of what was recorded meanwhile.
    pub may_be_cut: bool,
    /// The capture ended before the launch did.
    pub ends_early: bool,
    /// Another launch was under way, and a step that names no app could be either's.
    pub is_crowded: bool,
    /// The required steps that a log of several launches never shows, and so was filtered of.
    pub filtered_steps: Vec<String>,
    /// What the whole log shows to be wrong with its records.
    pub record_faults: Vec<Violation>,
}

impl Launch {
    pub fn is_traced(&self) -> bool {
        self.answer.is_traced()
    }

    pub(super) fn new(input: &str, source: LaunchSource, mut sightings: Vec<Sighting>) -> Self {
        sightings.sort_by_key(|it| (it.position(), it.time()));
        let mut answer = answer::Launch {
            input: input.to_owned(),
            source,
            evidence: sightings.iter().map(|sighting| sighting.to_evidence(input)).collect(),
            ..Default::default()
        };
        identity::tell_type(&mut answer, &sightings);
        identity::tell_restored_by_type(&mut answer);
        identity::tell_in_app(&mut answer, &sightings);
        Self { answer, sightings, wall_clock: None, tied_inputs: Vec::new(), coverage: Vec::new() }
    }

    /// Sets the launch's limits, and cuts what lies between them into phases. `span` ends where
    /// its windows were drawn, or else where it was last seen.
    pub(super) fn time(&mut self, model: &Model, span: Span) {
        let is_complete = self.answer.outcome == Outcome::Displayed;
        self.answer.start_ns = Some(span.begin.nanos());
        self.answer.duration_ns = is_complete.then(|| span.duration().nanos());
        self.answer.phases =
            phases::cut(model, &self.sightings, self.answer.start_type, span, is_complete);
    }
}
