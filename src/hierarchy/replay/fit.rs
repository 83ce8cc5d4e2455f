//! Measures how well a dump matches each point in a log.
//!
//! A dump has no timestamp, but it names records and tasks whose lifetimes are in the log. For each
//! of them the log gives the ranges in which it disagrees with the dump: not yet created, already
//! gone, or in another state. Summing those gives the misfit of every cut in one pass.

use amsa_reports::answer::{ReplayAction, Tree};
use foldhash::{HashMap, HashSet};

use super::runs::RunInputs;
use crate::hierarchy::identity::{TaskId, Token};
use crate::hierarchy::machine::{INITIALIZING, Machine};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Presence {
    Absent,
    /// Whether it is resumed is not known.
    Present,
    /// Pushed, and with no instance yet.
    Starting,
    Resumed,
    NotResumed,
}

/// Each status with the cut at which it begins, in order. The first begins at cut 0.
type Lifetime = Vec<(usize, Presence)>;

/// The lifetime of each record and task, from a replay that starts with an empty hierarchy.
#[derive(Default)]
pub(super) struct Lifetimes {
    records: HashMap<Token, Lifetime>,
    tasks: HashMap<TaskId, Lifetime>,
    cuts: usize,
}

pub(super) struct Fit {
    /// For each cut, the number of records and tasks on which the dump and the log disagree.
    pub misfits: Vec<usize>,
    /// For each cut, the number of those that only one of the two has.
    pub absences: Vec<usize>,
    /// Whether the dump has a record that the log mentions.
    pub shares_a_record: bool,
    /// Whether the dump has a record or task that the log creates, and so cannot precede the log.
    pub has_something_new: bool,
}

impl Lifetimes {
    pub fn of(run: &RunInputs<'_>) -> Self {
        use Presence::{Absent, Present};
        let Self { mut records, mut tasks, .. } = Self::default();
        let (mut machine, mut since_boot) = (Machine::default(), HashSet::default());
        let cuts = run.entries.len() + 1;
        for cut in 1..cuts {
            let mut change_task = |task, before, after| {
                tasks.entry(task).or_insert_with(|| vec![(0, before)]).push((cut, after));
            };
            for step in run.apply(cut - 1, &mut machine) {
                match (step.action, step.task, step.token) {
                    (ReplayAction::SystemRestarted, ..) => {
                        for token in since_boot.drain() {
                            records.entry(token).or_default().push((cut, Absent));
                        }
                    }
                    (ReplayAction::TaskCreated, Some(task), _) => {
                        change_task(task, Absent, Present)
                    }
                    (ReplayAction::TaskRemoved, Some(task), _) => {
                        change_task(task, Present, Absent)
                    }
                    (action, _, Some(token)) => {
                        since_boot.insert(token);
                        extend(records.entry(token).or_default(), cut, action);
                    }
                    _ => {}
                }
            }
        }
        Self { records, tasks, cuts }
    }

    pub fn mentions(&self, token: Token) -> bool {
        self.records.contains_key(&token)
    }

    pub fn fit(&self, dump: &Tree) -> Fit {
        let activities = dump.activities();
        let states_are_known = activities.iter().any(|it| it.node.state.is_some());
        let records = activities.iter().filter_map(|it| {
            let status = match it.node {
                activity if activity.finishing => Presence::Absent,
                activity if activity.is_resumed() => Presence::Resumed,
                activity if activity.state.as_deref() == Some(INITIALIZING) => Presence::Starting,
                _ if states_are_known => Presence::NotResumed,
                _ => Presence::Present,
            };
            Some((it.node.token?, status))
        });
        let records: HashMap<_, _> = records.collect();
        let shared_records = || records.keys().filter_map(|token| self.records.get(token));
        // The log does not show which empty tasks exist, so only the dump's tasks are compared.
        let tasks = dump.tasks();
        let shared_tasks = || tasks.iter().filter_map(|task| self.tasks.get(&task.node.id?));

        let dumped = |token| records.get(token).copied().unwrap_or(Presence::Absent);
        let count = |differs: fn(Presence, Presence) -> bool| {
            let mut changes = vec![0_isize; self.cuts];
            let all = self.records.iter().map(|(token, life)| (life, dumped(token)));
            for (life, dumped) in all.chain(shared_tasks().map(|life| (life, Presence::Present))) {
                let mut misfit = 0;
                for &(cut, logged) in life {
                    let now = isize::from(differs(logged, dumped));
                    changes[cut] += now - std::mem::replace(&mut misfit, now);
                }
            }
            let sums = changes.into_iter().scan(0, |sum, change| {
                *sum += change;
                Some(sum.unsigned_abs())
            });
            sums.collect()
        };
        let is_made_in_the_log = |life: &Lifetime| life.first() == Some(&(0, Presence::Absent));
        Fit {
            misfits: count(Presence::contradicts),
            absences: count(|one, other| (one == Presence::Absent) != (other == Presence::Absent)),
            shares_a_record: shared_records().next().is_some(),
            has_something_new: shared_records().chain(shared_tasks()).any(is_made_in_the_log),
        }
    }
}

/// Adds a step to a record's life.
fn extend(life: &mut Lifetime, cut: usize, action: ReplayAction) {
    use ReplayAction::*;
    // The first change to a record that predates the log implies its earlier status.
    match (&mut life[..], action) {
        ([], Pushed) => life.push((0, Presence::Absent)),
        ([], Found) => life.push((0, Presence::Present)),
        ([(_, before)], Paused) => *before = Presence::Resumed,
        ([(_, before)], Resumed | Stopped) => *before = Presence::NotResumed,
        _ => {}
    }
    match action {
        Resumed => life.push((cut, Presence::Resumed)),
        Pushed => life.push((cut, Presence::Starting)),
        Relaunched if life.len() == 1 => life.push((cut, Presence::Present)),
        Paused | Stopped | Destroyed | Killed => life.push((cut, Presence::NotResumed)),
        Finished => life.push((cut, Presence::Absent)),
        _ => {}
    }
}

impl Presence {
    fn contradicts(self, other: Self) -> bool {
        match (self, other) {
            (Self::Present, it) | (it, Self::Present) => it == Self::Absent,
            _ => self != other,
        }
    }
}
