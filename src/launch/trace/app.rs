//! Finds the processes that a launch ran in.
//!
//! The system's markers name a package, and the app's markers name only a pid. The process name
//! links the two, but it may be missing, truncated to 15 characters, or unlike the package's.

use amsa_parsers::Time;
use amsa_parsers::trace::Pid;
use amsa_reports::answer::Actor;

use super::surveyed::SurveyedTrace;
use crate::evidence::process_name::{KERNEL_NAME_LENGTH, is_name_of, package_of};
use crate::evidence::{Sighting, Sightings};
use crate::model::{Field, Role};

const FIRST_APP_UID: u32 = 10_000;
const UIDS_PER_USER: u32 = 100_000;

/// A process that performed a launch step while this launch was open.
#[derive(Debug, Clone)]
pub(super) struct AppProcess {
    pub pid: Pid,
    /// The full name, if it is known.
    pub name: Option<String>,
    /// The end of the name, which is all that the kernel keeps.
    pub kernel_name: Option<String>,
    package_by_uid: Option<String>,
    classes: Vec<String>,
    created: bool,
    resumed: bool,
    /// The time of its last step towards showing an activity.
    last_step: Time,
}

impl AppProcess {
    fn new(surveyed: &SurveyedTrace<'_>, pid: Pid, sightings: &[Sighting]) -> Self {
        let trace = surveyed.trace;
        let own =
            || sightings.iter().filter(move |it| it.pid == Some(pid) && it.actor() == Actor::App);
        let steps = own().filter(|it| {
            matches!(it.role(), None | Some(Role::Bind | Role::Create | Role::Resume))
        });
        let last_step = steps.map(Sighting::time).max().unwrap_or_default();
        let known = trace.processes().name(pid, last_step);
        let kernel_name = known.filter(|it| !it.complete).map(|it| it.name.clone());
        let whole = match known {
            Some(known) if known.complete || known.name.len() < KERNEL_NAME_LENGTH => {
                Some(known.name.as_str())
            }
            _ => kernel_name.as_ref().and_then(|tail| {
                let mut started = sightings.iter().filter_map(|it| it.get(Field::Process));
                let mut others =
                    surveyed.app_names.iter().copied().filter(|name| is_name_of(name, tail));
                let unique = || others.next().filter(|_| others.next().is_none());
                started.find(|name| is_name_of(name, tail)).or_else(unique)
            }),
        };
        let app_id = known
            .and_then(|it| it.uid)
            .map(|uid| uid % UIDS_PER_USER)
            .filter(|&id| id >= FIRST_APP_UID);
        let mut owners = trace.info().packages.iter().filter(|package| Some(package.uid) == app_id);
        let owner = owners.next().filter(|_| owners.next().is_none());
        Self {
            pid,
            name: whole.map(str::to_owned),
            kernel_name,
            package_by_uid: owner.map(|package| package.name.clone()),
            classes: own().filter_map(|it| it.get(Field::Class)).map(str::to_owned).collect(),
            created: own().any(|it| it.is(Role::Create)),
            resumed: own().any(|it| it.is(Role::Resume)),
            last_step,
        }
    }

    /// Returns the process's package, if its name or uid identifies one.
    pub fn package(&self) -> Option<&str> {
        self.package_by_uid.as_deref().or(self.name.as_deref().map(package_of))
    }

    /// Returns the process's full name, assuming that it belongs to `package`.
    pub fn name_in(&self, package: &str) -> Option<String> {
        self.name.clone().or_else(|| {
            let tail = self.kernel_name.as_deref().filter(|_| self.runs(package))?;
            Some(format!("{package}{}", &tail[package_of(tail).len()..]))
        })
    }

    pub fn runs(&self, package: &str) -> bool {
        match (&self.name, &self.kernel_name) {
            _ if self.package_by_uid.as_deref() == Some(package) => true,
            (Some(name), _) => package_of(name) == package,
            (None, Some(tail)) => {
                !package_of(tail).is_empty() && package.ends_with(package_of(tail))
            }
            (None, None) => self
                .classes
                .iter()
                .any(|class| class.strip_prefix(package).is_some_and(|rest| rest.starts_with('.'))),
        }
    }

    fn shows_activity(&self) -> bool {
        self.created || self.resumed
    }
}

