//! Describes what the system recorded about a launch, and why the previous process died.

use crate::answer::{Launch, LaunchKey, ProcessExit, RecordKind, SystemRecord, Trust};

/// Returns a paragraph for each record, and one for the previous process.
pub(crate) fn paragraphs(launch: &Launch) -> impl Iterator<Item = String> {
    let exit = launch.previous_exit.as_ref().map(|exit| previous_exit(launch, exit));
    launch.system_records.iter().map(record).chain(exit)
}

fn spaced(id: &str) -> String {
    id.replace('_', " ")
}

fn record(record: &SystemRecord) -> String {
    let name = match record.kind {
        RecordKind::StartInfo => "start-info",
        RecordKind::Statsd => "statsd",
    };
    let facts = [
        Some(format!("type {}", record.start_type)),
        record.reason.as_deref().map(|it| format!("reason {}", spaced(it))),
        record.caller.as_ref().map(|it| format!("called by {it}")),
        (record.force_stopped == Some(true)).then(|| "the app was in the stopped state".to_owned()),
    ];
    let times =
        record.timestamps.iter().map(|it| format!("{} at {}", spaced(&it.name), it.offset_ns));
    let parts = [Vec::from_iter(facts.into_iter().flatten()), times.collect()];
    let parts = Vec::from_iter(parts.iter().filter(|it| !it.is_empty()).map(|it| it.join(", ")));
    format!("The system's record ({name}): {}.", parts.join("; "))
}

fn previous_exit(launch: &Launch, exit: &ProcessExit) -> String {
    let ProcessExit { when, reason, .. } = exit;
    let pid = exit.pid.map(|it| format!(" (pid {it})")).unwrap_or_default();
    let subreason = exit.subreason.as_ref().map(|it| format!(", {it}")).unwrap_or_default();
    let description =
        exit.description.as_ref().map(|it| format!(" (\"{it}\")")).unwrap_or_default();
    let death = format!("{pid} died at {when}: {reason}{subreason}{description}");
    let how = launch.reason_for(LaunchKey::PreviousExit).unwrap_or_default();
    match launch.trust_in(LaunchKey::PreviousExit) {
        Trust::Guessed => format!("An earlier process{death}. That may be why the start was cold."),
        _ => {
            format!("The start was cold because the previous process{death}. In exit-info, {how}.")
        }
    }
}
