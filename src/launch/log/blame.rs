//! Assigns each crash and ANR to the preceding launch of the same app.

use foldhash::HashMap;

use super::attempt::Attempt;
use super::failure::Incident;
use crate::evidence::process_name::is_name_of;
use crate::model::{Field, Role};

/// How many earlier launches are searched for a failure's pid or truncated process name.
const MOST_BACK: usize = 16;

#[derive(Default)]
pub(super) struct Blame<'f, 'a> {
    /// The failures of each launch, by the launch's index.
    pub of_launch: HashMap<usize, Vec<&'f Incident<'a>>>,
    /// The failures that precede their app's first launch, or all failures if there is no launch.
    pub unplaced: Vec<&'f Incident<'a>>,
    /// The failures of apps that have no launch, in a log where other apps have one.
    pub of_other_apps: Vec<&'f Incident<'a>>,
}

pub(super) fn assign<'f, 'a>(
    failures: &'f [Incident<'a>],
    launches: &[Vec<Attempt<'a>>],
) -> Blame<'f, 'a> {
    let mut blame = Blame::default();
    let mut by_package = HashMap::<&str, Vec<usize>>::default();
    let started = |(_, rounds): &(usize, &Vec<Attempt<'_>>)| {
        rounds.iter().any(|it| !it.has(Role::Refusal) || it.has(Role::Send) || it.is_reported())
    };
    let started: Vec<_> = launches.iter().enumerate().filter(started).collect();
    for &(index, rounds) in &started {
        for package in rounds.iter().filter_map(|it| it.get(Field::Package)) {
            by_package.entry(package).or_default().push(index);
        }
    }
    for failure in failures {
        let by_truncated_name = || {
            let printed = failure.package()?;
            let before = &started[..started.partition_point(|(_, it)| precedes(it, failure))];
            let recent = before.iter().rev().take(MOST_BACK).flat_map(|(_, rounds)| *rounds);
            let mut packages = recent.filter_map(|it| it.get(Field::Package));
            by_package.get(packages.find(|whole| is_name_of(whole, printed))?)
        };
        let own = failure.package().and_then(|it| by_package.get(it)).or_else(by_truncated_name);
        let own = own.map_or(&[][..], Vec::as_slice);
        let before = &own[..own.partition_point(|&it| precedes(&launches[it], failure))];
        // An old process can fail while a new one is being started.
        let forked = |index: &usize| launches[*index].iter().any(|it| has_forked(it, failure));
        let is_replaced = before.last().is_some_and(|&last| {
            launches[last].iter().any(|it| it.has(Role::Fork)) && !forked(&last)
        });
        let by_pid = before.iter().rev().take(MOST_BACK).find(|it| is_replaced && forked(it));
        match by_pid.or(before.last()) {
            Some(&index) => blame.of_launch.entry(index).or_default().push(failure),
            None if !own.is_empty() || launches.is_empty() => blame.unplaced.push(failure),
            None => blame.of_other_apps.push(failure),
        }
    }
    blame
}

fn has_forked(attempt: &Attempt<'_>, failure: &Incident<'_>) -> bool {
    let mut forks = attempt.all().filter(|it| it.is(Role::Fork));
    failure.pid().is_some() && forks.any(|it| it.get(Field::Pid) == failure.pid())
}

fn precedes(rounds: &[Attempt<'_>], failure: &Incident<'_>) -> bool {
    let line = failure.first();
    // A launch whose steps were not logged began before its first line.
    let start = rounds.last().filter(|it| it.steps.is_empty()).and_then(|it| it.timing()?.start());
    start.zip(line.known_time()).is_some_and(|(start, now)| start < now)
        || rounds.iter().flat_map(Attempt::all).any(|it| it.position() <= line.position())
}
