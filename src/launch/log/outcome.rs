//! Infers from a log how a launch ended.

use amsa_parsers::Time;
use amsa_reports::answer::{Launch, LaunchKey, Note, NoteId, Outcome, StartType, Trust};

use super::attempt::Attempt;
use super::survey::SurveyedLog;
use crate::evidence::Sighting;
use crate::model::{Field, Role};

pub(super) fn infer(launch: &mut Launch, surveyed: &SurveyedLog<'_>, attempt: &Attempt<'_>) {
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
    // The first failure is the cause. A cancellation only ever follows from something else.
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
    let of_roles = |role| attempt.steps.iter().filter(move |it| it.is(Role::Ending) || it.is(role));
    let resumed_first = of_roles(Role::Resume).next().is_some_and(|step| step.is(Role::Resume));
    let ending = of_roles(Role::Fork).next_back().filter(|step| step.is(Role::Ending));
    match ending {
        Some(ending) if !resumed_first && proves_undrawn(surveyed, attempt, ending) => {
            let reason = format!("{} before it drew: {}", ending.row.step.title, ending.quoted());
            (Outcome::Aborted, Trust::Derived, reason)
        }
        _ if is_resumed && launch.start_type == StartType::Hot => {
            let reason = "an existing activity was resumed, and the system logged no launch time";
            (Outcome::Displayed, Trust::Derived, reason.to_owned())
        }
        _ if let Some(stop) = attempt.stop.filter(|_| surveyed.covers(attempt)) => {
            let reason = format!("no first frame is logged before {}", stop.quoted());
            (Outcome::Unfinished, Trust::Derived, reason)
        }
        _ => {
            let reason = match launch.start_type {
                _ if surveyed.begins_after(attempt) => {
                    "the first frame may have been drawn without being logged"
                }
                _ if surveyed.log.cut_short && surveyed.first_report.is_none() => {
                    "the log is cut off before a whole Displayed line, so the app may have drawn"
                }
                _ if surveyed.first_report.is_none() => {
                    "the log has no Displayed lines at all, so the app may have drawn"
                }
                StartType::Unknown | StartType::Hot => {
                    "no first frame is logged, which is normal for a hot start"
                }
                _ if launch.in_app == Some(true) => {
                    "no first frame is logged, which is normal for in-app navigation on API 29"
                }
                _ => "no first frame is logged",
            };
            (Outcome::Unfinished, Trust::Derived, reason.to_owned())
        }
    }
}

/// Whether `ending` proves that the launch never drew. It does if the log would have reported the
/// first frame, or if there was too little time to draw.
fn proves_undrawn(surveyed: &SurveyedLog<'_>, attempt: &Attempt<'_>, ending: &Sighting) -> bool {
    const AT_ONCE: Time = Time::from_secs(2);
    // A cached process has left the foreground, so it may have drawn without being reported.
    if surveyed.model.request().cached_death.matches(&ending.text())
        && surveyed.first_report.is_none()
    {
        return false;
    }
    surveyed.covers(attempt) || !surveyed.begins_after(attempt) && attempt.age_at(ending) < AT_ONCE
}
