//! The record of a launch: its answer so far, and the evidence that the later stages need.

use std::ops::Range;

use amsa_parsers::{Span, Time};
use amsa_reports::answer::{self, LaunchSource, Outcome, Violation};
use serde::{Deserialize, Serialize};

use super::{TraceAnchor, identity, phases};
use crate::evidence::{Sighting, ToNanos};
use crate::model::Model;

/// The engine stores this with postcard, which is not self-describing. So no type in it can use
/// serde's `flatten`, `untagged` or `skip_serializing_if`.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct LaunchRecord {
    pub answer: answer::Launch,
    /// In time order within each input, as `answer.evidence` lists them.
    #[serde(skip)]
    pub sightings: Vec<Sighting>,
    /// The start by a wall clock, whose time zone and year may be unknown.
    pub wall_clock: Option<Time>,
    /// One entry for each capture that shows the launch.
    pub coverage: Vec<CaptureCoverage>,
    /// None for a launch in a log.
    pub anchor: Option<TraceAnchor>,
}

impl From<answer::Launch> for LaunchRecord {
    fn from(answer: answer::Launch) -> Self {
        Self { answer, ..Self::default() }
    }
}

/// How complete one capture's evidence of a launch is.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct CaptureCoverage {
    /// The range of this capture's sightings in the record.
    pub sightings: Range<usize>,
    /// The API level, where the capture states it.
    pub api_level: Option<u32>,
    /// Data was lost, or the clock was set, while the launch was under way.
    pub is_disturbed: bool,
    /// The file may have been truncated.
    pub may_be_cut: bool,
    /// The capture ended before the launch did.
    pub ends_early: bool,
    /// Another launch was under way, and a step that names no app could be either's.
    pub is_crowded: bool,
    /// The required steps that a log of several launches never shows, which were filtered out.
    pub filtered_steps: Vec<String>,
    /// The violations that the hierarchy check found in this launch's ActivityRecords.
    pub record_faults: Vec<Violation>,
}

impl LaunchRecord {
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
        identity::infer_type(&mut answer, &sightings);
        identity::infer_restored_by_type(&mut answer);
        identity::infer_in_app(&mut answer, &sightings);
        Self { answer, sightings, ..Self::default() }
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
