//! Records become sightings: evidence, in one shape, that a step of the call chain happened.

pub(crate) mod binder;
pub(crate) mod log;
mod messages;
pub(crate) mod process_name;
mod sighting;
pub(crate) mod trace;
mod units;
pub(crate) mod unread;

pub(crate) use sighting::{LogPlace, Sighting, Sightings};
pub(crate) use units::ToNanos;
