//! Turns trace slices and log entries into sightings. A sighting is evidence that a step of the
//! call chain happened, and has the same form for every kind of capture.

pub(crate) mod binder;
pub(crate) mod incomplete;
pub(crate) mod log;
mod origin;
pub(crate) mod process_name;
pub(crate) mod processes;
pub(crate) mod profile;
pub(crate) mod section_name;
mod sighting;
pub(crate) mod trace;
pub(crate) mod unread;

use amsa_parsers::Time;
use amsa_reports::answer::Nanos;

pub(crate) use origin::{LogPlace, Origin};
pub(crate) use sighting::{Sighting, Sightings};

/// Converts the parsers' time type to that of the reports, as neither crate depends on the other.
pub(crate) trait ToNanos {
    fn nanos(self) -> Nanos;
}

impl ToNanos for Time {
    fn nanos(self) -> Nanos {
        Nanos(self.0)
    }
}