/// The processes of one launch.
#[derive(Debug, Default)]
pub(super) struct AppProcesses {
    /// In the order they took part, so the last one drew the frame.
    pub processes: Vec<AppProcess>,
    /// Whether the last process was chosen as the only candidate, rather than by its name.
    pub is_guess: bool,
}

impl AppProcesses {
    /// `packages` are those that the launch went through. `others` are from overlapping launches.
    pub fn find(
        surveyed: &SurveyedTrace<'_>,
        sightings: &[Sighting],
        packages: &[&str],
        others: &[&str],
    ) -> Self {
        let is_step = |it: &&Sighting| {
            it.actor() == Actor::App
                && !matches!(
                    it.role(),
                    Some(Role::UiFrame | Role::RenderFrame | Role::FullyDrawn | Role::Naming)
                )
        };
        let mut pids: Vec<_> = sightings.iter().filter(is_step).filter_map(|it| it.pid).collect();
        pids.sort_unstable();
        pids.dedup();
        let mut all: Vec<_> =
            pids.into_iter().map(|pid| AppProcess::new(surveyed, pid, sightings)).collect();
        all.sort_by_key(|process| process.last_step);
        let (mut own, mut strangers): (Vec<_>, Vec<_>) = all
            .into_iter()
            .partition(|process| packages.iter().any(|package| process.runs(package)));
        strangers
            .retain(|it| it.shows_activity() && !others.iter().any(|package| it.runs(package)));

        // An app also starts processes for its services. A process that showed no activity belongs
        // to the launch only if it died and was restarted, or if the launch got no further.
        let mut forked = sightings.iter().filter_map(|it| it.get(Field::Process));
        let first_forked = forked.find(|name| packages.contains(&package_of(name)));
        let shown: Vec<_> =
            own.iter().filter(|it| it.shows_activity()).map(|it| it.name.clone()).collect();
        own.retain(|AppProcess { name, .. }| match &shown[..] {
            [] => name.as_deref().zip(first_forked).is_none_or(|(name, forked)| name == forked),
            names => names.contains(name),
        });
        own.sort_by_key(|process| (process.shows_activity(), process.last_step));

        // On API 30 a launch keeps the name of its trampoline's package. A manifest can also give a
        // process any name.
        let last_shown = own.last().filter(|it| it.shows_activity());
        let takes_over = |stranger: &AppProcess| match last_shown {
            Some(last) => !last.resumed && stranger.resumed && stranger.last_step > last.last_step,
            None => own.is_empty(),
        };
        match strangers.pop() {
            Some(stranger) if strangers.is_empty() && takes_over(&stranger) => {
                let is_guess = own.is_empty();
                own.push(stranger);
                Self { processes: own, is_guess }
            }
            _ => Self { processes: own, is_guess: false },
        }
    }

    /// Returns the process that performed `step`, without searching for others.
    pub fn of_step(surveyed: &SurveyedTrace<'_>, step: &Sighting, sightings: &[Sighting]) -> Self {
        let process = step.pid.map(|pid| AppProcess::new(surveyed, pid, sightings));
        Self { processes: process.into_iter().collect(), is_guess: false }
    }

    pub fn main(&self) -> Option<&AppProcess> {
        self.processes.last()
    }

    /// Returns the process that a trampoline passed the launch to, if the system does not name it.
    pub fn taken_over_by(&self, packages: &[&str]) -> Option<&AppProcess> {
        self.main().filter(|it| !self.is_guess && !packages.iter().any(|package| it.runs(package)))
    }

    pub fn has(&self, pid: Option<Pid>) -> bool {
        self.processes.iter().any(|process| Some(process.pid) == pid)
    }

    /// Whether a process name in a system marker refers to one of these processes.
    pub fn is_named(&self, name: &str, packages: &[&str], sightings: &[Sighting]) -> bool {
        let full_name = |it: &AppProcess| packages.iter().find_map(|package| it.name_in(package));
        let names: Vec<_> = self.processes.iter().filter_map(full_name).collect();
        if !names.is_empty() {
            return names.iter().any(|own| own == name);
        }
        let is_own = |name: &&str| packages.contains(&package_of(name));
        let mut forked = sightings.with_role(Role::Fork).filter_map(|it| it.get(Field::Process));
        forked.find(is_own).map_or(is_own(&name), |first| first == name)
    }
}
