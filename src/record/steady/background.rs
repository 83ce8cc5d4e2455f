//! The system's own compilation of apps, which would compete with a launch.

use amsa_reports::answer::NoteId;

use crate::record::app::App;
use crate::record::error::Result;
use crate::record::step::{CANCELLED, Done, LEFT_ALONE};

/// From which level, the command, and its reply. The newest is first.
const WAYS_TO_CANCEL: [(u32, &[&str], &str); 2] = [
    (34, &["pm", "bg-dexopt-job", "--cancel"], "Background dexopt job cancelled"),
    (33, &["pm", "cancel-bg-dexopt-job"], "Success"),
];

/// It ends only a job that is running, so there is nothing to put back.
pub(super) fn cancel(app: &App<'_>) -> Result<Done> {
    let Some((_, words, success)) = WAYS_TO_CANCEL.iter().find(|it| app.api_level >= it.0) else {
        return Ok(Done::new(LEFT_ALONE));
    };
    let reply = app.adb.shell(words)?;
    if reply.lines().any(|line| line.starts_with(success)) {
        return Ok(Done::new(CANCELLED));
    }
    let message = format!(
        "Background compilation could not be cancelled ({}), so it may have competed with a run. \
         It is likeliest soon after an update of the system.",
        reply.excerpt()
    );
    Ok(Done::short(LEFT_ALONE, NoteId::BackgroundCompilation, message))
}
