//! Finds the launches that are alike, without comparing each with every other.
//!
//! A tie needs clocks or durations to agree, so a launch is compared only with those that are near
//! it in one of the two.

use std::ops::RangeInclusive;

use amsa_parsers::trace::Pid;

use super::similarity::{Candidate, LOG_DELAY, Similarity, ZONE_STEP, compare};

/// With more pairs alike than this, as among hundreds of copies of one log, none stands out.
const MOST_ALIKE_ANYWAY: usize = 100_000;
const MOST_ALIKE_PER_LAUNCH: usize = 32;

/// Most of those that are near are ruled out at once, by a pid.
const COMPARISONS_PER_LIKENESS: usize = 16;

/// Logged launches in the order of some value.
struct Index<'a, T>(Vec<(T, &'a Candidate<'a>)>);

impl<'a, T: Ord + Copy> Index<'a, T> {
    fn by(keys: &'a [Candidate<'a>], value: impl Fn(&Candidate<'_>) -> Option<T>) -> Self {
        let logged = keys.iter().filter(|key| !key.match_key.is_traced);
        let mut entries: Vec<_> = logged.filter_map(|key| Some((value(key)?, key))).collect();
        entries.sort_by_key(|&(value, _)| value);
        Self(entries)
    }

    fn within(&self, range: RangeInclusive<T>) -> impl Iterator<Item = &'a Candidate<'a>> {
        let from = &self.0[self.0.partition_point(|(value, _)| value < range.start())..];
        from.iter().take_while(move |(value, _)| value <= range.end()).map(|&(_, key)| key)
    }
}

/// Among the launches of one app.
pub(super) fn look_alikes(keys: &[Candidate<'_>]) -> Vec<Similarity> {
    let Some(mut alike) = by_clock(keys) else { return Vec::new() };
    alike.extend(by_duration(keys).into_iter().flatten());
    alike
}

fn by_clock(keys: &[Candidate<'_>]) -> Option<Vec<Similarity>> {
    let clock = |key: &Candidate<'_>| Some(key.match_key.wall_clock?.0);
    let past_zone = |key: &Candidate<'_>| Some(clock(key)?.rem_euclid(ZONE_STEP.0));
    let (exact, in_any_zone) = (&Index::by(keys, clock), &Index::by(keys, past_zone));
    let near = |time: i64| time.saturating_sub(LOG_DELAY.0)..=time.saturating_add(LOG_DELAY.0);
    let pairs = keys.iter().flat_map(|own| {
        let (index, time, shifts) = match own.match_key.is_traced {
            true => (in_any_zone, past_zone(own), &[-ZONE_STEP.0, 0, ZONE_STEP.0][..]),
            false => (exact, clock(own), &[0][..]),
        };
        let times = shifts.iter().filter_map(move |shift| Some(time? + shift));
        times.flat_map(move |time| index.within(near(time))).map(move |other| (own, other))
    });
    within_bounds(keys.len(), pairs, Similarity::same_clock)
}

/// Those that their clocks have not shown to be alike.
fn by_duration(keys: &[Candidate<'_>]) -> Option<Vec<Similarity>> {
    let duration = |key: &Candidate<'_>| Some((key.match_key.stated_millis?, key.match_key.pid));
    // Two logs that both have a clock must agree in it.
    let undated =
        |key: &Candidate<'_>| duration(key).filter(|_| key.match_key.wall_clock.is_none());
    let (all, undated) = (&Index::by(keys, duration), &Index::by(keys, undated));
    let pairs =
        keys.iter().filter(|own| own.match_key.is_traced || own.match_key.wall_clock.is_some());
    let pairs =
        pairs.filter_map(|own| Some((own, duration(own)?))).flat_map(|(own, (millis, pid))| {
            let index = if own.match_key.is_traced { all } else { undated };
            let pids = [(None, None), pid.map_or((Some(Pid::MIN), Some(Pid::MAX)), |_| (pid, pid))];
            let ranges = (millis - 1..=millis + 1)
                .flat_map(move |millis| pids.map(|(least, most)| (millis, least)..=(millis, most)));
            ranges.flat_map(|range| index.within(range)).map(move |other| (own, other))
        });
    within_bounds(keys.len(), pairs, |it| it.same_millis && !it.same_clock())
}

/// All or none, since a part of the look-alikes could make one seem the only one.
fn within_bounds<'a>(
    launches: usize,
    mut pairs: impl Iterator<Item = (&'a Candidate<'a>, &'a Candidate<'a>)>,
    is_wanted: fn(&Similarity) -> bool,
) -> Option<Vec<Similarity>> {
    let most = MOST_ALIKE_ANYWAY + launches * MOST_ALIKE_PER_LAUNCH;
    let compared = pairs.by_ref().take(most * COMPARISONS_PER_LIKENESS);
    let alike = compared.filter_map(|(own, other)| compare(own, other)).filter(is_wanted);
    let alike: Vec<_> = alike.take(most).collect();
    pairs.next().is_none().then_some(alike)
}
