//! The permission dialog, which would be measured in the app's place, and granting what it asks.

use amsa_reports::answer::{Note, NoteId};

use super::app::App;
use super::changes::{Changes, is_silent};
use super::error::{Error, Result};
use super::names::borrowed;
use super::start::activity_in;

/// In place of a name: all that the app could ask the user for.
const ALL: &str = "all";
const PLATFORM_PREFIX: &str = "android.permission.";
/// Before it, an installation grants everything.
const FIRST_LEVEL_THAT_ASKS: u32 = 23;

const DIALOG_CLASS: &str = "GrantPermissionsActivity";
/// A line of the log that has both starts the dialog.
const DIALOG_START: [&str; 2] = ["START", "act=android.content.pm.action.REQUEST_PERMISSIONS"];

/// `CAMERA` is short for the platform's own.
pub(crate) fn permission(text: &str) -> Result<String> {
    if text.is_empty() || !text.chars().all(|it| it.is_ascii_alphanumeric() || "._".contains(it)) {
        let (kind, example) = ("permission", "CAMERA, android.permission.CAMERA or all");
        return Err(Error::BadName { text: text.to_owned(), kind, example });
    }
    let prefix = if text == ALL || text.contains('.') { "" } else { PLATFORM_PREFIX };
    Ok(format!("{prefix}{text}"))
}

pub(super) fn require_no_dialog(app: &App<'_>, reply: &str, log: &str) -> Result<()> {
    let has_joined = activity_in(reply).is_some_and(|it| it.ends_with(DIALOG_CLASS));
    if !has_joined && !log.lines().any(|line| DIALOG_START.iter().all(|it| line.contains(it))) {
        return Ok(());
    }
    let known = app.permissions()?.unwrap_or_default();
    let denied: Vec<_> = known.iter().filter(|it| !it.1).map(|it| it.0.as_str()).collect();
    let lacks = match denied[..] {
        [] => "the device does not tell which".to_owned(),
        _ => format!("it lacks {}", denied.join(", ")),
    };
    Err(Error::PermissionDialog { package: app.package.to_string(), lacks })
}

/// Grants until the recording ends. Returns those that the app holds only for that reason.
pub(super) fn grant(
    app: &App<'_>,
    asked: &[String],
    changes: &mut Changes,
    notes: &mut Vec<Note>,
) -> Result<Vec<String>> {
    if asked.is_empty() || app.api_level < FIRST_LEVEL_THAT_ASKS {
        return Ok(Vec::new());
    }
    // What could not be put back as it was is not changed.
    let known = app.permissions()?.ok_or(Error::PermissionsUnknown)?;
    let mut wanted: Vec<_> = asked.iter().filter(|it| *it != ALL).collect();
    if wanted.len() < asked.len() {
        wanted.extend(known.keys().filter(|it| !asked.contains(it)));
    }
    // An update takes away what the new build does not request.
    changes.retain(|words| match words {
        [.., name] if *words == app.pm("revoke", Some(name)) => known.get(name) == Some(&true),
        _ => true,
    });
    let mut granted = Vec::new();
    for name in wanted {
        let revoke = app.pm("revoke", Some(name));
        if known.get(name) != Some(&true) {
            changes.undo_with(&revoke, is_silent);
            let reply = app.adb.shell(&borrowed(&app.pm("grant", Some(name))))?;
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
        granted.extend(changes.holds(&revoke).then(|| name.clone()));
    }
    Ok(granted)
}
