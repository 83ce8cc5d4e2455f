//! These rules handle the lines that never begin an attempt, such as callbacks, deaths and crashes.

use amsa_reports::answer::Actor;

use crate::evidence::{Sighting, process_name};
use crate::launch::log::attempt::Attempt;
use crate::launch::log::gather::state::{Decision, Gatherer, SAME_REQUEST};
use crate::model::{Field, Role, Source};

/// What the previous activity does belongs to the attempt that asked it to pause.
///
/// `wm_on_paused_called: [222,com.example.home.Home,performPause]`
pub(super) fn of_paused_activity(state: &Gatherer<'_>, line: &Sighting) -> Option<Decision> {
    let is_named_by = |pause: &Sighting| {
        let mut keys = [Field::Token, Field::Class].into_iter();
        keys.find_map(|key| Some(line.get(key)? == pause.get(key)?)) == Some(true)
    };
    let fits = |it: &Attempt<'_>| {
        it.first(Role::PauseRequest).map_or(line.row.step.is_signal, is_named_by)
            && it.age_at(line) < SAME_REQUEST + SAME_REQUEST
            && !has_step_of(it, line)
    };
    state.latest_open(line, fits).map(Decision::Step)
}

/// A line belongs to the open attempt whose activity or process it names. Once the activity is
/// resumed, though, a step that comes again is the user's doing.
///
/// `wm_on_create_called: [111,com.example.app.Main,performCreate]`
pub(super) fn of_activity_or_process(state: &Gatherer<'_>, line: &Sighting) -> Option<Decision> {
    let index = open_attempt_named(state, line)?;
    let attempt = &state.attempts[index];
    let is_repeat = attempt.has(Role::Resume) && has_step_of(attempt, line);
    (!is_repeat).then_some(Decision::Step(index))
}

/// A callback is logged when it returns, which can be just after its window was drawn.
///
/// `wm_on_resume_called: [111,com.example.app.Main,RESUME_ACTIVITY]`, after Displayed
pub(super) fn late_callback(state: &Gatherer<'_>, line: &Sighting) -> Option<Decision> {
    let key = if line.get(Field::Token).is_some() { Field::Token } else { Field::Class };
    let index = state.latest(|it| {
        line.actor() == Actor::App
            && it.shares(key, line)
            && it.has(Role::Send)
            && it.silence_before(line) < SAME_REQUEST
            && !it.has(Role::Resume)
            && !has_step_of(it, line)
    })?;
    // A line that repeats a step of an open attempt does not belong to an earlier attempt.
    open_attempt_named(state, line).is_none().then_some(Decision::Step(index))
}

/// A force-stop ends a launch whose process is still starting.
///
/// `Force stopping com.example.app appid=10234 user=0: installPackageLI`
pub(super) fn stop_of_new_process(state: &Gatherer<'_>, line: &Sighting) -> Option<Decision> {
    let fits = |it: &Attempt<'_>| it.shares(Field::Package, line) && it.has(Role::Fork);
    state.latest_open(line, fits).map(Decision::Stop)
}

fn open_attempt_named(state: &Gatherer<'_>, line: &Sighting) -> Option<usize> {
    state.latest_open(line, |it| is_about(it, line))
}

fn has_step_of(attempt: &Attempt<'_>, line: &Sighting) -> bool {
    attempt.all().any(|seen| seen.step() == line.step())
}

/// Whether a line names the attempt's activity or process, by the best key that both have.
fn is_about(attempt: &Attempt<'_>, line: &Sighting) -> bool {
    let both_have = |&key: &Field| line.get(key).is_some() && attempt.get(key).is_some();
    match [Field::Token, Field::Pid, Field::Class].into_iter().find(both_have) {
        Some(key) => attempt.shares(key, line),
        None => is_about_by_name(attempt, line),
    }
}

fn is_about_by_name(attempt: &Attempt<'_>, line: &Sighting) -> bool {
    match line.get(Field::Process) {
        // An old process of the app may die meanwhile, and one for a service may come or go.
        Some(_) if line.is(Role::Ending) => false,
        Some(name) if line.row.step.is_signal => {
            attempt.names(Field::Package, Some(process_name::package_of(name)))
        }
        Some(name) => attempt.names(Field::Package, Some(name)),
        None if line.get(Field::Package).is_some() => attempt.shares(Field::Package, line),
        // Any process may have crashed.
        None if line.row.evidence.about_writer => false,
        // A line that names nothing is about the launch under way, unless another app wrote it.
        None => {
            let writer = line.pid.filter(|_| line.actor() == Actor::App && attempt.has(Role::Fork));
            line.row.evidence.source == Source::Log
                && writer.is_none_or(|pid| attempt.names(Field::Pid, Some(&pid.to_string())))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::tests::*;
    use super::Decision::*;
    use super::*;

    const CRASH: &str = "AndroidRuntime: Process: com.example.app, PID: 6021";

    #[test]
    fn a_pause_is_of_the_attempt_that_asked_for_it() {
        let paused = "wm_on_paused_called: [222,com.example.home.Home,performPause]";
        assert_decides(of_paused_activity, &[(0, START), (5, PAUSE), (9, paused)], Step(0));
        assert_passes(of_paused_activity, &[(0, START), (9, paused)]);
    }

    #[test]
    fn a_callback_is_of_its_activity_until_it_repeats() {
        let created = "wm_on_create_called: [111,com.example.app.Main,performCreate]";
        assert_decides(of_activity_or_process, &[(0, RECORD), (5, created)], Step(0));
        assert_passes(of_activity_or_process, &[(0, RECORD), (5, ON_RESUME), (9, ON_RESUME)]);
    }

    #[test]
    fn a_crash_can_name_the_package_but_a_death_needs_the_pid() {
        let died = "ActivityManager: Process com.example.app (pid 6021) has died";
        assert_decides(of_activity_or_process, &[(0, START), (9, CRASH)], Step(0));
        assert_decides(of_activity_or_process, &[(0, START), (5, FORK), (9, died)], Step(0));
        assert_passes(of_activity_or_process, &[(0, START), (9, died)]);
    }

    #[test]
    fn a_callback_can_return_just_after_the_display() {
        assert_decides(late_callback, &[(0, SEND), (500, DISPLAYED), (505, ON_RESUME)], Step(0));
        assert_passes(late_callback, &[(0, SEND), (500, DISPLAYED), (2000, ON_RESUME)]);
    }

    #[test]
    fn a_force_stop_ends_a_cold_start_that_has_not_drawn() {
        let stop = "ActivityManager: Force stopping com.example.app appid=10234 user=0: from pid 7";
        assert_decides(stop_of_new_process, &[(0, FORK), (900, stop)], Stop(0));
        assert_passes(stop_of_new_process, &[(0, FORK), (500, DISPLAYED), (900, stop)]);
    }
}
