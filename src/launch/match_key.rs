//! What is kept of a launch in memory, to tie it to another capture's account of it.

use std::hash::{DefaultHasher, Hash, Hasher};

use amsa_parsers::Time;
use amsa_parsers::trace::Pid;
use amsa_reports::answer::{LaunchKey, Nanos, Trust};

use super::rebuilt::Launch;

#[derive(Debug)]
pub(super) struct MatchKey {
    pub wall_clock: Option<Time>,
    pub start: Option<Nanos>,
    /// Only what the system timed can be expected to agree.
    pub stated_millis: Option<i64>,
    pub component: Option<String>,
    pub pid: Option<Pid>,
    pub system_pid: Option<Pid>,
    pub is_traced: bool,
    pub is_logged: bool,
    pub tied_inputs: Vec<String>,
    /// Of all that was seen and measured, wherever its file lies.
    pub digest: u64,
}

impl MatchKey {
    pub fn of(launch: &Launch) -> Self {
        let Launch { answer, sightings, .. } = launch;
        let is_stated = answer.trust_in(LaunchKey::DurationNs) == Trust::Stated;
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
            digest: digest(launch),
        }
    }
}

fn digest(Launch { answer, sightings, .. }: &Launch) -> u64 {
    let mut hasher = DefaultHasher::new();
    for it in sightings {
        (&it.text, it.begin, it.end, it.pid, it.tid).hash(&mut hasher);
    }
    for cause in answer.critical_path.iter().flat_map(|path| &path.causes) {
        (&cause.id, cause.duration_ns.0).hash(&mut hasher);
    }
    (answer.compiled, answer.debuggable, answer.version_code).hash(&mut hasher);
    hasher.finish()
}
