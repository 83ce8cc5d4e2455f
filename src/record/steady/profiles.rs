//! Keeping ART's profiles of the app to what was asked for.

use amsa_reports::answer::NoteId;

use crate::record::app::App;
use crate::record::changes::{Changes, is_silent};
use crate::record::compile::{Compile, compile};
use crate::record::error::Result;
use crate::record::profile_installer::{Answer, DELETE_SKIP_FILE, WRITE_SKIP_FILE};
use crate::record::step::{CLEARED, Done, HELD_BACK, KEPT, LEFT_ALONE};

const FIRST_LEVEL_WITH_PROFILES: u32 = 24;
/// Before it, that takes root.
const FIRST_LEVEL_THAT_CLEARS: u32 = 34;
const HAS_CLEARED: &str = "Profiles cleared";

/// The library would install the APK's profile in whichever run lives for five seconds.
pub(super) fn hold_back_installer(app: &App<'_>, changes: &mut Changes) -> Result<Done> {
    if app.api_level < FIRST_LEVEL_WITH_PROFILES {
        return Ok(Done::new(LEFT_ALONE));
    }
    // Deleting the file starts the app, which is then stopped again.
    let stop = ["am", "force-stop", app.package.as_str()].map(str::to_owned);
    let delete = DELETE_SKIP_FILE.command(app);
    changes.undo_with(&stop, is_silent);
    changes.undo_with(&delete, |it| !matches!(DELETE_SKIP_FILE.answer_in(it), Answer::Failed(_)));
    let answer = WRITE_SKIP_FILE.send(app)?;
    app.force_stop()?;
    if answer == Answer::Done {
        return Ok(Done::new(HELD_BACK));
    }
    // Another build's file has been void since this one was installed.
    changes.forget(&delete);
    changes.forget(&stop);
    let Answer::Failed(reply) = answer else { return Ok(Done::new(LEFT_ALONE)) };
    let message = format!(
        "The app could not be kept from installing its profile ({reply}), so it may have done so \
         during a run. See `adb logcat -s ProfileInstaller` for why."
    );
    Ok(Done::short(LEFT_ALONE, NoteId::ProfileInstaller, message))
}

/// `speed-profile` would merge them with the APK's own.
pub(super) fn clear_old(app: &App<'_>) -> Result<Done> {
    let mut why = "before Android 14 only root may clear them".to_owned();
    if app.api_level >= FIRST_LEVEL_THAT_CLEARS {
        // Not `--reset`, which brings back a profile that came with the installation.
        compile(app, Compile::Verify)?;
        let reply = app.adb.shell(&["pm", "art", "clear-app-profiles", app.package.as_str()])?;
        if reply.lines().any(|line| line.starts_with(HAS_CLEARED)) {
            return Ok(Done::new(CLEARED));
        }
        why = reply.excerpt();
    }
    let message = format!(
        "The app's old profiles were kept ({why}), so more than its baseline profile may be \
         compiled. Installing the APK again clears them."
    );
    Ok(Done::short(KEPT, NoteId::OldProfilesKept, message))
}
