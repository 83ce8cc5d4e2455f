//! Controls ART's profiles and its background dexopt job, so that only the requested code is
//! compiled and no compilation competes with a launch.

use amsa_reports::answer::NoteId;

use crate::record::app::DeviceApp;
use crate::record::changes::{Changes, is_silent};
use crate::record::compile::{CompileMode, compile};
use crate::record::error::Result;
use crate::record::profile_installer::{BroadcastResult, DELETE_SKIP_FILE, WRITE_SKIP_FILE};
use crate::record::step::{CANCELLED, CLEARED, HELD_BACK, KEPT, LEFT_ALONE, StepResult};

const FIRST_LEVEL_WITH_PROFILES: u32 = 24;
/// Before this level, clearing profiles requires root.
const FIRST_LEVEL_THAT_CLEARS: u32 = 34;

/// The first API level of each command, the command, and its reply on success. Newest first.
const WAYS_TO_CANCEL: [(u32, &[&str], &str); 2] = [
    (34, &["pm", "bg-dexopt-job", "--cancel"], "Background dexopt job cancelled"),
    (33, &["pm", "cancel-bg-dexopt-job"], "Success"),
];

/// Stops ProfileInstaller from installing the APK's profile once a process is five seconds old.
pub(super) fn hold_back_installer(
    app: &DeviceApp<'_>,
    is_fresh: bool,
    changes: &mut Changes,
) -> Result<StepResult> {
    if app.api_level < FIRST_LEVEL_WITH_PROFILES {
        return Ok(StepResult::new(LEFT_ALONE));
    }
    // Deleting the file starts the app, which is then stopped again.
    let stop = app.stop_words();
    let delete = DELETE_SKIP_FILE.command(app);
    // Only an installation invalidates the skip file of an earlier batch.
    let has_earlier_file = !is_fresh && changes.contains(&delete);
    changes.undo_with(&stop, is_silent);
    changes.undo_with(&delete, |reply| {
        !matches!(DELETE_SKIP_FILE.result_in(reply), BroadcastResult::Failed(_))
    });
    let answer = WRITE_SKIP_FILE.send(app)?;
    app.stop()?;
    if answer == BroadcastResult::Done || has_earlier_file {
        return Ok(StepResult::new(HELD_BACK));
    }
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
pub(super) fn clear_old_profiles(app: &DeviceApp<'_>) -> Result<StepResult> {
    let mut why = "before Android 14 clearing them requires root".to_owned();
    if app.api_level >= FIRST_LEVEL_THAT_CLEARS {
        // Not `--reset`, which brings back a profile that came with the installation.
        compile(app, CompileMode::Verify)?;
        let reply = app.adb.shell(&["pm", "art", "clear-app-profiles", app.package.as_str()])?;
        if reply.lines().any(|line| line.starts_with("Profiles cleared")) {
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

/// This stops only a job that is already running, so there is nothing to undo.
pub(super) fn cancel_job(app: &DeviceApp<'_>) -> Result<StepResult> {
    let Some((_, words, success)) = WAYS_TO_CANCEL.iter().find(|it| app.api_level >= it.0) else {
        return Ok(StepResult::new(LEFT_ALONE));
    };
    let reply = app.adb.shell(words)?;
    if reply.lines().any(|line| line.starts_with(success)) {
        return Ok(StepResult::new(CANCELLED));
    }
    let message = format!(
        "Background compilation could not be cancelled ({}), so it may have competed with a run. \
         It is most likely to run soon after a system update.",
        reply.excerpt()
    );
    Ok(StepResult::with_note(LEFT_ALONE, NoteId::BackgroundCompilation, message))
}
