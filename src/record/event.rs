//! A recording's progress.

use amsa_reports::answer::Launch;

use crate::input::manifest::{Manifest, RecordedRun};

/// What the user is told as it happens.
pub(crate) enum Event<'a> {
    Connected(&'a Manifest),
    Step(&'a str),
    Run(&'a RecordedRun, Option<&'a Launch>),
    Warning(&'a str),
}
