//! Defines the input of a check: a launch, and its evidence capture by capture.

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
}

impl<'a> LaunchUnderCheck<'a> {
    pub fn captures(&self) -> impl Iterator<Item = CaptureView<'a>> {
        let launch = self.launch;
        launch.coverage.iter().map(|coverage| CaptureView {
            coverage,
            sightings: &launch.sightings[coverage.sightings.clone()],
        })
    }
}

/// Quotes a sighting with its line in a log, or its time in a trace.
pub(super) fn cite(sighting: &Sighting) -> String {
    if sighting.is_logged() {
        return sighting.quoted();
    }
    format!("{} (at {:.6} s)", sighting.quoted(), sighting.time().0 as f64 / 1e9)
}
