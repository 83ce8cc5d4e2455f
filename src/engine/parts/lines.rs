//! Keeps a digest of each known line of a log, to recognise another dump that repeats it.

use std::hash::BuildHasher;

use amsa_parsers::{Span, Time};

use crate::evidence::Sighting;

/// Takes eight bytes for each line, because those of a whole fleet stay in memory.
#[derive(Clone)]
pub(super) struct LineDigests {
    /// The end of the log.
    pub end: Time,
    /// The milliseconds from each line to `end`, and its hash. The latest line comes first.
    lines: Vec<(u32, u32)>,
}

impl LineDigests {
    pub fn of(sightings: &[Sighting], end: Time) -> Self {
        let hasher = foldhash::quality::FixedState::default();
        let digest = |line: &Sighting| {
            Some((age(line.known_time()?, end)?, hasher.hash_one((line.tid, line.text())) as u32))
        };
        let mut lines: Vec<_> = sightings.iter().filter_map(digest).collect();
        lines.sort_unstable();
        lines.shrink_to_fit();
        Self { end, lines }
    }

    /// Whether `later` has this log's last line, and no line in `span` that this log lacks. The
    /// reverse is not required, since each buffer overwrites its oldest lines at its own rate.
    pub fn are_repeated_by(&self, later: &Self, span: Span) -> bool {
        self.latest_first().next().is_some_and(|line| later.contains(line))
            && later.during(span).all(|line| self.contains(line))
    }

    pub fn has_any_in(&self, span: Span) -> bool {
        self.during(span).next().is_some()
    }

    fn during(&self, span: Span) -> impl Iterator<Item = (Time, u32)> {
        self.latest_first().filter(move |(time, _)| span.contains(*time))
    }

    fn latest_first(&self) -> impl Iterator<Item = (Time, u32)> {
        let time = |age: u32| Time::from_millis(self.end.whole_millis() - i64::from(age));
        self.lines.iter().map(move |&(age, hash)| (time(age), hash))
    }

    fn contains(&self, (time, hash): (Time, u32)) -> bool {
        age(time, self.end).is_some_and(|age| self.lines.binary_search(&(age, hash)).is_ok())
    }
}

fn age(time: Time, end: Time) -> Option<u32> {
    (end.whole_millis() - time.whole_millis()).try_into().ok()
}
