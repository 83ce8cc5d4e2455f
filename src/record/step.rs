//! Defines the steps that prepare the device for a run, and their results.

use amsa_reports::answer::{Note, NoteId};
use strum::{EnumMessage, EnumString, IntoStaticStr, VariantArray};

/// The values of `--skip`. Each doc comment is also the help text.
#[derive(Clone, Copy, EnumMessage, EnumString, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub(crate) enum PrepStep {
    /// Dropping the kernel's page cache before each cold start
    PageCache,
    /// Deleting the app's shader cache before each cold start
    ShaderCache,
    /// Ensuring that either all cold starts or none have ART's runtime image
    RuntimeImage,
    /// Cancelling background dexopt before each run
    BackgroundCompilation,
    /// With --compile, stopping the app from installing its profile during the recording
    ProfileInstaller,
    /// With --compile baseline-profile, clearing the profiles that ART collected earlier
    OldProfiles,
    /// From Android 15, using `am stop-app`, as a force stop makes the app run its boot receivers
    StopApp,
    /// All of these
    All,
}

impl PrepStep {
    pub fn name(self) -> &'static str {
        self.into()
    }
}

// The states of a step. Manifests store these words, so they never change.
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

pub(super) struct StepResult {
    pub state: &'static str,
    /// Explains why the step did not have its full effect.
    pub note: Option<Note>,
}

impl StepResult {
    pub fn new(state: &'static str) -> Self {
        Self { state, note: None }
    }

    pub fn with_note(state: &'static str, id: NoteId, message: impl Into<String>) -> Self {
        Self { state, note: Some(Note::new(id, message)) }
    }
}
