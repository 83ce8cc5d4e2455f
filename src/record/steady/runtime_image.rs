//! Handles ART's runtime image, which caches the classes that an uncompiled app loaded.
//!
//! The first process that lives long enough writes the image, and later starts are faster. So
//! either a warm-up stays alive that long, or the image is deleted before each run. The shell
//! cannot see the file, so the manifest records only what amsa did.

use std::time::Duration;

use amsa_reports::answer::NoteId;

use crate::input::manifest::{AppState, Device};
use crate::record::compile::CompileMode;
use crate::record::device::FIRST_LEVEL_WITH_ART_MODULE;
use crate::record::step::{AWAITED, DELETED, NEVER_WRITTEN, StepResult};

/// ART begins to write five seconds after the fork.
pub(super) const TIME_TO_WRITE: Duration = Duration::from_secs(6);

/// A feature that ART has from `level`, or from `level_with_module` if its module is new enough.
struct ArtFeature {
    level: u32,
    level_with_module: u32,
    module: u64,
}

const WRITES: ArtFeature =
    ArtFeature { level: 34, level_with_module: FIRST_LEVEL_WITH_ART_MODULE, module: 340_800_000 };
const COMPILING_DELETES: ArtFeature =
    ArtFeature { level: 35, level_with_module: 34, module: 350_800_000 };
/// A module with this version or higher was built from source, so its features are unknown.
const SOURCE_BUILD: u64 = 990_000_000;

/// The prefixes of the compiler filters that compile code. ART writes no image for these.
const COMPILING_FILTERS: [&str; 3] = ["speed", "space", "everything"];

impl ArtFeature {
    /// Returns None if the answer depends on a module whose version is unknown.
    fn is_available(&self, device: &Device) -> Option<bool> {
        if !(self.level_with_module..self.level).contains(&device.api_level) {
            return Some(device.api_level >= self.level);
        }
        device.art_module.filter(|&it| it < SOURCE_BUILD).map(|it| it >= self.module)
    }
}

/// If in doubt, this waits for the image, which gives stable times whether or not one is written.
pub(super) fn plan(device: &Device, app: &AppState, compile: Option<CompileMode>) -> StepResult {
    let filter = app.compiler_filter.as_deref().unwrap_or_default();
    let is_compiled = COMPILING_FILTERS.iter().any(|it| filter.starts_with(it));
    if WRITES.is_available(device) == Some(false) || is_compiled || app.debuggable == Some(true) {
        return StepResult::new(NEVER_WRITTEN);
    }
    match (compile, COMPILING_DELETES.is_available(device)) {
        (Some(CompileMode::Verify), Some(true)) => StepResult::new(DELETED),
        (Some(CompileMode::Verify), _) => StepResult::with_note(
            AWAITED,
            NoteId::RuntimeImageKept,
            "This device's ART is not known to delete its runtime image, so amsa let a warm-up \
             write one for all runs. They are therefore faster than a first start. To measure the \
             worst case, use Android 15 or later.",
        ),
        _ => StepResult::new(AWAITED),
    }
}
