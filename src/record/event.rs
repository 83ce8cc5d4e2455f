//! Defines the progress events of a recording.

use amsa_reports::answer::{Compare, Launch};

use super::RecordError;
use crate::input::manifest::{Manifest, RecordedRun};

pub(crate) enum RecordEvent<'a> {
    Connected(&'a Manifest),
    /// What the recorder is doing now.
    Status(&'a str),
    Run(&'a RecordedRun, Option<&'a Launch>),
    Warning(&'a str),
    /// The comparison of the finished blocks, with `--until-decided`.
    Compared(&'a Compare),
    /// Recording and cleanup are over, with the error if there was one.
    Ended(Option<&'a RecordError>),
}
