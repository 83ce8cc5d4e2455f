//! Controls ART's profiles of the app, so that only the requested code is compiled.

use amsa_reports::answer::NoteId;

use crate::record::app::DeviceApp;
use crate::record::changes::{Changes, is_silent};
use crate::record::compile::{CompileMode, compile};
use crate::record::error::Result;
use crate::record::profile_installer::{BroadcastResult, DELETE_SKIP_FILE, WRITE_SKIP_FILE};
use crate::record::step::{CLEARED, HELD_BACK, KEPT, LEFT_ALONE, StepResult};

const FIRST_LEVEL_WITH_PROFILES: u32 = 24;
/// Before this level, clearing profiles requires root.
const FIRST_LEVEL_THAT_CLEARS: u32 = 34;
const HAS_CLEARED: &str = "Profiles cleared";

/// Stops ProfileInstaller from installing the APK's profile once a process is five seconds old.
pub(super) fn hold_back_installer(
    app: &DeviceApp<'_>,
    changes: &mut Changes,
) -> Result<StepResult> {
    if app.api_level < FIRST_LEVEL_WITH_PROFILES {
        return Ok(StepResult::new(LEFT_ALONE));
    }
    // Deleting the file starts the app, which is then stopped again.
    let stop = ["am", "force-stop", app.package.as_str()].map(str::to_owned);
    let delete = DELETE_SKIP_FILE.command(app);
    changes.undo_with(&stop, is_silent);
    changes.undo_with(&delete, |it| {
        !matches!(DELETE_SKIP_FILE.result_in(it), BroadcastResult::Failed(_))
    });
    let answer = WRITE_SKIP_FILE.send(app)?;
    app.force_stop()?;
    if answer == BroadcastResult::Done {
        return Ok(StepResult::new(HELD_BACK));
    }
    // Installing this build invalidated the skip file of any earlier build.
    changes.forget(&delete);
    changes.forget(&stop);
    let BroadcastResult::Failed(reply) = answer else { return Ok(StepResult::new(LEFT_ALONE)) };
    let message = format!(
        "The app could not be stopped from installing its profile ({reply}), so it may have done so \
         during a run. See `adb logcat -s ProfileInstaller` for the cause."
    );
    Ok(StepResult::with_note(LEFT_ALONE, NoteId::ProfileInstaller, message))
}

/// Clears the profiles from earlier use, which `speed-profile` would merge with the APK's own.
pub(super) fn clear_old(app: &DeviceApp<'_>) -> Result<StepResult> {
    let mut why = "before Android 14 clearing them requires root".to_owned();
    if app.api_level >= FIRST_LEVEL_THAT_CLEARS {
        // Not `--reset`, which brings back a profile that came with the installation.
        compile(app, CompileMode::Verify)?;
        let reply = app.adb.shell(&["pm", "art", "clear-app-profiles", app.package.as_str()])?;
        if reply.lines().any(|line| line.starts_with(HAS_CLEARED)) {
            return Ok(StepResult::new(CLEARED));
        }
        why = reply.excerpt();
    }
    let message = format!(
        "The app's old profiles were kept ({why}), so more than its baseline profile may be \
         compiled. Installing the APK again clears them."
    );
    Ok(StepResult::with_note(KEPT, NoteId::OldProfilesKept, message))
}
