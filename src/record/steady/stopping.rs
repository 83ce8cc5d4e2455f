//! Chooses how to stop the app before a cold start.
//!
//! From Android 15, the first process after `am force-stop` is sent `BOOT_COMPLETED`, which a user's
//! launch is not. `am stop-app` ends the same processes and activities, but does not mark the package
//! as stopped. It leaves the app's jobs and alarms, which can start the process before a run does.

use amsa_reports::answer::{Note, NoteId};

use crate::input::manifest::{Manifest, StopCommand};
use crate::record::app::DeviceApp;
use crate::record::changes::is_silent;
use crate::record::error::Result;
use crate::record::request::RecordRequest;
use crate::record::step::PrepStep;

/// A resumed recording keeps the command of its earlier runs.
pub(crate) fn stop_command(
    app: DeviceApp<'_>,
    request: &RecordRequest,
    manifest: &Manifest,
) -> Result<StopCommand> {
    if !manifest.runs.is_empty() {
        let earlier = manifest.runs.iter().find_map(|run| run.conditions.stop_command);
        return Ok(earlier.unwrap_or_default());
    } else if !manifest.has_choice_of_stop() || request.skips(PrepStep::StopApp) {
        return Ok(StopCommand::ForceStop);
    }
    let app = DeviceApp { stop_command: StopCommand::StopApp, ..app };
    let is_accepted = is_silent(&app.adb.shell(&app.stop_words())?);
    Ok(if is_accepted { StopCommand::StopApp } else { StopCommand::ForceStop })
}

/// Explains a run that was not a cold start, if the command can be the cause.
pub(crate) fn not_cold(command: StopCommand) -> Option<Note> {
    let message = "The app's process was already running in a run. `am stop-app` leaves its jobs and \
                   alarms, which can start it. If many runs are lost, use `--skip stop-app`.";
    (command == StopCommand::StopApp).then(|| Note::new(NoteId::StartedInBackground, message))
}
