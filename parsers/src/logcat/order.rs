//! Sorts a log's entries into the order in which they happened.
//!
//! Time can go backwards in a file for three reasons: another buffer begins, the year changes in a
//! log that prints no year, or the clock was set back. Only the first requires interleaving. All
//! buffers end when the log was captured, so times are corrected from the end backwards.

use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::HashSet;
use rayon::prelude::*;

use super::clock::{DAY, LEAP_YEAR, LogClock, Stamp};
use super::found::{LogItem, RawLog};
use super::{Entry, Log};
use crate::{Span, Time};

/// Writers race for the log, so neighbours can be out of order by less than this.
pub(super) const JITTER: Time = Time::from_secs(1);

/// Consecutive entries in which time does not go backwards.
struct LogRun<'a> {
    entries: &'a [Entry],
    follows_divider: bool,
}

/// Where a run is among the entries.
#[derive(Default)]
struct RunBounds {
    range: Range<usize>,
    follows_divider: bool,
}

impl<'a> LogRun<'a> {
    fn new(all: &'a [Entry], bounds: &RunBounds) -> Self {
        Self { entries: &all[bounds.range.clone()], follows_divider: bounds.follows_divider }
    }

    fn times(&self) -> impl DoubleEndedIterator<Item = Time> {
        self.entries.iter().filter_map(|entry| entry.time)
    }

    /// Returns how far the clock was set back after `earlier`, or None if this is another buffer.
    fn step_after(&self, earlier: &Self) -> Option<Time> {
        let length = earlier.times().next_back()? - self.times().next()?;
        (!self.is_another_buffer(earlier)).then_some(length + Time(1))
    }

    /// Returns true if this run may be a different buffer that overlaps `earlier` in time.
    fn is_another_buffer(&self, earlier: &Self) -> bool {
        fn kinds<'a>(run: &LogRun<'a>) -> HashSet<(&'a str, &'a str)> {
            let kinds = run.entries.iter().map(|entry| match entry.event() {
                Some(_) => ("", ""),
                None => (entry.tag.as_str(), entry.message.split(' ').next().unwrap_or_default()),
            });
            // `collect` would reserve room for every entry.
            let mut distinct = HashSet::default();
            kinds.for_each(|kind| _ = distinct.insert(kind));
            distinct
        }
        let has_events = |run: &Self| run.entries.iter().any(|entry| entry.event().is_some());
        let overlaps = self.times().next_back() >= earlier.times().next();
        let may_be = overlaps || has_events(self) != has_events(earlier);
        self.follows_divider || may_be && kinds(self).is_disjoint(&kinds(earlier))
    }
}

pub(super) fn arrange(found: RawLog) -> (Log, LogClock) {
    let RawLog { mut log, mut items, is_sortable, mut buffer_starts, edges, .. } = found;
    if is_sortable && is_newest_first(&items) {
        items.reverse();
        // The entry under a divider is then not the first of its buffer.
        buffer_starts.clear();
    }
    let stamps = || items.iter().filter_map(LogItem::stamp);
    let has_leap_day =
        stamps().any(|it| matches!(it, Stamp::Civil { month_and_day: Some((2, 29)), .. }));
    let days = 365 + i64::from(has_leap_day);
    let cycle = match stamps().next() {
        Some(Stamp::Civil { month_and_day: None, .. }) => Some(DAY),
        Some(Stamp::Civil { year: None, .. }) => Some(Time(DAY.0 * days)),
        _ => None,
    };
    log.lacks_year = cycle.is_some();
    log.is_utc |= stamps().next().is_some_and(Stamp::is_utc);

    let year = if has_leap_day { LEAP_YEAR } else { 1971 };
    let times = stamps().filter_map(|stamp| stamp.time(year));
    let rollover = cycle.and_then(|cycle| Some((rollover_middle(times, cycle)?, cycle)));
    let clock = LogClock { year, rollover, shift: Time::ZERO };
    let time_of = |stamp: Stamp| clock.time_of(stamp);
    let (mut entries, runs) = split(items, time_of);
    let run = |bounds| LogRun::new(&entries, bounds);
    let steps: Vec<_> =
        runs.par_windows(2).map(|pair| run(&pair[1]).step_after(&run(&pair[0]))).collect();
    let (mut shift, mut number) = (Time::ZERO, 0);
    for (index, run) in runs.iter().enumerate().rev() {
        for entry in &mut entries[run.range.clone()] {
            (entry.time, entry.run) = (entry.time.map(|time| time - shift), number);
        }
        match index.checked_sub(1).and_then(|before| steps[before]) {
            Some(length) => {
                log.clock_steps.extend(LogRun::new(&entries, run).times().next());
                shift += length;
            }
            None => (shift, number) = (Time::ZERO, number + 1),
        }
    }
    log.clock_steps.sort_unstable();
    for (mut start, stamp) in buffer_starts {
        start.time = stamp.and_then(time_of).filter(|_| log.clock_steps.is_empty());
        log.buffer_starts.push(start);
    }

    log.entries = by_time(entries);
    log.span = span(&log.entries, edges.map(|it| it.into_iter().filter_map(time_of).collect()));
    (log, clock)
}

