//! Defines the input of a check: a launch, and its evidence capture by capture.

use amsa_reports::answer::{Evidence, Violation};

use crate::evidence::Sighting;
use crate::launch::{CaptureCoverage, LaunchRecord};
use crate::model::{ApiRange, Model};

/// A launch, with the model and the API levels that it is checked against.
pub(super) struct LaunchUnderCheck<'a> {
    pub model: &'a Model,
    pub launch: &'a LaunchRecord,
    pub api: ApiRange,
}

/// A launch's evidence from one capture. Times and lines are comparable only within a capture.
#[derive(Clone, Copy)]
pub(super) struct CaptureView<'a> {
    pub coverage: &'a CaptureCoverage,
    pub sightings: &'a [Sighting],
    /// The same sightings, as the answer lists them.
    pub evidence: &'a [Evidence],
}

impl<'a> LaunchUnderCheck<'a> {
    pub fn captures(&self) -> impl Iterator<Item = CaptureView<'a>> {
        let launch = self.launch;
        launch.coverage.iter().map(|coverage| CaptureView {
            coverage,
            sightings: &launch.sightings[coverage.sightings.clone()],
            evidence: launch.answer.evidence.get(coverage.sightings.clone()).unwrap_or_default(),
        })
    }
}

impl CaptureView<'_> {
    /// Names the file of a violation's evidence, and the step of each line that the launch has.
    pub fn locate(self, mut violation: Violation) -> Violation {
        violation.name_input(self.evidence.first().map_or("", |first| &first.input));
        for cited in violation.evidence.iter_mut().filter(|it| it.step.is_empty()) {
            let is_same = |it: &&Evidence| (it.line, &it.input) == (cited.line, &cited.input);
            if let Some(own) = self.evidence.iter().find(is_same) {
                cited.clone_from(own);
            }
        }
        violation
    }
}

impl From<&Sighting> for Evidence {
    fn from(sighting: &Sighting) -> Self {
        sighting.to_evidence("")
    }
}

/// Quotes a sighting with its line in a log, or its time in a trace.
pub(super) fn cite(sighting: &Sighting) -> String {
    if sighting.is_logged() {
        return sighting.quoted();
    }
    format!("{} (at {:.6} s)", sighting.quoted(), sighting.time().0 as f64 / 1e9)
}
