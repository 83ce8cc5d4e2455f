//! How a launch ended, by a log's account.

use amsa_parsers::Time;
use amsa_reports::answer::{Launch, LaunchKey, Note, NoteId, Outcome, StartType, Trust};

use super::attempt::Attempt;
use super::survey::SurveyedLog;
use crate::evidence::Sighting;
use crate::model::{Field, Role};

pub(super) fn tell(launch: &mut Launch, surveyed: &SurveyedLog<'_>, attempt: &Attempt<'_>) {
    let (outcome, trust, reason) = decide(launch, surveyed, attempt);
    launch.outcome = outcome;
    launch.explain(LaunchKey::Outcome, trust, reason);
    if outcome == Outcome::Unfinished && surveyed.begins_after(attempt) {
        let message =
            "The log's main buffer begins after this launch, so its Displayed line is lost.";
        launch.notes.push(Note::new(NoteId::BeforeMainBuffer, message));
    }
}

fn decide(
    launch: &Launch,
    surveyed: &SurveyedLog<'_>,
    attempt: &Attempt<'_>,
) -> (Outcome, Trust, String) {
    if let Some(report) = attempt.timing().map(|it| it.by).or(attempt.first(Role::FullyDrawn)) {
        return (Outcome::Displayed, Trust::Stated, report.quoted());
    }
    let is_sent = attempt.has(Role::Send);
    // A start that was refused can still go ahead, without coming to the front.
    let stated = attempt.all().filter(|it| !(it.is(Role::Refusal) && is_sent));
    let stated = stated.filter_map(|it| Some((it.row.evidence.outcome?, it)));
    // The first failure is the cause, but a cancelled launch is only ever an effect.
    if let Some((outcome, by)) = stated.min_by_key(|(outcome, _)| *outcome <= Outcome::Aborted) {
        let what = if outcome == Outcome::Unfinished {
            "`am start -W` gave up waiting"
        } else {
            &by.row.step.title
        };
        let why = by.get(Field::Reason).filter(|_| by.is(Role::Refusal));
        let why = why.map(|why| format!(" ({why})")).unwrap_or_default();
        return (outcome, Trust::Stated, format!("{what}{why}: {}", by.quoted()));
    }
    let code = attempt.result();
    if let Some(code) = code
        && let Some(result) = surveyed.model.result(code)
        && let Some(outcome) = result.outcome
    {
        return (outcome, Trust::Stated, format!("result code {code}: {}", result.meaning));
    }

    let is_resumed = attempt.has(Role::Resume);
    let last_fork_or_ending =
        attempt.steps.iter().rfind(|it| it.is(Role::Ending) || it.is(Role::Fork));
    let resumed_first = attempt
        .steps
        .iter()
        .find(|it| it.is(Role::Ending) || it.is(Role::Resume))
        .is_some_and(|it| it.is(Role::Resume));
    match last_fork_or_ending {
        Some(ending)
            if ending.is(Role::Ending)
                && !resumed_first
                && proves_undrawn(surveyed, attempt, ending) =>
        {
            (
                Outcome::Aborted,
                Trust::Derived,
                format!("{} before it drew: {}", ending.row.step.title, ending.quoted()),
            )
        }
        _ if is_resumed && launch.start_type == StartType::Hot => {
            let reason =
                "an activity that had a window was resumed, and the system logged no time for it";
            (Outcome::Displayed, Trust::Derived, reason.to_owned())
        }
        _ if let Some(stop) = attempt.stop.filter(|_| surveyed.covers(attempt)) => {
            let reason = format!("nothing reports it drawn before {}", stop.quoted());
            (Outcome::Unfinished, Trust::Derived, reason)
        }
        _ => {
            let reason = match launch.start_type {
                _ if surveyed.begins_after(attempt) => "it may well have been drawn",
                _ if !surveyed.logs_reports => {
                    "this log holds no Displayed line at all, so it may well have been drawn"
                }
                StartType::Unknown | StartType::Hot => {
                    "nothing reports it drawn; a hot start looks like this, as it has no Displayed line"
                }
                _ if launch.in_app == Some(true) => {
                    "nothing reports it drawn, which on API 29 is so of every navigation inside an app"
                }
                _ => "nothing reports it drawn",
            };
            (Outcome::Unfinished, Trust::Derived, reason.to_owned())
        }
    }
}

/// An ending shows that a launch never drew only if its report would be in the log, or if there
/// was hardly time to draw.
fn proves_undrawn(surveyed: &SurveyedLog<'_>, attempt: &Attempt<'_>, ending: &Sighting) -> bool {
    const AT_ONCE: Time = Time::from_secs(2);
    // A cached process has left the front, so only a log that reports launches can tell against it.
    if surveyed.model.request().cached_death.matches(&ending.text) && !surveyed.logs_reports {
        return false;
    }
    surveyed.covers(attempt) || !surveyed.begins_after(attempt) && attempt.age_at(ending) < AT_ONCE
}
