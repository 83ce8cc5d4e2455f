//! Compares two launches: what they have in common, and whether anything rules out a match.

use amsa_parsers::Time;

use super::key::MatchKey;

/// The index of a capture, and of a launch in it.
pub(super) type LaunchIndex = (usize, usize);

/// Every time zone's offset from UTC is a multiple of this.
pub(in crate::engine) const ZONE_STEP: Time = Time::from_secs(15 * 60);

/// A log's times are late by up to this much, since a background thread writes them.
pub(in crate::engine) const LOG_DELAY: Time = Time::from_millis(750);

/// A trace's launch stays open until the transition starts, which can be this long after Displayed.
const LATE_TRANSITION_MILLIS: i64 = 1000;

pub(super) struct MatchCandidate<'a> {
    pub index: LaunchIndex,
    pub input: &'a String,
    pub fingerprint: Option<&'a str>,
    pub key: &'a MatchKey,
}

/// What two launches that do not contradict each other have in common.
pub(super) struct Similarity {
    pub indices: (LaunchIndex, LaunchIndex),
    pub same_millis: bool,
    pub same_pid: bool,
    /// The distance between their wall clocks, ignoring the time zone.
    pub clock_gap: Option<Time>,
    /// The offset from the first launch's clock to the second's.
    pub offset: Option<Time>,
}

impl Similarity {
    pub fn same_clock(&self) -> bool {
        self.clock_gap.is_some_and(|gap| gap <= LOG_DELAY)
    }
}

/// Returns None if `other` cannot be merged into `own`.
pub(super) fn compare(own: &MatchCandidate<'_>, other: &MatchCandidate<'_>) -> Option<Similarity> {
    fn agree<T: PartialEq>(a: Option<T>, b: Option<T>) -> Option<bool> {
        Some(a? == b?)
    }
    let (a, b) = (own.key, other.key);
    let goes_first =
        a.is_traced || (a.wall_clock.is_none(), own.index) < (b.wall_clock.is_none(), other.index);
    let same_pid = agree(a.pid, b.pid);
    // One input never shows a launch twice.
    let is_taken = a.matched_inputs.contains(other.input);
    if b.is_traced
        || own.index.0 == other.index.0
        || is_taken
        || !goes_first
        || same_pid == Some(false)
        || agree(a.system_pid, b.system_pid) == Some(false)
    {
        return None;
    }
    let excess = a.timing.stated_millis.zip(b.timing.stated_millis).map(|(a, b)| a - b);
    let clock_gap = a.wall_clock.zip(b.wall_clock).map(|(first, second)| {
        let past_zone = Time((first - second).0.rem_euclid(ZONE_STEP.0));
        if a.is_traced { past_zone.min(ZONE_STEP - past_zone) } else { first.distance(second) }
    });
    let same_clock = clock_gap.map(|gap| gap <= LOG_DELAY);
    let is_contradicted = agree(own.fingerprint, other.fingerprint) == Some(false)
        || excess.is_some_and(|excess| !(-1..=LATE_TRANSITION_MILLIS).contains(&excess))
        || !a.is_traced
            && (a.wall_clock.is_none()
                || same_clock == Some(false)
                || agree(a.component.as_ref(), b.component.as_ref()) == Some(false));
    let offset =
        a.timing.start.zip(b.wall_clock).map(|(start, wall_clock)| wall_clock - Time(start.0));
    let same_millis = excess.is_some_and(|excess| excess.abs() <= i64::from(a.is_traced));
    (!is_contradicted).then_some(Similarity {
        indices: (own.index, other.index),
        same_millis,
        same_pid: same_pid == Some(true),
        clock_gap,
        offset,
    })
}
