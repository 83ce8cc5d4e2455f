//! The facts of a launch that stay in memory, to match it with a launch in another capture.

use std::hash::{BuildHasher, Hash, Hasher};

use amsa_parsers::Time;
use amsa_parsers::trace::{Pid, Window};
use amsa_reports::answer::{Launch, LaunchKey, Nanos, Trust};
use foldhash::quality::FixedState;

use crate::launch::LaunchRecord;

#[derive(Debug)]
pub(in crate::engine) struct MatchKey {
    pub wall_clock: Option<Time>,
    pub(super) timing: KeyTiming,
    pub component: Option<String>,
    pub pid: Option<Pid>,
    pub system_pid: Option<Pid>,
    pub is_traced: bool,
    /// The logs whose launches have been matched with this one.
    pub matched_inputs: Vec<String>,
    /// A hash of a traced launch's content, independent of its file's path.
    pub digest: Option<u64>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct KeyTiming {
    pub start: Option<Nanos>,
    /// The duration, if the system measured it. A derived one need not agree between captures.
    pub stated_millis: Option<i64>,
    quality: (bool, usize),
}

/// Ranks two logs' timings of one launch: a duration counts most, then the number of phases.
pub(super) fn timing_quality(launch: &Launch) -> (bool, usize) {
    (launch.duration_ns.is_some(), launch.phases.len())
}

impl MatchKey {
    /// `window` is None for a launch in a log.
    pub fn of(record: &LaunchRecord, window: Option<&Window>) -> Self {
        let LaunchRecord { answer, sightings, .. } = record;
        let is_stated = answer.trust_in(LaunchKey::DurationNs) == Trust::Stated;
        Self {
            wall_clock: record.wall_clock,
            timing: KeyTiming {
                start: answer.start_ns,
                stated_millis: answer.duration_ns.filter(|_| is_stated).map(|it| it.0 / 1_000_000),
                quality: timing_quality(answer),
            },
            component: answer.component.clone(),
            pid: answer.pid,
            system_pid: sightings.iter().filter(|it| it.is_by_system()).find_map(|it| it.pid),
            is_traced: answer.is_traced(),
            matched_inputs: Vec::new(),
            digest: window.and_then(|window| digest(record, window)),
        }
    }

    /// Adds the facts that merging `other`, a launch in the log `input`, will add to this launch.
    pub(super) fn absorb(&mut self, other: &Self, input: &str) {
        if !self.is_traced && other.timing.quality > self.timing.quality {
            self.timing = other.timing;
        }
        self.component = self.component.take().or_else(|| other.component.clone());
        self.pid = self.pid.or(other.pid);
        self.system_pid = self.system_pid.or(other.system_pid);
        self.matched_inputs.push(input.to_owned());
        self.matched_inputs.extend_from_slice(&other.matched_inputs);
    }
}

fn digest(record: &LaunchRecord, window: &Window) -> Option<u64> {
    let (anchor, mut hasher) = (record.anchor.as_ref()?, FixedState::default().build_hasher());
    for step in &record.sightings {
        (step.text(), step.begin, step.end, step.pid, step.tid).hash(&mut hasher);
    }
    let slices = window.slices().iter().filter(|slice| anchor.span.contains(slice.begin));
    for slice in slices.filter(|slice| anchor.app_pids.contains(&slice.tid)) {
        (window.name(slice.name), slice.begin).hash(&mut hasher);
    }
    let before = |time| window.kernel_events().partition_point(|event| event.time < time);
    let kernel_events = before(anchor.span.end).saturating_sub(before(anchor.span.begin));
    (kernel_events, record.answer.debuggable, record.answer.version_code).hash(&mut hasher);
    Some(hasher.finish())
}
