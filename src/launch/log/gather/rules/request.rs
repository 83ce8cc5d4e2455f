//! These rules handle the lines of a request: its START, the activity's record, and a refusal.

use amsa_parsers::Time;

use crate::evidence::Sighting;
use crate::launch::log::attempt::Attempt;
use crate::launch::log::gather::state::{Decision, Gatherer, SAME_CALL, SAME_REQUEST};
use crate::model::{Field, Role};

/// A refusal that names no activity belongs to the latest request.
///
/// `Abort background activity starts from 10234`
pub(super) fn refusal_of_latest_request(state: &Gatherer<'_>, line: &Sighting) -> Option<Decision> {
    let fits = |it: &Attempt<'_>| it.age_at(line) < SAME_CALL && !it.has(Role::Send);
    state.latest_open(line, fits).map(Decision::Step)
}

/// An intent that was not resolved starts nothing.
///
/// `START u0 {act=com.example.OPEN} from uid 10120`
pub(super) fn names_no_activity(_: &Gatherer<'_>, line: &Sighting) -> Option<Decision> {
    line.get(Field::Component).is_none().then_some(Decision::Ignore)
}

/// A request has one line of each role, close together and in any order.
///
/// `wm_create_activity: [0,111,57,com.example.app/.Main,NULL,NULL,NULL,0]`, after its START
pub(super) fn same_request(state: &Gatherer<'_>, line: &Sighting) -> Option<Decision> {
    let role = line.role()?;
    let fits = |it: &Attempt<'_>| {
        it.age_at(line) < SAME_REQUEST
            && (it.shares(Field::Component, line) || is_start_of_resumed_task(it, line))
            && (!has_ended_with_result(it, line) || is_record_after_success(state, it, line))
            && !it.has(role)
            && !it.has(Role::Resume)
    };
    state.latest_open(line, fits).map(Decision::Step)
}

/// A request that ends in an exception is logged as a success, which the denial can follow.
///
/// `Permission Denial: starting Intent { cmp=com.example.app/.Main } from …`, after `result code=0`
pub(super) fn denial_after_result(state: &Gatherer<'_>, line: &Sighting) -> Option<Decision> {
    let fits = |it: &Attempt<'_>| {
        it.shares(Field::Component, line)
            && it.age_at(line) < SAME_CALL
            && it.result() == Some(state.model.request().success)
            && it.steps.iter().all(|step| step.is(Role::Start))
    };
    state.latest_open(line, fits).map(Decision::Step)
}

/// The caller prints the denial again, in the exception that it gets.
///
/// `java.lang.SecurityException: Permission Denial: starting Intent { cmp=com.example.app/.Main }`
pub(super) fn same_refusal_again(state: &Gatherer<'_>, line: &Sighting) -> Option<Decision> {
    let is_echo = |it: &Attempt<'_>| {
        line.pid.is_none()
            && it.first(Role::Refusal).is_some_and(|first| first.text() == line.text())
    };
    state.latest_open(line, is_echo).map(|_| Decision::Ignore)
}

/// Any other line of a request begins an attempt. So does a send or a process start that has no
/// request, because Recents and Back log none, and from API 34 START can come later.
///
/// `START u0 {cmp=com.example.app/.Main} from uid 10120`
pub(super) fn new_request(_: &Gatherer<'_>, _: &Sighting) -> Option<Decision> {
    Some(Decision::NewAttempt)
}

/// A task that is brought to the front resumes its top activity, whichever was asked for.
fn is_start_of_resumed_task(attempt: &Attempt<'_>, line: &Sighting) -> bool {
    line.is(Role::Start)
        && !attempt.has(Role::Record)
        && attempt.has(Role::Send)
        && attempt.age_at(line) < SAME_CALL
        && attempt.shares(Field::Package, line)
}

/// The line with the result code is the last of its request, unless timestamps are equal.
fn has_ended_with_result(attempt: &Attempt<'_>, line: &Sighting) -> bool {
    attempt.get(Field::Result).is_some()
        && (attempt.silence_before(line) > Time::ZERO || attempt.has(Role::Refusal))
}

/// Success means that a record exists already. A later record is kept for `check` to report.
fn is_record_after_success(state: &Gatherer<'_>, attempt: &Attempt<'_>, line: &Sighting) -> bool {
    let start = attempt.first(Role::Start).filter(|it| it.may_share_thread(line));
    line.is(Role::Record)
        && start.is_some()
        && attempt.result() == Some(state.model.request().success)
        && !attempt.has(Role::Refusal)
        && attempt.age_at(line) < SAME_CALL
}

#[cfg(test)]
mod tests {
    use super::super::tests::*;
    use super::Decision::*;
    use super::*;

    #[test]
    fn a_refusal_without_a_name_is_of_the_request_just_made() {
        let refusal = "ActivityTaskManager: Abort background activity starts from 10234";
        assert_decides(refusal_of_latest_request, &[(0, START), (5, refusal)], Step(0));
        assert_passes(refusal_of_latest_request, &[(0, START), (150, refusal)]);
    }

    #[test]
    fn an_unresolved_intent_is_ignored() {
        let start = "ActivityTaskManager: START u0 {act=com.example.OPEN} from uid 10120";
        assert_decides(names_no_activity, &[(0, start)], Ignore);
        assert_passes(names_no_activity, &[(0, START)]);
    }

    #[test]
    fn a_start_and_a_record_are_one_request_in_either_order() {
        assert_decides(same_request, &[(0, START), (5, RECORD)], Step(0));
        assert_decides(same_request, &[(0, RECORD), (5, START)], Step(0));
        assert_passes(same_request, &[(0, START), (1500, RECORD)]);
        assert_passes(same_request, &[(0, START_OTHER), (5, RECORD)]);
    }

    #[test]
    fn a_start_is_of_the_activity_that_its_task_just_resumed() {
        assert_decides(same_request, &[(0, RESUME), (5, START_OTHER)], Step(0));
        assert_passes(same_request, &[(0, RESUME), (150, START_OTHER)]);
    }

    #[test]
    fn only_the_record_of_a_success_can_follow_the_result() {
        let start = |code| {
            format!(
                "ActivityTaskManager: START u0 {{cmp=com.example.app/.Main}} \
                 with LAUNCH_MULTIPLE from uid 10120 result code={code}"
            )
        };
        assert_decides(same_request, &[(0, &start(0)), (5, RECORD)], Step(0));
        assert_passes(same_request, &[(0, &start(2)), (5, RECORD)]);
    }

    #[test]
    fn each_start_begins_an_attempt() {
        assert_decides(new_request, &[(0, START), (5, START)], NewAttempt);
    }
}
