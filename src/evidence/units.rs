//! The readers and the reports know nothing of each other, so each has its own type for time.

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
