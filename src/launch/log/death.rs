//! Finds a process that died in the foreground just after its first frame, with no crash record.

use amsa_parsers::Time;
use amsa_reports::answer::{Failure, FailureKind, FailureTime, Launch, Note, Outcome};

use super::attempt::Attempt;
use super::failure_notes::CRASH_SOON_AFTER;
use super::survey::SurveyedLog;
use super::vicinity::Vicinity;
use crate::evidence::process_name::is_name_of;
use crate::evidence::{Sighting, ToNanos};
use crate::model::{Field, Model, Role};

/// The buffers can order the lines of one death differently within this time.
const SAME_DEATH: Time = Time::from_millis(150);

pub(super) fn add(
    launch: &mut Launch,
    surveyed: &SurveyedLog<'_>,
    last: &Attempt<'_>,
    vicinity: &Vicinity<'_>,
) {
    if launch.outcome == Outcome::Displayed
        && !launch.failures.iter().any(|it| it.is_during_launch())
        && let Some(frame) = last.end()
        && let Some(death) = find(launch, surveyed, frame, vicinity.until_redrawn)
    {
        let failure = Failure { time: FailureTime::AfterDisplay, kind: FailureKind::Death };
        launch.failures.push(failure);
        launch.notes.push(Note::new(failure.note_id(), message(death, frame)));
    }
}

/// Returns the line that says most about a death that nobody asked for.
fn find<'a>(
    launch: &Launch,
    surveyed: &SurveyedLog<'_>,
    frame: &Sighting,
    lines: &'a [Sighting],
) -> Option<&'a Sighting> {
    let lines = &lines[lines.partition_point(|it| it.position() <= frame.position())..];
    let is_end = |it: &&Sighting| {
        matches!(it.role(), Some(Role::Ending | Role::Kill | Role::MemoryKill))
            && is_of_process(launch, surveyed, it)
    };
    let is_soon = |it: &&Sighting| it.since(frame).is_none_or(|age| age < CRASH_SOON_AFTER);
    let first = lines.iter().take_while(is_soon).find(is_end)?;
    let reports = lines.iter().filter(is_end);
    let reports = Vec::from_iter(reports.filter(|it| it.get(Field::Pid) == first.get(Field::Pid)));

    let until_death = || {
        lines.iter().take_while(|it| {
            it.position() < first.position() || it.since(first).is_some_and(|age| age < SAME_DEATH)
        })
    };
    // A crash is reported with the launch that it followed, which can be a later one.
    let is_explained = until_death().any(|it| {
        (it.is(Role::Stop)
            || matches!(it.row.evidence.outcome, Some(Outcome::Crashed | Outcome::Anr)))
            && is_of_app(launch, surveyed, it)
    });
    let stated = reports.iter().filter_map(|it| is_in_foreground(surveyed.model, it));
    let is_in_front = stated.min().unwrap_or_else(|| {
        let mut earlier = until_death().filter(|it| it.known_time() < first.known_time());
        first.since(frame).is_some() && !earlier.any(|it| leaves_foreground(launch, it))
    });
    let is_deliberate = reports.iter().any(|it| is_deliberate_kill(surveyed.model, it));
    let detail = |it: &&Sighting| (!it.is(Role::MemoryKill), it.get(Field::Reason).is_none());
    reports
        .into_iter()
        .min_by_key(detail)
        .filter(|_| is_in_front && !is_explained && !is_deliberate)
}

/// Whether `line` names the launch's package, or is about its process.
pub(super) fn is_of_app(launch: &Launch, surveyed: &SurveyedLog<'_>, line: &Sighting) -> bool {
    line.get(Field::Package).is_some_and(|it| Some(it) == launch.package.as_deref())
        || is_of_process(launch, surveyed, line)
}

/// Whether `line` is about the process of the launch's activity.
pub(super) fn is_of_process(launch: &Launch, surveyed: &SurveyedLog<'_>, line: &Sighting) -> bool {
    if let Some((own, pid)) = launch.pid.zip(line.facts.number(Field::Pid)) {
        return i64::from(own) == pid;
    }
    let by_pid = || Some(surveyed.processes.at(line.get(Field::Pid)?, line)?.name);
    let names = launch.package.as_deref().zip(line.get(Field::Process).or_else(by_pid));
    names.is_some_and(|(package, process)| is_name_of(package, process))
}

/// Whether the process that `line` reports the end of was in front. None if it does not say.
pub(super) fn is_in_foreground(model: &Model, line: &Sighting) -> Option<bool> {
    let state = line.get(Field::State)?;
    Some(model.request().foreground_states.iter().any(|it| it == state))
}

/// Vendors add their own reasons, so every kill is deliberate unless it is for the app's own fault.
fn is_deliberate_kill(model: &Model, line: &Sighting) -> bool {
    let reason = line.get(Field::Reason).unwrap_or_default();
    line.is(Role::Kill) && !model.request().fault_kills.iter().any(|it| it.matches(reason))
}

fn leaves_foreground(launch: &Launch, line: &Sighting) -> bool {
    match line.role() {
        Some(Role::Start | Role::Send | Role::Displayed) => {
            line.get(Field::Package) != launch.package.as_deref()
        }
        Some(Role::PauseRequest | Role::Ending) => {
            line.get(Field::Component).is_some_and(|it| Some(it) == launch.component.as_deref())
        }
        _ => false,
    }
}

fn message(death: &Sighting, frame: &Sighting) -> String {
    let age = death.since(frame).map(|it| format!("{} ", it.nanos())).unwrap_or_default();
    let (what, quote) = (cause(death), death.quoted());
    let advice = death.row.step.if_stuck.as_deref().unwrap_or_default();
    format!(
        "{what} {age}after its first frame, in the foreground and with no crash record: {quote}. \
         {advice}"
    )
}

/// Says what ended a process, with the reason if the line gives one.
pub(super) fn cause(line: &Sighting) -> String {
    let reason = line.get(Field::Reason).map(|it| format!(" ({it})")).unwrap_or_default();
    format!("{}{reason}", line.row.step.title)
}
