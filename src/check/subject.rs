//! What is checked: a launch, and what each of its captures shows.

use crate::evidence::Sighting;
use crate::flow::{ApiRange, Model};
use crate::launch::{Coverage, Launch};

/// A launch, and the variant of the model that it is held against.
pub(super) struct Subject<'a, 'm> {
    pub model: &'m Model,
    pub launch: &'a Launch<'m>,
    pub api: ApiRange,
}

/// What one capture shows of a launch. Times and lines can be compared only within one.
#[derive(Clone, Copy)]
pub(super) struct CaptureView<'a, 'm> {
    pub coverage: &'a Coverage,
    pub sightings: &'a [Sighting<'m>],
}

impl<'a, 'm> Subject<'a, 'm> {
    pub fn captures(&self) -> impl Iterator<Item = CaptureView<'a, 'm>> {
        let launch = self.launch;
        launch.coverage.iter().map(|coverage| CaptureView {
            coverage,
            sightings: &launch.sightings[coverage.sightings.clone()],
        })
    }
}
