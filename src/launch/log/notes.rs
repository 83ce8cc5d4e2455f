//! Writes the notes on what a log is missing, and on why it contains no launch.

use amsa_reports::answer::{Actor, Note, NoteId, Outcome, short_component};
use amsa_reports::text::counted;

use super::survey::SurveyedLog;
use crate::evidence::{Sighting, Sightings};
use crate::model::{Field, Role, Source};

pub(super) const CAPTURE: &str = "adb logcat -b all -d > launch.log";

pub(super) fn about(surveyed: &SurveyedLog<'_>, launch_count: usize) -> Vec<Note> {
    let log = surveyed.log;
    let mut notes = Vec::new();
    if launch_count == 0 {
        notes.push(no_launch(surveyed));
    } else if surveyed.first_event.is_none() {
        let message = "The log has no events buffer. That buffer would add hot starts, the system's own \
            start type, the task, and the phases from attach to resume. To capture it:";
        notes.push(Note::new(NoteId::NoEventsBuffer, message).with_command(CAPTURE));
    }
    if !log.clock_steps.is_empty() {
        let message = format!(
            "The device's clock was set back {}. Earlier timestamps were shifted to match.",
            counted(log.clock_steps.len(), "time")
        );
        notes.push(Note::new(NoteId::ClockStep, message));
    }
    if log.lacks_year && launch_count > 0 {
        let message = "The log has no year, so times in JSON and tables use a placeholder. \
            Capture with `logcat -v year` to include it.";
        notes.push(Note::new(NoteId::NoYear, message));
    }
    if log.cut_short {
        let message = "The file is truncated, so the end of the log is missing.";
        notes.push(Note::new(NoteId::CutShort, message));
    }
    notes
}

fn no_launch(surveyed: &SurveyedLog<'_>) -> Note {
    // The most certain cause comes first.
    let causes = [shell_timed_out, shell_warning, request_started_nothing, reply_without_time];
    if let Some(cause) = causes.iter().find_map(|cause| cause(surveyed)) {
        return Note::new(NoteId::NoLaunch, format!("No launch in this log. {cause}"));
    }
    let why = match surveyed.log.sole_pid {
        _ if surveyed.sightings.iter().any(is_by_activity_manager) => {
            "It includes the system's lines, but none shows an activity starting, so the launch may \
             be outside the log or filtered out".to_owned()
        }
        Some(pid) if surveyed.log.total > 1 => format!(
            "All are from one process, {pid}, as with `logcat --pid`, so the system's are missing"
        ),
        _ => {
            "None is from the activity manager, so the log may be filtered, or may have missed the launch"
                .to_owned()
        }
    };
    let message = format!(
        "No launch in this log, which has {}. {why}. Use `amsa record PACKAGE`, or start the app \
         and then capture the log with no filter:",
        counted(surveyed.log.total as usize, "entry")
    );
    Note::new(NoteId::NoLaunch, message).with_command(CAPTURE)
}

pub(super) fn is_by_activity_manager(line: &Sighting) -> bool {
    match line.row.evidence.source {
        Source::Event => line.actor() == Actor::SystemServer,
        _ => matches!(line.role(), Some(Role::Start | Role::Witness | Role::Ending | Role::Stop)),
    }
}

fn shell_timed_out(surveyed: &SurveyedLog<'_>) -> Option<String> {
    let mut lines = surveyed.sightings.with_role(Role::Reply);
    let status = lines.find(|it| it.row.evidence.outcome == Some(Outcome::Unfinished))?;
    Some(format!("`am start -W` timed out before the activity was drawn: {}.", status.quoted()))
}

fn shell_warning(surveyed: &SurveyedLog<'_>) -> Option<String> {
    let line = surveyed.sightings.with_role(Role::Excuse).next()?;
    let step = &line.row.step;
    let advice = step.if_stuck.as_ref().map(|it| format!(" {it}")).unwrap_or_default();
    Some(format!("{}: `{}` ({}).{advice}", step.title, line.text(), line.place()?))
}

fn request_started_nothing(surveyed: &SurveyedLog<'_>) -> Option<String> {
    let mut requests =
        surveyed.sightings.iter().filter(|it| it.is(Role::Start) || it.is(Role::Record));
    requests.find_map(|line| {
        let at = line.place()?;
        let Some(component) = line.get(Field::Component).map(short_component) else {
            return Some(format!("An intent did not resolve to an activity: {}.", line.quoted()));
        };
        if line.is(Role::Record) {
            return Some(format!(
                "{component} was already on top and only received a new intent ({at})."
            ));
        }
        let code = line.facts.number(Field::Result)?;
        let meaning = &surveyed.model.result(code)?.meaning;
        Some(format!("The start of {component} ({at}) has result code {code}: {meaning}."))
    })
}

fn reply_without_time(surveyed: &SurveyedLog<'_>) -> Option<String> {
    let lines = surveyed.sightings;
    let opening = lines.with_role(Role::ReplyOpening).next();
    let total =
        lines.with_role(Role::ReplyClosing).find(|it| it.facts.number(Field::Total) == Some(0));
    let cause = match (total, lines.with_role(Role::Reply).next()) {
        (Some(_), _) => {
            "`am start -W` reports a TotalTime of 0, as it does if the activity is already on top"
        }
        (None, Some(_)) => {
            "The output of `am start -W` has no TotalTime, so the system did not time a launch"
        }
        (None, None) => {
            opening.map(|_| "The output of `am start` has no TotalTime, which requires `-W`")?
        }
    };
    Some(format!("{cause}. Wake and unlock the device, and use `am start -S -W`."))
}
