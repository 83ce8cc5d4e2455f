//! Ties the sightings of one launch in several captures together.
//!
//! A trace counts from boot, and a log from a wall clock in an unknown zone. So no time is taken
//! on trust. Two launches are one when nothing contradicts it and two independent things agree,
//! and only when neither fits any other as well.

use std::cmp::Reverse;
use std::io;

use amsa_parsers::Time;
use amsa_parsers::trace::Pid;
use amsa_reports::answer::{Nanos, Note, Trust};
use amsa_reports::text::counted;
use foldhash::HashMap;

use super::merge::merge;
use super::{Filed, Launch};

/// Every zone is a whole number of these from UTC.
const ZONE_STEP: Time = Time::from_secs(15 * 60);

/// A log's times are late by up to this much, since a background thread writes them.
const LOG_DELAY: Time = Time::from_millis(750);

/// With no duration to go by, times must agree this well.
const CLOSE: Time = Time::from_millis(250);

/// A trace's launch stays open until the transition starts, which can be this long after Displayed.
const LATE_TRANSITION_MILLIS: i64 = 1000;

/// The launches of one capture.
pub(crate) struct Source<'a, 'm> {
    pub launches: &'a mut Vec<Filed<'m>>,
    pub fingerprint: Option<&'a str>,
}

/// The positions of a source and of a launch in it.
type Place = (usize, usize);

/// What is compared of a launch, beside its brief.
#[derive(Debug)]
pub(super) struct Clues {
    pub wall_clock: Option<Time>,
    start: Option<Nanos>,
    /// Only what the system timed can be expected to agree.
    stated_millis: Option<i64>,
    component: Option<String>,
    pid: Option<Pid>,
    system_pid: Option<Pid>,
    is_traced: bool,
    is_logged: bool,
    tied_inputs: Vec<String>,
}

impl Clues {
    pub fn of(launch: &Launch<'_>) -> Self {
        let Launch { answer, sightings, .. } = launch;
        let is_stated = answer.basis.get("duration_ns").is_some_and(|it| it.trust == Trust::Stated);
        Self {
            wall_clock: launch.wall_clock,
            start: answer.start_ns,
            stated_millis: answer.duration_ns.filter(|_| is_stated).map(|it| it.0 / 1_000_000),
            component: answer.component.clone(),
            pid: answer.pid,
            system_pid: sightings.iter().filter(|it| it.is_by_system()).find_map(|it| it.pid),
            is_traced: launch.is_traced(),
            is_logged: sightings.iter().any(|it| it.place.is_some()),
            tied_inputs: launch.tied_inputs.clone(),
        }
    }
}

/// A launch among those of all sources.
struct Key<'a> {
    place: Place,
    input: &'a String,
    fingerprint: Option<&'a str>,
    clues: &'a Clues,
}

/// What two launches that do not contradict each other have in common.
struct Likeness {
    places: (Place, Place),
    same_millis: bool,
    same_pid: bool,
    /// How far their wall clocks are apart, a zone aside.
    clock_gap: Option<Time>,
    /// From the first one's clock to the second's.
    offset: Option<Time>,
}

/// Moves each logged launch into the traced or earlier logged launch that it is.
/// Returns a warning if traces and logs were given together and do not tie.
pub(crate) fn tie(sources: &mut [Source<'_, '_>]) -> io::Result<Option<Note>> {
    let count = |sources: &[Source<'_, '_>], fits: fn(&Clues) -> bool| {
        sources.iter().flat_map(|it| it.launches.iter()).filter(|it| fits(&it.clues)).count()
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
    Ok((alone > 0).then(|| Note::new("not_tied", message)))
}

fn pairs(sources: &[Source<'_, '_>]) -> Vec<(Place, Place, &'static str)> {
    let mut by_package = HashMap::<_, Vec<_>>::default();
    for (source_index, source) in sources.iter().enumerate() {
        for (index, Filed { brief, clues, .. }) in source.launches.iter().enumerate() {
            by_package.entry(&brief.cohort.package).or_default().push(Key {
                place: (source_index, index),
                input: &brief.input,
                fingerprint: source.fingerprint,
                clues,
            });
        }
    }
    let mut alike = Vec::new();
    for keys in by_package.values() {
        let by_source: Vec<_> = keys.chunk_by(|a, b| a.place.0 == b.place.0).collect();
        for (own, others) in
            by_source.iter().flat_map(|own| by_source.iter().map(move |others| (own, others)))
        {
            if own[0].place.0 != others[0].place.0 {
                alike
                    .extend(own.iter().flat_map(|own| {
                        others.iter().filter_map(move |other| compare(own, other))
                    }));
            }
        }
    }
    decide(&alike)
}

fn compare(own: &Key<'_>, other: &Key<'_>) -> Option<Likeness> {
    fn agree<T: PartialEq>(a: Option<T>, b: Option<T>) -> Option<bool> {
        Some(a? == b?)
    }
    let (a, b) = (own.clues, other.clues);
    let goes_first =
        a.is_traced || (a.wall_clock.is_none(), own.place) < (b.wall_clock.is_none(), other.place);
    let same_pid = agree(a.pid, b.pid);
    // One input never tells of a launch twice.
    let is_taken = a.tied_inputs.contains(other.input);
    if b.is_traced
        || is_taken
        || !goes_first
        || same_pid == Some(false)
        || agree(a.system_pid, b.system_pid) == Some(false)
    {
        return None;
    }
    let excess = a.stated_millis.zip(b.stated_millis).map(|(a, b)| a - b);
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
    let offset = a.start.zip(b.wall_clock).map(|(start, wall_clock)| wall_clock - Time(start.0));
    let same_millis = excess.is_some_and(|excess| excess.abs() <= i64::from(a.is_traced));
    let is_worth_keeping = same_millis
        || same_pid == Some(true) && same_clock != Some(false)
        || same_clock == Some(true);
    (!is_contradicted && is_worth_keeping).then_some(Likeness {
        places: (own.place, other.place),
        same_millis,
        same_pid: same_pid == Some(true),
        clock_gap,
        offset,
    })
}

/// The pairs that are one launch, and why.
fn decide(alike: &[Likeness]) -> Vec<(Place, Place, &'static str)> {
    // Launches that agree to the millisecond at one and the same offset show how two clocks relate.
    let mut offsets: Vec<_> = alike
        .iter()
        .filter(|it| it.same_millis)
        .filter_map(|it| Some((it.places.1.0, it.offset?)))
        .collect();
    offsets.sort_unstable();
    let support = |likeness: &Likeness| {
        let (source, offset) = (likeness.places.1.0, likeness.offset?);
        let before = |time| offsets.partition_point(|&it| it < (source, time));
        (before(offset + CLOSE) - before(offset - CLOSE))
            .checked_sub(usize::from(likeness.same_millis))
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
            let logged = sources[other.0].launches[other.1].body.get()?;
            let filed = &mut sources[own.0].launches[own.1];
            let mut launch = filed.body.get()?;
            merge(&mut launch, logged, reason);
            *filed = filed.body.cabinet.file(launch);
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
