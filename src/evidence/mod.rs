//! Records become sightings: evidence, in one shape, that a step of the call chain happened.

mod sighting;
pub(crate) mod trace;

pub(crate) use sighting::{Sighting, Sightings};
