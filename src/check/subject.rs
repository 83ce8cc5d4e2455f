//! What is checked: a launch, and what each of its captures shows.

use crate::evidence::Sighting;
use crate::launch::{Coverage, Launch};
use crate::model::{ApiRange, Model};

/// A launch, and the variant of the model that it is held against.
pub(super) struct LaunchUnderCheck<'a> {
    pub model: &'a Model,
    pub launch: &'a Launch,
    pub api: ApiRange,
}

/// What one capture shows of a launch. Times and lines can be compared only within one.
#[derive(Clone, Copy)]
pub(super) struct CaptureView<'a> {
    pub coverage: &'a Coverage,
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
