//! These rules handle the lines in which the system starts a process or sends it an activity.

use crate::evidence::Sighting;
use crate::launch::log::attempt::Attempt;
use crate::launch::log::gather::state::{Decision, Gatherer, SAME_REQUEST};
use crate::model::{Field, Role};

/// A token identifies one record, so it is the most reliable key.
///
/// `wm_restart_activity: [0,111,57,com.example.app/.Main]`, after the record 111
pub(super) fn same_token(state: &Gatherer<'_>, line: &Sighting) -> Option<Decision> {
    let fits = |it: &Attempt<'_>| it.shares(Field::Token, line) && !it.has(Role::Resume);
    state.latest_open(line, fits).map(Decision::Step)
}

/// A process start has no token, nor has an attempt that is only a START.
///
/// `Start proc 6021:com.example.app/u0a234 for top-activity {com.example.app/com.example.app.Main}`
pub(super) fn same_component(state: &Gatherer<'_>, line: &Sighting) -> Option<Decision> {
    let fits = |it: &Attempt<'_>| it.shares(Field::Component, line) && is_waiting_for(it, line);
    state.latest_open(line, fits).map(Decision::Step)
}

/// A task that is brought to the front shows its top activity, whichever was asked for.
///
/// `wm_resume_activity: [0,111,57,com.example.app/.Main]`, after a START of `.Other`
pub(super) fn same_package(state: &Gatherer<'_>, line: &Sighting) -> Option<Decision> {
    let fits = |it: &Attempt<'_>| {
        it.shares(Field::Package, line)
            && it.age_at(line) < SAME_REQUEST
            && !it.has(Role::Send)
            && is_waiting_for(it, line)
    };
    state.latest_open(line, fits).map(Decision::Step)
}

/// An attempt that has a token matches only that token. The exception is a new intent for a record
/// below the one for which the task's process is restarted.
fn is_waiting_for(attempt: &Attempt<'_>, line: &Sighting) -> bool {
    let revives_task =
        || attempt.has(Role::Fork) && attempt.new_record().is_none() && !attempt.has(Role::Send);
    !attempt.has(Role::Resume)
        && (line.is(Role::Fork) || attempt.get(Field::Token).is_none() || revives_task())
}

#[cfg(test)]
mod tests {
    use super::super::tests::*;
    use super::Decision::*;
    use super::*;

    #[test]
    fn a_token_outranks_a_later_start_of_the_component() {
        assert_decides(same_token, &[(0, RECORD), (2000, START), (2005, SEND)], Step(0));
        assert_passes(same_token, &[(0, RECORD), (5, ON_RESUME), (10, RESUME)]);
    }

    #[test]
    fn a_component_is_the_key_unless_tokens_differ() {
        let other = "wm_restart_activity: [0,333,57,com.example.app/.Main]";
        assert_decides(same_component, &[(0, RECORD), (5, START_OTHER), (9, FORK)], Step(0));
        assert_passes(same_component, &[(0, RECORD), (5, other)]);
    }

    #[test]
    fn a_new_process_can_run_another_record_than_got_the_intent() {
        let intent = "wm_new_intent: [0,333,57,com.example.app/.Main,NULL,NULL,NULL,0]";
        assert_decides(same_component, &[(0, START), (5, intent), (9, FORK), (40, SEND)], Step(0));
    }

    #[test]
    fn a_start_can_resume_another_activity_of_its_package() {
        assert_decides(same_package, &[(0, START_OTHER), (5, RESUME)], Step(0));
        assert_passes(same_package, &[(0, START_OTHER), (1500, RESUME)]);
    }

    #[test]
    fn a_resume_that_nothing_asked_for_begins_an_attempt() {
        assert_decides(super::super::request::new_request, &[(0, RESUME)], NewAttempt);
    }
}
