//! Cancels the system's background dexopt job, which would compete with a launch.

use amsa_reports::answer::NoteId;

use crate::record::app::DeviceApp;
use crate::record::error::Result;
use crate::record::step::{CANCELLED, LEFT_ALONE, StepResult};

/// The first API level of each command, the command, and its reply on success. Newest first.
const WAYS_TO_CANCEL: [(u32, &[&str], &str); 2] = [
    (34, &["pm", "bg-dexopt-job", "--cancel"], "Background dexopt job cancelled"),
    (33, &["pm", "cancel-bg-dexopt-job"], "Success"),
];

/// This stops only a job that is already running, so there is nothing to undo.
pub(super) fn cancel(app: &DeviceApp<'_>) -> Result<StepResult> {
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
