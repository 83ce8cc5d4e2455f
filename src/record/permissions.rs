//! Grants runtime permissions, and detects the permission dialog, which would be measured as if
//! it were the app.

use amsa_reports::answer::{Note, NoteId};

use super::app::DeviceApp;
use super::changes::{Changes, is_silent};
use super::error::{RecordError, Result};
use super::start::activity_in;

/// The value of `--grant` that stands for every runtime permission of the app.
const ALL: &str = "all";
const PLATFORM_PREFIX: &str = "android.permission.";
/// Before this level, installing an app grants all its permissions.
const FIRST_LEVEL_THAT_ASKS: u32 = 23;

const DIALOG_CLASS: &str = "GrantPermissionsActivity";
const DISPLAYED: &str = "Displayed ";
/// The log line that starts the dialog contains both of these. It is written even if nothing is
/// left to ask, and the dialog then closes without being drawn.
const DIALOG_START: [&str; 2] = ["START", "act=android.content.pm.action.REQUEST_PERMISSIONS"];

/// Validates a permission name, and expands `CAMERA` to `android.permission.CAMERA`.
pub(crate) fn permission(text: &str) -> Result<String> {
    if text.is_empty() || !text.chars().all(|it| it.is_ascii_alphanumeric() || "._".contains(it)) {
        let (kind, example) = ("permission", "CAMERA, android.permission.CAMERA or all");
        return Err(RecordError::BadName { text: text.to_owned(), kind, example });
    }
    let prefix = if text == ALL || text.contains('.') { "" } else { PLATFORM_PREFIX };
    Ok(format!("{prefix}{text}"))
}

/// Whether the launch ended in the dialog, or the dialog was drawn before the app.
fn is_dialog_measured(package: &str, reply: &str, log: &str) -> bool {
    let drawn = || log.lines().filter_map(|line| Some(line.split_once(DISPLAYED)?.1));
    let dialog = drawn().position(|it| it.contains(DIALOG_CLASS));
    let app = drawn().position(|it| it.split('/').next() == Some(package));
    activity_in(reply).is_some_and(|it| it.ends_with(DIALOG_CLASS))
        || dialog.zip(app).is_some_and(|(dialog, app)| dialog < app)
}

/// Fails if the dialog was part of the launch. Returns a note about any other request.
pub(super) fn check_dialog(app: &DeviceApp<'_>, reply: &str, log: &str) -> Result<Option<Note>> {
    if !is_dialog_measured(app.package.as_str(), reply, log) {
        let has_asked = log.lines().any(|line| DIALOG_START.iter().all(|it| line.contains(it)));
        let message = "The app requested a permission during a run. No dialog was drawn before its first \
                       frame, but a request pauses the activity, which can delay TTID and TTFD.";
        return Ok(has_asked.then(|| Note::new(NoteId::PermissionRequest, message)));
    }
    let known = app.permissions()?.unwrap_or_default();
    let denied: Vec<_> =
        known.iter().filter(|(_, is_held)| !**is_held).map(|(name, _)| name.as_str()).collect();
    let lacks = match denied[..] {
        [] => "the device does not report which".to_owned(),
        _ => format!("it lacks {}", denied.join(", ")),
    };
    Err(RecordError::PermissionDialog { package: app.package.to_string(), lacks })
}

/// Grants permissions until the recording ends. Returns those that the app did not already hold.
pub(super) fn grant(
    app: &DeviceApp<'_>,
    asked: &[String],
    changes: &mut Changes,
    notes: &mut Vec<Note>,
) -> Result<Vec<String>> {
    if asked.is_empty() || app.api_level < FIRST_LEVEL_THAT_ASKS {
        return Ok(Vec::new());
    }
    // Without their current state, the permissions could not be restored afterwards.
    let known = app.permissions()?.ok_or(RecordError::PermissionsUnknown)?;
    let mut wanted: Vec<_> = asked.iter().filter(|it| *it != ALL).collect();
    if wanted.len() < asked.len() {
        wanted.extend(known.keys().filter(|it| !asked.contains(it)));
    }
    // An update revokes the permissions that the new build does not request.
    changes.retain(|words| match words {
        [.., name] if *words == app.pm("revoke", Some(name)) => known.get(name) == Some(&true),
        _ => true,
    });
    let mut replies = Vec::new();
    for &name in wanted.iter().filter(|&&it| known.get(it) != Some(&true)) {
        changes.undo_with(&app.pm("revoke", Some(name)), is_silent);
        replies.push((name, app.adb.shell(&app.pm("grant", Some(name)))?));
    }
    // From Android 15, `pm grant` is silent even about a permission that it does not grant.
    let now = if replies.is_empty() { None } else { app.permissions()? };
    for (name, reply) in replies {
        let why = match &now {
            _ if !is_silent(&reply) => reply.excerpt(),
            Some(now) if now.get(name) != Some(&true) => "the device ignored it".to_owned(),
            _ => continue,
        };
        app.adb.check_connection()?;
        changes.forget(&app.pm("revoke", Some(name)));
        let message = format!(
            "{name} could not be granted ({why}). Check its name, and that the app requests it."
        );
        notes.extend(asked.contains(name).then(|| Note::new(NoteId::NotGranted, message)));
    }
    let granted = wanted.into_iter().filter(|it| changes.contains(&app.pm("revoke", Some(it))));
    Ok(granted.cloned().collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_dialog_that_is_drawn_before_the_app_is_measured() {
        let app = "I ActivityManager: Displayed com.example/.Main: +200ms\n";
        let dialog = "I ActivityManager: Displayed com.android/.GrantPermissionsActivity: +90ms\n";
        let is_measured = |log: [&str; 2]| {
            is_dialog_measured("com.example", "Activity: com.example/.Main", &log.concat())
        };
        assert_eq!(
            [[dialog, app], [app, dialog], [dialog, ""]].map(is_measured),
            [true, false, false]
        );
    }
}
