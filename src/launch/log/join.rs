//! Joins the attempts of one launch: its trampolines, and the activity that they lead to.

use amsa_parsers::Time;
use amsa_reports::answer::StartType;

use super::attempt::Attempt;
use crate::flow::{Field, Model, Role};

/// A report is logged late, and to API 28 its clock starts after the pause. So the first attempt
/// can lie this far from the start that the report implies.
const START_TOLERANCE: Time = Time::from_millis(700);

/// A trampoline starts its target within this time of being started.
const LONGEST_TRAMPOLINE: Time = Time::from_secs(5);

/// How many attempts can lie between a trampoline and its target.
const MOST_BETWEEN: usize = 8;

/// The launches in order, each as its attempts in order.
pub(super) fn launches<'a, 'm>(
    model: &Model,
    attempts: Vec<Attempt<'a, 'm>>,
) -> Vec<Vec<Attempt<'a, 'm>>> {
    let mut launches: Vec<Vec<Attempt<'a, 'm>>> = Vec::new();
    for attempt in attempts.into_iter().filter(|it| is_launch(model, it)) {
        let mut rounds = Vec::new();
        if let Some(first) = first_round(&launches, &attempt) {
            rounds
                .extend(launches.extract_if(first.., |it| has_no_report_or_refusal(it)).flatten());
        }
        rounds.push(attempt);
        launches.push(rounds);
    }
    let start = |rounds: &Vec<Attempt<'_, '_>>| {
        rounds.last()?.timing().and_then(|it| it.start()).or(rounds[0].began())
    };
    if launches.iter().all(|rounds| start(rounds).is_some()) {
        launches.sort_by_cached_key(start);
    }
    launches
}

fn is_launch(model: &Model, attempt: &Attempt<'_, '_>) -> bool {
    let result = attempt
        .first(Role::Start)
        .and_then(|start| model.result(start.facts.number(Field::Result)?));
    let is_sent = attempt.has(Role::Send);
    let is_new_record =
        attempt.first(Role::Record).is_some_and(|it| !it.row.step.types.include(StartType::Hot));
    match result {
        _ if !attempt.reports.is_empty()
            || attempt.has(Role::Fork)
            || attempt.has(Role::Refusal) =>
        {
            true
        }
        Some(result) => result.outcome.is_some(),
        // An intent that is delivered to an activity on top resumes nothing. Going Back resumes an
        // activity that nobody asked for.
        None if attempt.has(Role::Record) => is_new_record || is_sent,
        None => attempt.has(Role::Start),
    }
}

fn has_no_report_or_refusal(rounds: &[Attempt<'_, '_>]) -> bool {
    rounds.iter().all(|it| it.reports.is_empty() && !it.has(Role::Refusal))
}

/// The position of the earlier launch that `attempt` carries on.
fn first_round(launches: &[Vec<Attempt<'_, '_>>], attempt: &Attempt<'_, '_>) -> Option<usize> {
    let recent = launches.iter().enumerate().rev().take(MOST_BETWEEN);
    let mut candidates = recent.filter(|(_, rounds)| has_no_report_or_refusal(rounds));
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
