//! Finds similar launches without comparing every pair.
//!
//! A match needs the clocks or the durations to agree, so a launch is compared only with those that
//! are near it in one of the two.

use std::ops::RangeInclusive;

use amsa_parsers::trace::Pid;

use super::similarity::{LOG_DELAY, MatchCandidate, Similarity, ZONE_STEP, compare};

/// With more similar pairs than this, as among hundreds of copies of one log, none is a match.
const MOST_ALIKE_ANYWAY: usize = 100_000;
const MOST_ALIKE_PER_LAUNCH: usize = 32;

/// Most nearby launches are ruled out at once by their pids, so more comparisons are allowed.
const COMPARISONS_PER_LIKENESS: usize = 16;

/// The logged launches, sorted by one of their values.
struct SortedLaunches<'a, T>(Vec<(T, &'a MatchCandidate<'a>)>);

impl<'a, T: Ord + Copy> SortedLaunches<'a, T> {
    fn by(
        candidates: &'a [MatchCandidate<'a>],
        value: impl Fn(&MatchCandidate<'_>) -> Option<T>,
    ) -> Self {
        let logged = candidates.iter().filter(|launch| !launch.key.is_traced);
        let mut entries: Vec<_> =
            logged.filter_map(|launch| Some((value(launch)?, launch))).collect();
        entries.sort_by_key(|&(value, _)| value);
        Self(entries)
    }

    fn within(&self, range: RangeInclusive<T>) -> impl Iterator<Item = &'a MatchCandidate<'a>> {
        let from = &self.0[self.0.partition_point(|(value, _)| value < range.start())..];
        from.iter().take_while(move |(value, _)| value <= range.end()).map(|&(_, launch)| launch)
    }
}

/// Returns the similar pairs among the launches of one app.
pub(super) fn look_alikes(candidates: &[MatchCandidate<'_>]) -> Vec<Similarity> {
    let Some(mut alike) = by_clock(candidates) else { return Vec::new() };
    alike.extend(by_duration(candidates).into_iter().flatten());
    alike
}

fn by_clock(candidates: &[MatchCandidate<'_>]) -> Option<Vec<Similarity>> {
    let clock = |launch: &MatchCandidate<'_>| Some(launch.key.wall_clock?.0);
    let past_zone = |launch: &MatchCandidate<'_>| Some(clock(launch)?.rem_euclid(ZONE_STEP.0));
    let (exact, in_any_zone) =
        (&SortedLaunches::by(candidates, clock), &SortedLaunches::by(candidates, past_zone));
    let near = |time: i64| time.saturating_sub(LOG_DELAY.0)..=time.saturating_add(LOG_DELAY.0);
    let pairs = candidates.iter().flat_map(|own| {
        let (index, time, shifts) = match own.key.is_traced {
            true => (in_any_zone, past_zone(own), &[-ZONE_STEP.0, 0, ZONE_STEP.0][..]),
            false => (exact, clock(own), &[0][..]),
        };
        let times = shifts.iter().filter_map(move |shift| Some(time? + shift));
        times.flat_map(move |time| index.within(near(time))).map(move |other| (own, other))
    });
    within_bounds(candidates.len(), pairs, Similarity::same_clock)
}

/// Returns the pairs whose durations agree and whose clocks do not.
fn by_duration(candidates: &[MatchCandidate<'_>]) -> Option<Vec<Similarity>> {
    let duration =
        |launch: &MatchCandidate<'_>| Some((launch.key.timing.stated_millis?, launch.key.pid));
    // Two logs that both have a clock must agree in it.
    let undated =
        |launch: &MatchCandidate<'_>| duration(launch).filter(|_| launch.key.wall_clock.is_none());
    let (all, undated) =
        (&SortedLaunches::by(candidates, duration), &SortedLaunches::by(candidates, undated));
    let pairs = candidates.iter().filter(|own| own.key.is_traced || own.key.wall_clock.is_some());
    let pairs =
        pairs.filter_map(|own| Some((own, duration(own)?))).flat_map(|(own, (millis, pid))| {
            let index = if own.key.is_traced { all } else { undated };
            let pids = [(None, None), pid.map_or((Some(Pid::MIN), Some(Pid::MAX)), |_| (pid, pid))];
            let ranges = (millis - 1..=millis + 1)
                .flat_map(move |millis| pids.map(|(least, most)| (millis, least)..=(millis, most)));
            ranges.flat_map(|range| index.within(range)).map(move |other| (own, other))
        });
    within_bounds(candidates.len(), pairs, |it| it.same_millis && !it.same_clock())
}

/// Returns None if there are too many pairs, since a partial list could make a match seem unique.
fn within_bounds<'a>(
    launches: usize,
    mut pairs: impl Iterator<Item = (&'a MatchCandidate<'a>, &'a MatchCandidate<'a>)>,
    is_wanted: fn(&Similarity) -> bool,
) -> Option<Vec<Similarity>> {
    let most = MOST_ALIKE_ANYWAY + launches * MOST_ALIKE_PER_LAUNCH;
    let compared = pairs.by_ref().take(most * COMPARISONS_PER_LIKENESS);
    let alike = compared.filter_map(|(own, other)| compare(own, other)).filter(is_wanted);
    let alike: Vec<_> = alike.take(most).collect();
    pairs.next().is_none().then_some(alike)
}
