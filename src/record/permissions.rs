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
/// The log line that starts the dialog contains both of these.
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

pub(super) fn require_no_dialog(app: &DeviceApp<'_>, reply: &str, log: &str) -> Result<()> {
    let is_in_reply = activity_in(reply).is_some_and(|it| it.ends_with(DIALOG_CLASS));
    if !is_in_reply && !log.lines().any(|line| DIALOG_START.iter().all(|it| line.contains(it))) {
        return Ok(());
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
    let mut granted = Vec::new();
    for name in wanted {
        let revoke = app.pm("revoke", Some(name));
        if known.get(name) != Some(&true) {
            changes.undo_with(&revoke, is_silent);
            let reply = app.adb.shell(&app.pm("grant", Some(name)))?;
            if !is_silent(&reply) {
                app.adb.check_connection()?;
                changes.forget(&revoke);
                let message = format!(
                    "{name} could not be granted ({}). Check its name, and that the app requests it.",
                    reply.excerpt()
                );
                notes.extend(asked.contains(name).then(|| Note::new(NoteId::NotGranted, message)));
            }
        }
        granted.extend(changes.contains(&revoke).then(|| name.clone()));
    }
    Ok(granted)
}
