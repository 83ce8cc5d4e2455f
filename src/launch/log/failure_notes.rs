//! Adds each crash and ANR to its launch, as a failure and a note.

use amsa_parsers::Time;
use amsa_reports::answer::{
    Failure, FailureKind, FailureTime, Launch, LaunchKey, Note, NoteId, Outcome, StartType, Trust,
};

use super::attempt::Attempt;
use super::failure::Incident;
use super::survey::SurveyedLog;
use crate::evidence::process_name::is_name_of;
use crate::evidence::{Sighting, ToNanos};
use crate::model::{Field, Role};

/// A crash this soon after the first frame is still a failed start to the user.
pub(super) const CRASH_SOON_AFTER: Time = Time::from_secs(5);

/// The limit for an ANR is longer, as the system first waits and then dumps stacks.
const ANR_SOON_AFTER: Time = Time::from_secs(20);

pub(super) fn add(
    launch: &mut Launch,
    surveyed: &SurveyedLog<'_>,
    rounds: &[Attempt<'_>],
    failures: &[&Incident<'_>],
) {
    let Some(last) = rounds.last() else { return };
    let is_drawn = launch.outcome == Outcome::Displayed;
    let end = last.end();
    let was_hanging = is_hanging(launch, surveyed, rounds, last);
    for failure in failures {
        let line = failure.first();
        let since = |from: Option<Time>| Some(line.known_time()? - from?);
        let since_end = since(end.and_then(Sighting::known_time));
        let soon = if failure.kind == Outcome::Anr { ANR_SOON_AFTER } else { CRASH_SOON_AFTER };
        let is_soon = since_end.is_none_or(|it| it < soon);
        let precedes_end = line.position() <= end.and_then(Sighting::position);
        let is_before_display = precedes_end || !is_drawn && (is_soon || was_hanging);
        let is_own = is_of_own_process(rounds, failure);
        let moment = match is_own {
            true if is_before_display => FailureTime::BeforeDisplay,
            true if is_soon => FailureTime::AfterDisplay,
            _ => FailureTime::OutsideLaunch,
        };
        if moment == FailureTime::OutsideLaunch && failure.is_only_implied() {
            continue;
        }
        if moment == FailureTime::BeforeDisplay && launch.outcome == Outcome::Unfinished {
            launch.outcome = failure.kind;
            let reason = format!("{}: {}", line.row.step.title, line.quoted());
            launch.explain(LaunchKey::Outcome, Trust::Stated, reason);
        }
        let lead =
            |time: Option<Time>| time.map(|it| format!("{} ", it.nanos())).unwrap_or_default();
        let began = last.timing().and_then(|it| it.start()).or(rounds[0].began());
        let when = match moment {
            FailureTime::BeforeDisplay => {
                format!("{}after the request, before it drew", lead(since(began)))
            }
            _ if is_drawn && !precedes_end => format!("{}after its first frame", lead(since_end)),
            _ => format!("{}after the request", lead(since(began))),
        };
        let process = failure.process().filter(|_| !is_own);
        let who = process.map_or("The app".to_owned(), |name| format!("Its process {name}"));
        launch.failures.push(summary(failure, moment));
        launch.notes.push(note(failure, moment, &who, &format!(" {when}")));
    }
}

/// Returns the note on a failure that does not follow a launch of its app.
pub(super) fn unplaced(failure: &Incident<'_>) -> Option<Note> {
    let who = failure.process().unwrap_or("A process");
    (!failure.is_only_implied()).then(|| note(failure, FailureTime::OutsideLaunch, who, ""))
}

/// Returns the package of an app that failed and has no launch, with a note on the failure.
pub(super) fn of_other_app(failure: &Incident<'_>) -> Option<(String, Note)> {
    let note = Note { id: NoteId::FailedWithoutLaunch, ..unplaced(failure)? };
    Some((failure.package().unwrap_or_default().to_owned(), note))
}

fn summary(failure: &Incident<'_>, time: FailureTime) -> Failure {
    let kind = if failure.kind == Outcome::Anr { FailureKind::Anr } else { FailureKind::Crash };
    Failure { time, kind }
}

fn note(failure: &Incident<'_>, moment: FailureTime, who: &str, when: &str) -> Note {
    let what = if failure.kind == Outcome::Anr { "stopped responding (ANR)" } else { "crashed" };
    let line = failure.first();
    let cause = match (failure.cause(), line.place()) {
        (Some(cause), Some(place)) => format!("{cause} ({place})"),
        _ => format!("{}, and the log gives no cause", line.quoted()),
    };
    Note::new(summary(failure, moment).note_id(), format!("{who} {what}{when}: {cause}."))
}

/// Whether the launch was still in progress, because the log would have shown its first frame.
fn is_hanging(
    launch: &Launch,
    surveyed: &SurveyedLog<'_>,
    rounds: &[Attempt<'_>],
    last: &Attempt<'_>,
) -> bool {
    let makes_activity = matches!(launch.start_type, StartType::Cold | StartType::Warm)
        || last.result() == Some(surveyed.model.request().success);
    matches!(launch.outcome, Outcome::Unfinished | Outcome::Anr)
        && makes_activity
        && launch.in_app != Some(true)
        && last.stop.is_none()
        && !last.has(Role::Ending)
        && (surveyed.first_report.is_some() || !last.has(Role::Resume))
        && !surveyed.begins_after(&rounds[0])
}

/// Whether the failure is in the activity's process, rather than in one such as `app:sync`.
fn is_of_own_process(rounds: &[Attempt<'_>], failure: &Incident<'_>) -> bool {
    let Some(process) = failure.process() else { return true };
    rounds.iter().any(|round| {
        let is_step = |line: &&Sighting| round.steps.iter().any(|it| std::ptr::eq(*it, *line));
        let own = round.first(Role::Fork).and_then(|it| it.get(Field::Process));
        own.or(round.get(Field::Package)).is_some_and(|own| is_name_of(own, process))
            || failure.lines.iter().any(is_step)
    })
}
