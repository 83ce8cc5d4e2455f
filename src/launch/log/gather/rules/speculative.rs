//! These rules handle a process that is forked when an icon is touched, ahead of the request.

use crate::evidence::Sighting;
use crate::launch::log::attempt::Attempt;
use crate::launch::log::gather::state::{Decision, Gatherer, SAME_REQUEST, is_fork_for};
use crate::model::{Field, Role};

/// The fork is logged when Zygote replies, which can be after a quick tap has ended.
///
/// `Start proc 6021:com.example.app/u0a234 for activelaunch {com.example.app/…}`, after a START
pub(super) fn after_its_request(state: &Gatherer<'_>, line: &Sighting) -> Option<Decision> {
    let fits = |it: &Attempt<'_>| {
        is_fork_for(line, it.get(Field::Package))
            && it.age_at(line) < SAME_REQUEST
            && !it.has(Role::Send)
            && (!it.has(Role::Fork) || it.shares(Field::Pid, line))
    };
    state.latest_open(line, fits).map(Decision::Step)
}

/// A touch that becomes a swipe starts nothing, so the fork does not begin an attempt.
///
/// `Start proc 6021:com.example.app/u0a234 for activelaunch {com.example.app/…}`
pub(super) fn before_its_request(_: &Gatherer<'_>, _: &Sighting) -> Option<Decision> {
    Some(Decision::Speculative)
}

/// The process can attach before the request arrives.
///
/// `am_proc_bound: [0,6021,com.example.app]`
pub(super) fn process_attached(state: &Gatherer<'_>, line: &Sighting) -> Option<Decision> {
    (!line.row.step.is_signal && has_its_pid(state, line)).then_some(Decision::Speculative)
}

/// A process that is gone cannot serve the request.
///
/// `Killing 6021:com.example.app/u0a234 (adj 900): empty`
pub(super) fn process_ended(state: &Gatherer<'_>, line: &Sighting) -> Option<Decision> {
    let has_ended = match line.role()? {
        Role::Stop => is_fork_for(state.speculative.first()?, line.get(Field::Package)),
        Role::Ending | Role::Kill | Role::MemoryKill => has_its_pid(state, line),
        _ => false,
    };
    has_ended.then_some(Decision::DiscardSpeculative)
}

fn has_its_pid(state: &Gatherer<'_>, line: &Sighting) -> bool {
    state.speculative.first().is_some_and(|fork| fork.get(Field::Pid) == line.get(Field::Pid))
}

#[cfg(test)]
mod tests {
    use super::super::tests::*;
    use super::Decision::*;
    use super::*;

    const TOUCH: &str = "ActivityManager: Start proc 6021:com.example.app/u0a234 for activelaunch";

    #[test]
    fn a_fork_on_touch_joins_the_request_on_either_side_of_it() {
        assert_decides(after_its_request, &[(0, START), (5, TOUCH)], Step(0));
        assert_decides(before_its_request, &[(0, TOUCH)], Speculative);
        assert_eq!(sizes(&[(0, TOUCH), (999, START)]), [2]);
        assert_eq!(sizes(&[(0, TOUCH), (1000, START)]), [1]);
    }

    #[test]
    fn the_process_can_attach_or_end_before_the_request() {
        let bound = "am_proc_bound: [0,6021,com.example.app]";
        let died = "am_proc_died: [0,6021,com.example.app]";
        assert_decides(process_attached, &[(0, TOUCH), (30, bound)], Speculative);
        assert_decides(process_ended, &[(0, TOUCH), (30, died)], DiscardSpeculative);
        assert_eq!(sizes(&[(0, TOUCH), (30, bound), (80, START)]), [3]);
        assert_eq!(sizes(&[(0, TOUCH), (30, died), (80, START)]), [1]);
    }
}
