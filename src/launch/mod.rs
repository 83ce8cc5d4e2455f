//! Which launches happened, and how long each phase took.
//!
//! Captures differ in how a launch's limits are found: a trace brackets it, and a log reports it
//! afterwards. Once a launch has its sightings, everything else is told from them alike.

mod identity;
mod phases;
pub(crate) mod summary;
pub(crate) mod trace;

use amsa_parsers::Span;
use amsa_reports::answer::{self, Outcome};

use crate::evidence::Sighting;
use crate::flow::Model;
use crate::units::ToNanos;

/// A launch, with the evidence that it was rebuilt from.
#[derive(Debug, Clone)]
pub(crate) struct Launch<'m> {
    pub answer: answer::Launch,
    /// In time order.
    pub sightings: Vec<Sighting<'m>>,
}

impl<'m> Launch<'m> {
    fn new(input: &str, mut sightings: Vec<Sighting<'m>>) -> Self {
        sightings.sort_by_key(Sighting::time);
        let mut answer = answer::Launch {
            input: input.to_owned(),
            evidence: sightings.iter().map(|sighting| sighting.to_evidence(input)).collect(),
            ..Default::default()
        };
        identity::tell_type(&mut answer, &sightings);
        identity::tell_in_app(&mut answer, &sightings);
        Self { answer, sightings }
    }

    /// Sets the launch's limits, and cuts what lies between them into phases. `span` ends where
    /// its windows were drawn, or else where it was last seen.
    fn time(&mut self, model: &Model, span: Span) {
        let is_complete = self.answer.outcome == Outcome::Displayed;
        self.answer.start_ns = Some(span.begin.nanos());
        self.answer.duration_ns = is_complete.then(|| span.duration().nanos());
        self.answer.phases =
            phases::cut(model, &self.sightings, self.answer.start_type, span, is_complete);
    }
}
