//! The steps of a run's preparation, and what can come of each.

use amsa_reports::answer::{Note, NoteId};
use clap::ValueEnum;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub(crate) enum Step {
    /// Dropping the kernel's page cache before each cold start
    PageCache,
    /// Having the app delete its shaders before each cold start
    ShaderCache,
    /// Giving all cold starts ART's runtime image, or none of them
    RuntimeImage,
    /// Cancelling a background compilation before each run
    BackgroundCompilation,
    /// With --compile, keeping the app from installing its profile in mid-recording
    ProfileInstaller,
    /// With --compile baseline-profile, clearing what earlier use has taught ART
    OldProfiles,
    /// All of these
    All,
}

impl Step {
    pub fn name(self) -> String {
        self.to_possible_value().map(|it| it.get_name().to_owned()).unwrap_or_default()
    }
}

// The manifest's words for what was done.
pub(super) const DROPPED: &str = "dropped";
pub(super) const KEPT: &str = "kept";
pub(super) const UNCONFIRMED: &str = "unconfirmed";
pub(super) const AWAITED: &str = "awaited";
pub(super) const DELETED: &str = "deleted";
pub(super) const NEVER_WRITTEN: &str = "never written";
pub(super) const CANCELLED: &str = "cancelled";
pub(super) const HELD_BACK: &str = "held back";
pub(super) const CLEARED: &str = "cleared";
pub(super) const LEFT_ALONE: &str = "left alone";

/// What came of a step.
pub(super) struct Done {
    pub state: &'static str,
    /// Why it fell short.
    pub note: Option<Note>,
}

impl Done {
    pub fn new(state: &'static str) -> Self {
        Self { state, note: None }
    }

    pub fn short(state: &'static str, id: NoteId, message: impl Into<String>) -> Self {
        Self { state, note: Some(Note::new(id, message)) }
    }
}
