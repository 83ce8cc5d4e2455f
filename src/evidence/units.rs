//! Converts the parsers' time type to that of the reports, as neither crate depends on the other.

use amsa_parsers::Time;
use amsa_reports::answer::Nanos;

pub(crate) trait ToNanos {
    fn nanos(self) -> Nanos;
}

impl ToNanos for Time {
    fn nanos(self) -> Nanos {
        Nanos(self.0)
    }
}
