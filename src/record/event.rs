//! Defines the progress events of a recording.

use amsa_reports::answer::Launch;

use crate::input::manifest::{Manifest, RecordedRun};

pub(crate) enum RecordEvent<'a> {
    Connected(&'a Manifest),
    /// What the recorder is doing now.
    Status(&'a str),
    Run(&'a RecordedRun, Option<&'a Launch>),
    Warning(&'a str),
}
