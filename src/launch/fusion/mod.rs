//! Ties the sightings of one launch in several captures together.
//!
//! A trace counts from boot, and a log from a wall clock in an unknown zone. So no time is taken
//! on trust. Two launches are one when nothing contradicts it and two independent things agree,
//! and only when neither fits any other as well.

mod merge;
mod search;
mod similarity;

use std::cmp::Reverse;
use std::io;

use amsa_parsers::Time;
use amsa_reports::answer::{Note, NoteId};
use amsa_reports::text::counted;
use foldhash::HashMap;

use super::StoredLaunch;
use super::match_key::MatchKey;
use merge::merge;
use similarity::{Candidate, LOG_DELAY, Place, Similarity};

/// With no duration to go by, times must agree this well.
const CLOSE: Time = Time::from_millis(250);

/// The launches of one capture.
pub(crate) struct Source<'a, 'm> {
    pub launches: &'a mut Vec<StoredLaunch<'m>>,
    pub fingerprint: Option<&'a str>,
}

/// Moves each logged launch into the traced or earlier logged launch that it is.
/// Returns a warning if traces and logs were given together and do not tie.
pub(crate) fn tie(sources: &mut [Source<'_, '_>]) -> io::Result<Option<Note>> {
    let count = |sources: &[Source<'_, '_>], fits: fn(&MatchKey) -> bool| {
        sources.iter().flat_map(|it| it.launches.iter()).filter(|it| fits(&it.match_key)).count()
    };
    if count(sources, |launch| !launch.is_traced) == 0 {
        return Ok(None);
    }
    // A launch takes in one other at a time, and there can be a trace, two buffers and a shell's reply.
    for _ in 0..3 {
        let pairs = pairs(sources);
        if pairs.is_empty() {
            break;
        }
        merge_all(sources, pairs)?;
    }
    let alone = count(sources, |launch| !launch.is_logged);
    let message = format!(
        "{} could not be tied to any in the logs by pid, duration and clock. Two traces are \
         never tied. If these are captures of one run, some launches are listed twice.",
        counted(alone, "traced launch")
    );
    Ok((alone > 0).then(|| Note::new(NoteId::NotTied, message)))
}

fn pairs(sources: &[Source<'_, '_>]) -> Vec<(Place, Place, &'static str)> {
    let mut by_package = HashMap::<_, Vec<_>>::default();
    for (source_index, source) in sources.iter().enumerate() {
        for (index, StoredLaunch { summary, match_key, .. }) in source.launches.iter().enumerate() {
            by_package.entry(&summary.cohort.package).or_default().push(Candidate {
                place: (source_index, index),
                input: &summary.input,
                fingerprint: source.fingerprint,
                match_key,
            });
        }
    }
    let alike: Vec<_> = by_package.values().flat_map(|keys| search::look_alikes(keys)).collect();
    decide(&alike)
}

/// The pairs that are one launch, and why.
fn decide(alike: &[Similarity]) -> Vec<(Place, Place, &'static str)> {
    // Launches that agree to the millisecond at one and the same offset show how two clocks relate.
    let mut offsets: Vec<_> = alike
        .iter()
        .filter(|it| it.same_millis)
        .filter_map(|it| Some((it.places.1.0, it.offset?)))
        .collect();
    offsets.sort_unstable();
    let support = |similarity: &Similarity| {
        let (source, offset) = (similarity.places.1.0, similarity.offset?);
        let before = |time| offsets.partition_point(|&it| it < (source, time));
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
        Some(((rank, gap, Reverse(support)), it.places, reason))
    });
    let graded: Vec<_> = graded.collect();

    // A launch is tied only to its one best match in each other source.
    let mut best = HashMap::<_, (_, usize)>::default();
    let keys = |(own, other): (Place, Place)| [(own, Some(other.0)), (other, None)];
    for &(grade, places, _) in &graded {
        for key in keys(places) {
            let (best_grade, count) = best.entry(key).or_insert((grade, 0));
            if grade < *best_grade {
                (*best_grade, *count) = (grade, 0);
            }
            *count += usize::from(grade == *best_grade);
        }
    }
    let unique = graded
        .into_iter()
        .filter(|&(grade, places, _)| keys(places).iter().all(|key| best[key] == (grade, 1)));
    let mut pairs: Vec<_> = unique.map(|(_, (own, other), reason)| (own, other, reason)).collect();
    pairs.sort_unstable();
    pairs
}

fn merge_all(
    sources: &mut [Source<'_, '_>],
    pairs: Vec<(Place, Place, &'static str)>,
) -> io::Result<()> {
    let mut taken = foldhash::HashSet::default();
    for (own, other, reason) in pairs {
        if !taken.contains(&own) && taken.insert(other) {
            let logged = sources[other.0].launches[other.1].packed.get()?;
            let stored = &mut sources[own.0].launches[own.1];
            let mut launch = stored.packed.get()?;
            merge(&mut launch, logged, reason);
            *stored = stored.packed.store.put(launch);
        }
    }
    for (source_index, source) in sources.iter_mut().enumerate() {
        let mut index = 0..;
        source
            .launches
            .retain(|_| index.next().is_none_or(|index| !taken.contains(&(source_index, index))));
    }
    Ok(())
}
