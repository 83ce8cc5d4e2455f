//! Turns trace slices and log entries into sightings. A sighting is evidence that a step of the
//! call chain happened, and has the same form for every kind of capture.

pub(crate) mod binder;
pub(crate) mod log;
mod messages;
pub(crate) mod process_name;
pub(crate) mod processes;
mod sighting;
pub(crate) mod trace;
mod units;
pub(crate) mod unread;

pub(crate) use sighting::{LogPlace, Sighting, Sightings};
pub(crate) use units::ToNanos;
