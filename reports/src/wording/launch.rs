//! Describes one launch: its times, where it was found, and any crash or ANR.

use crate::answer::{Failure, FailureKind, FailureTime, Launch, LaunchKey, LaunchSummary, Nanos};

/// Returns the label, the key and the value of each of a launch's times.
pub(crate) fn times(launch: &Launch) -> [(&'static str, LaunchKey, Option<Nanos>); 5] {
    let logged = |millis: Option<i64>| millis.map(Nanos::from_whole_millis);
    [
        ("Duration", LaunchKey::DurationNs, launch.duration_ns),
        ("TTID", LaunchKey::TtidNs, launch.ttid_ns),
        ("TTFD", LaunchKey::TtfdNs, launch.ttfd_ns),
        ("Displayed", LaunchKey::DisplayedMs, logged(launch.displayed_ms)),
        ("Fully drawn", LaunchKey::FullyDrawnMs, logged(launch.fully_drawn_ms)),
    ]
}

/// Returns a launch's duration or outcome, and any failure that followed.
pub(crate) fn result(launch: &LaunchSummary) -> String {
    let then = launch.other_failure.map(|it| format!(", {}", failure(it)));
    launch.result.clone() + &then.unwrap_or_default()
}

/// Formats a phase's time, which is only a lower bound if the phase is unfinished.
pub(crate) fn phase_time(time: Nanos, is_unfinished: bool) -> String {
    format!("{}{:.1} ms", if is_unfinished { "≥ " } else { "" }, time.millis())
}

/// Returns a line such as "launch.log, at 0.505 s, pid 4215, new task 61".
pub(crate) fn location(launch: &Launch, names_input: bool) -> String {
    let new = if launch.new_task == Some(true) { "new " } else { "" };
    let is_distinct =
        |name: &String| Some(name) != launch.package.as_ref() && *name != launch.label();
    let parts = [
        names_input.then(|| launch.input.clone()),
        launch.when.as_ref().map(|when| format!("at {when}")),
        (launch.restored == Some(true)).then(|| "restored from saved state".to_owned()),
        launch.pid.map(|pid| format!("pid {pid}")),
        launch.task.map(|task| format!("{new}task {task}")),
        launch.process.clone().filter(is_distinct),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

/// Returns the words that follow a launch's result if it has a crash or an ANR.
pub(crate) fn failure(Failure { kind, time }: Failure) -> &'static str {
    match (kind, time) {
        (FailureKind::Crash, FailureTime::BeforeDisplay) => "crashed during launch",
        (FailureKind::Anr, FailureTime::BeforeDisplay) => "ANR during launch",
        (FailureKind::Crash, FailureTime::AfterDisplay) => "then crashed",
        (FailureKind::Anr, FailureTime::AfterDisplay) => "then ANR",
        (FailureKind::Crash, FailureTime::OutsideLaunch) => "a crash later",
        (FailureKind::Anr, FailureTime::OutsideLaunch) => "an ANR later",
        (FailureKind::Death, _) => "then its process died",
    }
}
