//! ART's runtime image: the classes that an uncompiled app loaded, saved for its later starts.
//!
//! Whichever process first lives long enough writes it, and times step down from then on. So either
//! a warm-up is given that time, or the image is deleted before each run. The shell cannot see the
//! file, so the manifest tells only what was done.

use std::time::Duration;

use amsa_reports::answer::NoteId;

use crate::input::manifest::{AppState, Device};
use crate::record::compile::Compile;
use crate::record::device::FIRST_LEVEL_WITH_ART_MODULE;
use crate::record::step::{AWAITED, DELETED, Done, NEVER_WRITTEN};

/// ART begins to write five seconds after the fork.
pub(super) const TIME_TO_WRITE: Duration = Duration::from_secs(6);

/// What ART can do from a level on, and on earlier ones with a newer module.
struct Since {
    level: u32,
    level_with_module: u32,
    module: u64,
}

const WRITES: Since =
    Since { level: 34, level_with_module: FIRST_LEVEL_WITH_ART_MODULE, module: 340_800_000 };
const COMPILING_DELETES: Since = Since { level: 35, level_with_module: 34, module: 350_800_000 };
/// From this version on a module was built from source, and its number tells nothing.
const SOURCE_BUILD: u64 = 990_000_000;

/// How the filters begin that compile code. With those no image is written.
const COMPILING_FILTERS: [&str; 3] = ["speed", "space", "everything"];

impl Since {
    /// Nothing, if it depends on a module whose version is unknown.
    fn holds_on(&self, device: &Device) -> Option<bool> {
        if !(self.level_with_module..self.level).contains(&device.api_level) {
            return Some(device.api_level >= self.level);
        }
        device.art_module.filter(|&it| it < SOURCE_BUILD).map(|it| it >= self.module)
    }
}

/// In doubt the image is awaited, which is steady whether or not there is one.
pub(super) fn plan(device: &Device, app: &AppState, compile: Option<Compile>) -> Done {
    let filter = app.compiler_filter.as_deref().unwrap_or_default();
    let is_compiled = COMPILING_FILTERS.iter().any(|it| filter.starts_with(it));
    if WRITES.holds_on(device) == Some(false) || is_compiled || app.debuggable == Some(true) {
        return Done::new(NEVER_WRITTEN);
    }
    match (compile, COMPILING_DELETES.holds_on(device)) {
        (Some(Compile::Verify), Some(true)) => Done::new(DELETED),
        (Some(Compile::Verify), _) => Done::short(
            AWAITED,
            NoteId::RuntimeImageKept,
            "This device's ART is not known to delete its runtime image, so a warm-up was given \
             time to write one for all runs. With it they are faster than a first start. For the \
             worst case, use Android 15 or later.",
        ),
        _ => Done::new(AWAITED),
    }
}
