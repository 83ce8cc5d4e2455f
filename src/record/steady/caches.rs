//! Drops the caches that would make a cold start faster than a user's.

use std::time::Duration;

use amsa_reports::answer::{Note, NoteId};

use crate::input::manifest::Conditions;
use crate::record::app::DeviceApp;
use crate::record::changes::{Changes, is_silent};
use crate::record::error::Result;
use crate::record::profile_installer::{BroadcastResult, DROP_SHADER_CACHE};
use crate::record::step::{DROPPED, KEPT, StepResult, UNCONFIRMED};

/// Before this level, dropping the page cache requires root.
const FIRST_LEVEL_THAT_DROPS_PAGES: u32 = 31;
const DROP_PROPERTY: &str = "perf.drop_caches";
const DROP_ALL: &str = "3";
/// What init sets the property to when it is done.
const HAS_DROPPED: &str = "0";
const TIME_TO_DROP: Duration = Duration::from_millis(2500);

/// From this level the shaders are in a folder that ProfileInstaller empties only from version 1.4.
/// Older versions still report success.
const FIRST_LEVEL_WITH_MOVED_SHADERS: u32 = 34;

pub(super) fn drop_pages(app: &DeviceApp<'_>, changes: &mut Changes) -> Result<StepResult> {
    if app.api_level < FIRST_LEVEL_THAT_DROPS_PAGES {
        return Ok(StepResult::new(KEPT));
    }
    let adb = app.adb;
    let is_first = !changes.any(|words| words.iter().any(|it| it == DROP_PROPERTY));
    let earlier =
        if is_first { Some(adb.property(DROP_PROPERTY)?.unwrap_or_default()) } else { None };
    let undo = earlier.map(|value| ["setprop".to_owned(), DROP_PROPERTY.to_owned(), value]);
    undo.iter().for_each(|words| changes.undo_with(words, is_silent));

    let failed = |state, why: String| {
        let message = format!(
            "{why}, so cold starts may find the app's files in memory and be faster than a user's. \
             Use `--skip page-cache` to skip this step."
        );
        Ok(StepResult::with_note(state, NoteId::PageCacheKept, message))
    };
    let reply = adb.shell(&["setprop", DROP_PROPERTY, DROP_ALL])?;
    if !is_silent(&reply) {
        adb.check_connection()?;
        undo.iter().for_each(|words| changes.forget(words));
        return failed(KEPT, format!("The page cache was not dropped ({})", reply.excerpt()));
    }
    let has_dropped = || Ok(adb.property(DROP_PROPERTY)?.as_deref() == Some(HAS_DROPPED));
    if adb.within(TIME_TO_DROP).wait_until(has_dropped)? {
        return Ok(StepResult::new(DROPPED));
    }
    failed(UNCONFIRMED, "The device did not confirm that it dropped the page cache".to_owned())
}

pub(super) fn drop_shaders(app: &DeviceApp<'_>) -> Result<StepResult> {
    let result = DROP_SHADER_CACHE.send(app)?;
    app.stop()?;
    let (reply, advice) = match result {
        BroadcastResult::Done => return Ok(StepResult::new(DROPPED)),
        BroadcastResult::Unsupported(reply) if app.api_level >= FIRST_LEVEL_WITH_MOVED_SHADERS => {
            (reply, "Build it with androidx.profileinstaller 1.4 or later")
        }
        BroadcastResult::Unsupported(reply) => {
            (reply, "Build it with androidx.profileinstaller 1.3 or later")
        }
        BroadcastResult::Failed(reply) => {
            (reply, "See `adb logcat -s ProfileInstaller` for the cause")
        }
    };
    let message = format!(
        "The app did not delete its shader cache ({reply}), so runs may reuse the shaders of \
         earlier ones. {advice}, or use `--skip shader-cache`."
    );
    Ok(StepResult::with_note(KEPT, NoteId::ShaderCacheKept, message))
}

/// Checks the app's claim that it deleted its shaders against what the run's trace shows.
pub(crate) fn confirm_shaders(
    conditions: &mut Conditions,
    api_level: u32,
    has_cache_miss: Option<bool>,
) -> Option<Note> {
    let state = conditions.preparation.get_mut("shader_cache").filter(|it| *it == DROPPED)?;
    if api_level < FIRST_LEVEL_WITH_MOVED_SHADERS || has_cache_miss? {
        return None;
    }
    *state = UNCONFIRMED.to_owned();
    let message = "The app reported that it deleted its shader cache, but a run compiled no shader. From \
                   Android 14, deleting the cache requires androidx.profileinstaller 1.4 or later.";
    Some(Note::new(NoteId::ShaderCacheKept, message))
}
