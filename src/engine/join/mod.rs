//! Matches the launches that several captures show, and merges them.
//!
//! A trace counts time from boot, and a log uses a wall clock in an unknown time zone, so times
//! alone prove nothing. Two launches match when nothing contradicts it, two independent facts
//! agree, and no other launch fits either of them as well.

mod best;
mod key;
mod merge;
mod search;
mod similarity;

use std::cmp::Reverse;

use amsa_parsers::Time;
use amsa_reports::answer::{LaunchHandle, Note, NoteId};
use amsa_reports::text::counted;
use foldhash::HashMap;

pub(super) use similarity::{LOG_DELAY, ZONE_STEP};
use similarity::{LaunchIndex, MatchCandidate, Similarity};
pub(super) use {best::each_others_best, key::MatchKey, merge::merge};

/// When there is no duration to compare, the clocks must agree this closely.
const CLOSE: Time = Time::from_millis(250);

/// A launch gains one match per round, and can be in a trace, two log buffers and a shell's output.
const ROUNDS: usize = 3;

/// A stored launch, with what the join needs to know about it.
pub(super) struct PendingLaunch {
    pub handle: LaunchHandle,
    pub key: MatchKey,
    /// The logged launches to merge into it, each with the reason why it matches.
    pub matches: Vec<(PendingLaunch, &'static str)>,
    /// Whether it has been checked and diagnosed, after which nothing can be joined to it.
    pub is_complete: bool,
}

impl PendingLaunch {
    pub fn new(handle: LaunchHandle, key: MatchKey) -> Self {
        Self { handle, key, matches: Vec::new(), is_complete: false }
    }

    pub fn needs_trace(&self) -> bool {
        self.key.is_traced && !self.is_complete
    }
}

/// The launches of one capture.
pub(super) struct CaptureLaunches<'a> {
    pub launches: &'a mut Vec<PendingLaunch>,
    pub fingerprint: Option<&'a str>,
    pub folder: &'a str,
}

/// Moves each logged launch into the `matches` of the same launch in a trace or an earlier log.
/// Returns a warning if traces and logs were passed together and some do not match.
///
/// Each folder is matched by itself first. Without a clock, only the folder of a run can
/// distinguish the warm starts of one process.
pub(super) fn match_by_folder(captures: &mut [CaptureLaunches<'_>]) -> Option<Note> {
    let total = captures.len();
    for folder in captures.chunk_by_mut(|a, b| a.folder == b.folder).filter(|it| it.len() < total) {
        match_all(folder);
    }
    let has_logged = captures.iter().flat_map(|it| it.launches.iter()).any(|it| !it.key.is_traced);
    match_all(captures);
    let launches = captures.iter().flat_map(|capture| capture.launches.iter());
    let unmatched = launches.filter(|it| it.key.is_traced && it.matches.is_empty()).count();
    let message = format!(
        "{} could not be matched with the logs by pid, duration and clock. Two traces are never \
         merged. If these captures are of one run, some launches are listed twice.",
        counted(unmatched, "traced launch")
    );
    (has_logged && unmatched > 0).then(|| Note::new(NoteId::NotTied, message))
}

pub(super) fn match_all(captures: &mut [CaptureLaunches<'_>]) {
    for _ in 0..ROUNDS {
        let pairs = pairs(captures);
        if pairs.is_empty() {
            break;
        }
        move_matches(captures, pairs);
    }
}

/// Two launches that match, and why.
type Match = (LaunchIndex, LaunchIndex, &'static str);

fn pairs(captures: &[CaptureLaunches<'_>]) -> Vec<Match> {
    let mut by_package = HashMap::<_, Vec<_>>::default();
    for (capture_index, capture) in captures.iter().enumerate() {
        let open = capture.launches.iter().enumerate().filter(|(_, launch)| !launch.is_complete);
        for (index, PendingLaunch { handle, key, .. }) in open {
            by_package.entry(&handle.summary.cohort.package).or_default().push(MatchCandidate {
                index: (capture_index, index),
                input: &handle.summary.input,
                fingerprint: capture.fingerprint,
                key,
            });
        }
    }
    let alike: Vec<_> = by_package.values().flat_map(|all| search::look_alikes(all)).collect();
    decide(&alike)
}

/// Grades the similar pairs, and returns those that are each other's single best match.
fn decide(alike: &[Similarity]) -> Vec<Match> {
    // Launches that agree to the millisecond at one and the same offset show how two clocks relate.
    let mut offsets: Vec<_> = alike
        .iter()
        .filter(|it| it.same_millis)
        .filter_map(|it| Some((it.indices.1.0, it.offset?)))
        .collect();
    offsets.sort_unstable();
    let support = |similarity: &Similarity| {
        let (capture, offset) = (similarity.indices.1.0, similarity.offset?);
        let before = |time| offsets.partition_point(|&it| it < (capture, time));
        (before(offset + CLOSE) - before(offset - CLOSE))
            .checked_sub(usize::from(similarity.same_millis))
    };
    let graded = alike.iter().filter_map(|it| {
        let support = support(it).unwrap_or(0);
        let gap = it.clock_gap.filter(|&gap| gap <= if it.same_millis { LOG_DELAY } else { CLOSE });
        let (rank, reason) = match (it.same_millis, it.same_pid, gap.is_some()) {
            (true, _, true) => (0, "their durations and clocks agree"),
            (_, true, true) => (1, "their pids and clocks agree"),
            (true, true, _) => (2, "their pids and durations agree"),
            (_, _, true) if support >= 1 => (3, "their clocks agree, as other launches' do"),
            (true, ..) if support >= 2 => (3, "other launches show how their clocks relate"),
            (true, ..) if it.clock_gap.is_none() => {
                (4, "their durations agree, and no other launch's does")
            }
            _ => return None,
        };
        Some(((rank, gap, Reverse(support)), it.indices, reason))
    });
    let graded: Vec<_> = graded.collect();

    // A launch can have one match in each other capture.
    let keys = |(own, other): (LaunchIndex, LaunchIndex)| [(own, Some(other.0)), (other, None)];
    let unique = best::each_others_best(graded, keys);
    let mut pairs: Vec<_> = unique.map(|((own, other), reason)| (own, other, reason)).collect();
    pairs.sort_unstable();
    pairs
}

fn move_matches(captures: &mut [CaptureLaunches<'_>], pairs: Vec<Match>) {
    let mut slots: Vec<Vec<_>> =
        captures.iter_mut().map(|capture| capture.launches.drain(..).map(Some).collect()).collect();
    for (own, other, reason) in pairs {
        // The two are in different captures, and an earlier pair may have taken either.
        if let Ok([owners, others]) = slots.get_disjoint_mut([own.0, other.0])
            && let Some(launch) = &mut owners[own.1]
            && let Some(logged) = others[other.1].take()
        {
            launch.key.absorb(&logged.key, &logged.handle.summary.input);
            launch.matches.push((logged, reason));
        }
    }
    for (capture, remaining) in captures.iter_mut().zip(slots) {
        capture.launches.extend(remaining.into_iter().flatten());
    }
}
