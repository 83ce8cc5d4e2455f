//! What two launches have in common, and what rules out that they are one.

use amsa_parsers::Time;
use amsa_parsers::trace::Pid;
use amsa_reports::answer::{Nanos, Trust};

use super::Place;
use crate::launch::Launch;

/// Every zone is a whole number of these from UTC.
pub(super) const ZONE_STEP: Time = Time::from_secs(15 * 60);

/// A log's times are late by up to this much, since a background thread writes them.
pub(super) const LOG_DELAY: Time = Time::from_millis(750);

/// A trace's launch stays open until the transition starts, which can be this long after Displayed.
const LATE_TRANSITION_MILLIS: i64 = 1000;

/// What is compared of a launch, beside its brief.
#[derive(Debug)]
pub(in crate::launch) struct Clues {
    pub wall_clock: Option<Time>,
    start: Option<Nanos>,
    /// Only what the system timed can be expected to agree.
    pub stated_millis: Option<i64>,
    component: Option<String>,
    pub pid: Option<Pid>,
    system_pid: Option<Pid>,
    pub is_traced: bool,
    pub is_logged: bool,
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
pub(super) struct Key<'a> {
    pub place: Place,
    pub input: &'a String,
    pub fingerprint: Option<&'a str>,
    pub clues: &'a Clues,
}

/// What two launches that do not contradict each other have in common.
pub(super) struct Likeness {
    pub places: (Place, Place),
    pub same_millis: bool,
    pub same_pid: bool,
    /// How far their wall clocks are apart, a zone aside.
    pub clock_gap: Option<Time>,
    /// From the first one's clock to the second's.
    pub offset: Option<Time>,
}

impl Likeness {
    pub fn same_clock(&self) -> bool {
        self.clock_gap.is_some_and(|gap| gap <= LOG_DELAY)
    }
}

/// Whether `own` could take in `other`.
pub(super) fn compare(own: &Key<'_>, other: &Key<'_>) -> Option<Likeness> {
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
        || own.place.0 == other.place.0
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
    (!is_contradicted).then_some(Likeness {
        places: (own.place, other.place),
        same_millis,
        same_pid: same_pid == Some(true),
        clock_gap,
        offset,
    })
}
