//! Joins the attempts that form one launch: trampolines and the activity they start.

use amsa_parsers::Time;
use amsa_parsers::logcat::uid_number;

use super::attempt::{Attempt, names_launched_activity};
use crate::model::{Field, Model, Role};

/// How far the first attempt can be from the start time that a report implies. Reports are logged
/// late, and up to API 28 their clock starts after the pause.
const START_TOLERANCE: Time = Time::from_millis(700);

/// A trampoline starts its target within this time of being started.
const LONGEST_TRAMPOLINE: Time = Time::from_secs(5);

/// A start is issued again within this time.
const LONGEST_REISSUE: Time = Time::from_secs(2);

/// How many attempts can lie between a trampoline and its target.
const MOST_BETWEEN: usize = 8;

/// Returns the launches in order, each as a list of its attempts.
pub(super) fn launches<'a>(model: &Model, attempts: Vec<Attempt<'a>>) -> Vec<Vec<Attempt<'a>>> {
    let mut launches: Vec<Vec<Attempt<'a>>> = Vec::new();
    for mut attempt in attempts.into_iter().filter(|it| is_launch(model, it)) {
        let mut rounds = Vec::new();
        attempt.has_stale_total = counts_from_stopped_launch(&launches, &attempt);
        if is_dialog_over_last(model, &launches, &attempt) {
            rounds.extend(launches.pop().into_iter().flatten());
        } else if let Some(first) =
            untimed_first_round(&launches, &attempt).or_else(|| first_round(&launches, &attempt))
        {
            rounds.extend(launches.extract_if(first.., |it| can_continue(it, &attempt)).flatten());
        }
        if let Some(idle) = reissued(model, &launches, rounds.first().unwrap_or(&attempt)) {
            rounds.splice(..0, launches.remove(idle));
        }
        take_over_stop(&mut rounds, &mut attempt);
        // Nearly every launch has one round, and `push` alone would reserve four.
        rounds.reserve_exact(1);
        rounds.push(attempt);
        launches.push(rounds);
    }
    launches.iter_mut().for_each(|rounds| drop_own_timeouts(rounds));
    let start = |rounds: &Vec<Attempt<'_>>| {
        rounds.last()?.timing().and_then(|it| it.start()).or(rounds[0].began())
    };
    if launches.iter().all(|rounds| start(rounds).is_some()) {
        launches.sort_by_cached_key(start);
    }
    launches
}

fn is_launch(model: &Model, attempt: &Attempt<'_>) -> bool {
    let result = attempt.result().and_then(|code| model.result(code));
    let is_sent = attempt.has(Role::Send);
    let is_new_record = attempt.new_record().is_some();
    let has_effect = [Role::Fork, Role::Refusal].into_iter().any(|role| attempt.has(role));
    match result {
        _ if has_effect || !attempt.reports.is_empty() => true,
        Some(result) => result.outcome.is_some(),
        // An intent that is delivered to an activity on top resumes nothing. Going Back resumes an
        // activity that nobody asked for.
        None if attempt.has(Role::Record) => is_new_record || is_sent,
        None => attempt.has(Role::Start),
    }
}

fn can_continue(rounds: &[Attempt<'_>], next: &Attempt<'_>) -> bool {
    rounds
        .iter()
        .all(|it| it.reports.is_empty() && !it.has(Role::Refusal) && !is_stopped_before(it, next))
}

/// A trampoline is never reported, so it also gets a force-stop that came after its target drew.
fn is_stopped_before(earlier: &Attempt<'_>, next: &Attempt<'_>) -> bool {
    earlier.stop.is_some_and(|stop| next.outlasts(stop))
}

/// Moves the force-stop of a trampoline to its target, unless the target had drawn by then.
fn take_over_stop<'a>(trampolines: &mut [Attempt<'a>], target: &mut Attempt<'a>) {
    for stop in trampolines.iter_mut().filter_map(|it| it.stop.take()) {
        if !target.is_reported() && target.shares(Field::Package, stop) {
            target.stop.get_or_insert(stop);
        }
    }
}

