//! What is checked: a launch, and what each of its captures shows.

use crate::evidence::Sighting;
use crate::flow::{ApiRange, Model};
use crate::launch::{Coverage, Launch};

/// A launch, and the variant of the model that it is held against.
pub(super) struct Case<'a, 'm> {
    pub model: &'m Model,
    pub launch: &'a Launch<'m>,
    pub api: ApiRange,
}

/// What one capture shows of a launch. Times and lines can be compared only within one.
#[derive(Clone, Copy)]
pub(super) struct Account<'a, 'm> {
    pub coverage: &'a Coverage<'m>,
    pub sightings: &'a [Sighting<'m>],
}

impl<'a, 'm> Case<'a, 'm> {
    pub fn accounts(&self) -> impl Iterator<Item = Account<'a, 'm>> {
        let launch = self.launch;
        launch.coverage.iter().map(|coverage| Account {
            coverage,
            sightings: &launch.sightings[coverage.sightings.clone()],
        })
    }
}
