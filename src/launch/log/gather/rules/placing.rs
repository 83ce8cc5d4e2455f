//! These rules handle new tasks and pause requests, which do not name the started activity.

use crate::evidence::Sighting;
use crate::launch::log::attempt::Attempt;
use crate::launch::log::gather::state::{Decision, Gatherer, SAME_CALL, SAME_REQUEST};
use crate::model::{Field, Role};

/// A task cannot be created after its first record. Such a line is kept for `check` to report.
///
/// `wm_create_task: [0,57]`, after a record in task 57
pub(super) fn task_after_its_record(state: &Gatherer<'_>, line: &Sighting) -> Option<Decision> {
    let fits = |it: &Attempt<'_>| {
        let record = it.first(Role::Record).filter(|it| it.known_time().is_some());
        record.is_some_and(|record| record.may_share_thread(line))
            && it.shares(Field::Task, line)
            && it.age_at(line) < SAME_CALL
            && ![Role::NewTask, Role::Send, Role::Ending].iter().any(|&role| it.has(role))
    };
    state.latest_open(line, fits).map(Decision::Step)
}

/// The thread that took a request pauses the previous activity, before it sends the new one.
///
/// `wm_pause_activity: [0,222,com.example.home/.Home,userLeaving=true]`, after a START
pub(super) fn pause_for_request(state: &Gatherer<'_>, line: &Sighting) -> Option<Decision> {
    let fits = |it: &Attempt<'_>| {
        it.age_at(line) < SAME_REQUEST
            && it.steps.first().is_some_and(|first| first.may_share_thread(line))
            && !it.has(Role::PauseRequest)
            && !it.has(Role::Send)
    };
    state.latest_open(line, fits).map(Decision::Step)
}

/// Either can come before any line that names the activity.
///
/// `wm_create_task: [0,57]`
pub(super) fn before_its_request(_: &Gatherer<'_>, _: &Sighting) -> Option<Decision> {
    Some(Decision::Pending)
}

#[cfg(test)]
mod tests {
    use super::super::tests::*;
    use super::Decision::*;
    use super::*;

    const TASK: &str = "wm_create_task: [0,57]";

    #[test]
    fn a_task_just_after_its_record_is_kept() {
        assert_decides(task_after_its_record, &[(0, RECORD), (5, TASK)], Step(0));
        assert_passes(task_after_its_record, &[(0, RECORD), (5, "wm_create_task: [0,58]")]);
    }

    #[test]
    fn a_pause_is_for_a_request_that_is_not_yet_sent() {
        assert_decides(pause_for_request, &[(0, START), (5, PAUSE)], Step(0));
        assert_passes(pause_for_request, &[(0, START), (3, SEND), (5, PAUSE)]);
    }

    #[test]
    fn an_early_task_or_pause_waits_for_its_request() {
        assert_decides(before_its_request, &[(0, TASK)], Pending);
        assert_decides(before_its_request, &[(0, PAUSE)], Pending);
        assert_eq!(sizes(&[(0, TASK), (1, PAUSE), (2, START), (3, RECORD)]), [4]);
        assert_eq!(sizes(&[(0, PAUSE), (150, START)]), [1]);
    }
}