/// A pause timeout is a step only if it is the previous activity's, and not the launch's own.
fn drop_own_timeouts(rounds: &mut [Attempt<'_>]) {
    for index in 0..rounds.len() {
        let timeout = rounds[index].first(Role::Timeout);
        if timeout.is_some_and(|line| names_launched_activity(rounds, line)) {
            rounds[index].steps.retain(|it| !it.is(Role::Timeout));
        }
    }
}

/// Old releases keep a launch's clock running when the app is force-stopped, as on a reinstall.
fn counts_from_stopped_launch(launches: &[Vec<Attempt<'_>>], attempt: &Attempt<'_>) -> bool {
    let mut recent = launches.iter().rev().take(MOST_BETWEEN).filter_map(|rounds| rounds.last());
    let own = recent.find(|it| it.names(Field::Package, attempt.get(Field::Package)));
    attempt.has(Role::Fork) && own.is_some_and(|it| it.stop.is_some() && !it.is_reported())
}

/// Whether `attempt` is a permission dialog whose time the system counted from the last launch.
fn is_dialog_over_last(
    model: &Model,
    launches: &[Vec<Attempt<'_>>],
    attempt: &Attempt<'_>,
) -> bool {
    let (Some(rounds), Some(timing)) = (launches.last(), attempt.timing()) else { return false };
    let is_undrawn = |it: &Attempt<'_>| {
        !it.is_reported() && !it.has(Role::Refusal) && !is_stopped_before(it, attempt)
    };
    let counts_from_it = || match timing.start().zip(rounds[0].began()) {
        Some((start, began)) => {
            let own = attempt.steps.first().and_then(|step| step.known_time());
            began.distance(start) < own.map_or(START_TOLERANCE, |own| own.distance(start))
        }
        // The log has no times. A new process gets its own Displayed line unless the dialog does.
        None => rounds.iter().any(|it| it.has(Role::Fork)),
    };
    attempt.is_permission_dialog(model) && rounds.iter().all(is_undrawn) && counts_from_it()
}

/// Returns the index of a request that had no effect and that `attempt` repeats, as headsets do.
fn reissued(model: &Model, launches: &[Vec<Attempt<'_>>], attempt: &Attempt<'_>) -> Option<usize> {
    let start = attempt.first(Role::Start)?;
    // A hot start can also appear to have no effect, but the next start would then not fork.
    let reach = if attempt.has(Role::Fork) { MOST_BETWEEN } else { 1 };
    let is_idle = |it: &Attempt<'_>| {
        it.shares(Field::Component, start)
            && it.has(Role::Start)
            && !it.has(Role::Fork)
            && !it.has(Role::Send)
            && it.result().and_then(|code| model.result(code)).is_none()
    };
    let is_timely = |it: &Attempt<'_>| match start.known_time() {
        Some(_) => it.age_at(start) <= LONGEST_REISSUE,
        None => attempt.has(Role::Fork),
    };
    let mut recent = launches.iter().enumerate().rev().take(reach);
    let (index, _) = recent.find(|(index, rounds)| {
        can_continue(rounds, attempt)
            && rounds.iter().all(is_idle)
            && rounds.len() < MOST_BETWEEN
            && rounds.last().is_some_and(is_timely)
            && (start.known_time().is_some() || index + 1 == launches.len())
    })?;
    (!attempt.has(Role::Refusal)).then_some(index)
}

/// In a log with no times, returns the index of the cold start whose process requested `attempt`
/// before any of its activities was resumed or drawn.
fn untimed_first_round(launches: &[Vec<Attempt<'_>>], attempt: &Attempt<'_>) -> Option<usize> {
    let start = attempt.first(Role::Start).filter(|it| it.known_time().is_none())?;
    // Without a report, the log may just lack the line that says the first activity was drawn.
    if !attempt.is_reported() || attempt.has(Role::Fork) {
        return None;
    }
    let is_passed = |it: &Attempt<'_>| it.shares(Field::Package, start) && !it.has(Role::Resume);
    let recent = launches.iter().enumerate().rev().take(MOST_BETWEEN);
    let (index, fork) = recent
        .take_while(|(_, rounds)| can_continue(rounds, attempt) && rounds.iter().all(is_passed))
        .find_map(|(index, rounds)| {
            Some((index, rounds.iter().find_map(|it| it.first(Role::Fork))?))
        })?;
    let uid = fork.get(Field::Uid).and_then(uid_number);
    let is_own_request = |it: &Attempt<'_>| {
        it.first(Role::Start).is_some_and(|request| match request.get(Field::Uid) {
            Some(caller) => uid.is_some() && uid_number(caller) == uid,
            None => request.get(Field::Caller).is_some_and(|pid| fork.get(Field::Pid) == Some(pid)),
        })
    };
    launches[index + 1..].iter().flatten().chain([attempt]).all(is_own_request).then_some(index)
}

/// Returns the index of the earlier launch that `attempt` continues.
fn first_round(launches: &[Vec<Attempt<'_>>], attempt: &Attempt<'_>) -> Option<usize> {
    let recent = launches.iter().enumerate().rev().take(MOST_BETWEEN);
    let mut candidates = recent.filter(|(_, rounds)| can_continue(rounds, attempt));
    let began = attempt.steps.first().and_then(|step| step.known_time());
    let has_total = attempt.timing().is_some_and(|it| {
        it.by.facts.number(Field::Millis).is_some_and(|last| last < it.duration.whole_millis())
    });
    match attempt.timing().and_then(|timing| timing.start()) {
        Some(start) => {
            let own = began
                .filter(|_| !has_total)
                .map_or(START_TOLERANCE, |began| began.distance(start).min(START_TOLERANCE));
            let distances = candidates
                .filter_map(|(index, rounds)| Some((rounds[0].began()?.distance(start), index)));
            distances.min().filter(|(distance, _)| *distance < own).map(|(_, index)| index)
        }
        None => {
            let (index, rounds) =
                candidates.next().filter(|(index, _)| index + 1 == launches.len())?;
            let (before, first) = (rounds.last()?, attempt.steps.first()?);
            let finished_after = before
                .first(Role::Ending)
                .is_some_and(|ending| ending.position() > first.position());
            let is_trampoline = finished_after
                && !before.has(Role::Resume)
                && before.age_at(first) < LONGEST_TRAMPOLINE;
            (is_trampoline || has_total).then_some(index)
        }
    }
}
