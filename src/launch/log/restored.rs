//! Infers whether a cold start restored a saved activity.

use amsa_parsers::Time;
use amsa_reports::answer::{Launch, LaunchKey, StartType, Trust};

use super::attempt::Attempt;
use super::survey::SurveyedLog;
use crate::launch::identity;
use crate::model::{Field, Role};

pub(super) fn infer(launch: &mut Launch, surveyed: &SurveyedLog<'_>, rounds: &[Attempt<'_>]) {
    identity::infer_restored_by_type(launch);
    let own = |it: &&Attempt<'_>| it.names(Field::Package, launch.package.as_deref());
    let forked = rounds.iter().filter(own).find(|it| it.has(Role::Fork));
    let Some(forked) = forked.filter(|_| launch.start_type == StartType::Cold) else { return };
    let same = |it: &&Attempt<'_>| it.names(Field::Component, forked.get(Field::Component));
    let record = rounds.iter().filter(same).find_map(Attempt::new_record);
    let (restored, reason) = match (record, forked.first(Role::Send)) {
        (Some(record), _) => {
            (false, format!("a new ActivityRecord was created: {}", record.quoted()))
        }
        _ if forked.result() == Some(surveyed.model.request().success) => {
            (false, "the request's result code shows a new ActivityRecord".to_owned())
        }
        (None, Some(send)) if would_show_record(surveyed, forked) => {
            (true, format!("a new process received an existing ActivityRecord: {}", send.quoted()))
        }
        (None, Some(_)) => {
            let reason = "the log would not show whether an ActivityRecord was created";
            return launch.explain(LaunchKey::Restored, Trust::Unknown, reason);
        }
        (None, None) => return,
    };
    launch.restored = Some(restored);
    launch.explain(LaunchKey::Restored, Trust::Derived, reason);
}

/// Whether the events begin early enough, and were not filtered down to a few tags.
fn would_show_record(surveyed: &SurveyedLog<'_>, attempt: &Attempt<'_>) -> bool {
    const LONGEST_BEFORE_FORK: Time = Time::from_secs(1);
    let Some(begin) = surveyed.events_begin else { return false };
    // The record is made before the previous activity is paused, and before the process is started.
    let is_early = match attempt.first(Role::PauseRequest) {
        Some(pause) => Some(begin) < pause.position(),
        None => (surveyed.log.entries.get(begin).and_then(|it| it.time).zip(attempt.began()))
            .is_some_and(|(events, began)| began - events > LONGEST_BEFORE_FORK),
    };
    let mut seen =
        surveyed.model.rows().filter(|row| surveyed.steps_seen.contains(row.step.id.as_str()));
    is_early && seen.any(|row| matches!(row.evidence.role, Some(Role::Record | Role::PauseRequest)))
}