/// Widens the span of the selected entries to the log's first and last line. Lines that are more
/// than a day away are ignored, since the kernel's can carry another date.
fn span(entries: &[Entry], [first, last]: [Vec<Time>; 2]) -> Option<Span> {
    let mut times = entries.iter().filter_map(|entry| entry.time);
    let begin = times.next().or(first.first().copied())?;
    let end = times.next_back().unwrap_or(begin);
    let near = |times: Vec<Time>, to: Time| times.into_iter().find(|it| it.distance(to) < DAY);
    let (first, last) = (near(first, begin).unwrap_or(begin), near(last, end).unwrap_or(end));
    Some(Span::new(begin.min(first), end.max(last)))
}

/// An entry with no time stays after the entry that precedes it in the file.
pub(super) fn by_time(mut entries: Vec<Entry>) -> Vec<Entry> {
    // Nearly every log takes this path, which needs no second copy of the entries.
    if entries.iter().all(|entry| entry.time.is_some()) {
        entries.sort_by_cached_key(|entry| entry.time);
        return entries;
    }
    let mut latest = Time::MIN;
    let entries = entries.into_iter().map(|entry| {
        latest = entry.time.unwrap_or(latest);
        (latest, entry)
    });
    let mut entries: Vec<_> = entries.collect();
    entries.sort_by_key(|(time, _)| *time);
    entries.into_iter().map(|(_, entry)| entry).collect()
}

/// Decides by majority, because a clock change or a new year can reverse single steps.
fn is_newest_first(items: &[LogItem]) -> bool {
    let times = items.iter().filter_map(|item| item.stamp()?.time(LEAP_YEAR));
    let steps = times.clone().zip(times.skip(1));
    steps.map(|(above, below)| above.cmp(&below) as i64).sum::<i64>() >= 0
}

/// Finds a new year in a log that prints none, or a new day in one that prints no date. Times
/// later than the returned one are from before the rollover.
fn rollover_middle(times: impl Iterator<Item = Time>, cycle: Time) -> Option<Time> {
    let times: Vec<_> = times.collect();
    // A forward jump must be larger: a device boots on 1 January and then sets its clock.
    let is_turn = |pair: &&[Time]| {
        (pair[0] - pair[1]).0 > cycle.0 / 12 * 11 || (pair[1] - pair[0]).0 > cycle.0 / 100 * 99
    };
    times.windows(2).find(is_turn).map(|pair| Time(pair[0].0.midpoint(pair[1].0)))
}

/// Returns the entries with their times, without repeats, and the runs that they form.
fn split(
    items: Vec<LogItem>,
    time_of: impl Fn(Stamp) -> Option<Time>,
) -> (Vec<Entry>, Vec<RunBounds>) {
    let (mut runs, mut run) = (Vec::new(), RunBounds::default());
    let (mut latest, mut follows_divider) = (Time::MIN, false);
    let mut seen = HashSet::default();
    let hasher = foldhash::quality::FixedState::default();
    // Collecting reuses the memory of `items`.
    let entries = items.into_iter().filter_map(|item| {
        let LogItem::Entry(mut entry, stamp) = item else {
            follows_divider = true;
            return None;
        };
        entry.time = stamp.and_then(&time_of);
        if let Some(time) = entry.time {
            // Bugreports and pasted notes repeat parts of a log.
            if !seen.insert(hasher.hash_one((time, entry.tid, &entry.tag, &entry.message))) {
                return None;
            }
            if time + JITTER < latest || follows_divider && time < latest {
                let next = RunBounds { range: run.range.end..run.range.end, follows_divider };
                runs.push(std::mem::replace(&mut run, next));
            }
            (latest, follows_divider) = (time, false);
        }
        run.range.end += 1;
        Some(entry)
    });
    let mut entries: Vec<_> = entries.collect();
    entries.shrink_to_fit();
    runs.push(run);
    (entries, runs)
}
