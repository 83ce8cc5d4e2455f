//! How well a dump fits each moment of a log.
//!
//! A dump bears no time, but it names records and tasks whose lives the log tells. For each of them
//! the log gives stretches in which it disagrees with the dump: not yet made, already gone, resumed
//! when the dump says it is not. Adding those up gives the misfit of every cut in one pass.

use amsa_reports::answer::{ReplayAction, Tree};
use foldhash::{HashMap, HashSet};

use super::runs::Run;
use crate::hierarchy::identity::{TaskId, Token};
use crate::hierarchy::machine::{INITIALIZING, Machine};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Status {
    Absent,
    /// Whether it is resumed is not known.
    Present,
    /// Pushed, and with no instance yet.
    Starting,
    Resumed,
    NotResumed,
}

/// From each cut on, in order. The first is at cut 0.
type Lifetime = Vec<(usize, Status)>;

/// What a log says of each record and task, when replayed from nothing.
#[derive(Default)]
pub(super) struct Lifetimes {
    records: HashMap<Token, Lifetime>,
    tasks: HashMap<TaskId, Lifetime>,
    cuts: usize,
}

pub(super) struct Fit {
    /// By cut: on how many records and tasks the dump and the log disagree.
    pub misfits: Vec<usize>,
    /// The dump holds a record that the log mentions.
    pub shares_a_record: bool,
    /// The dump holds a record or a task that the log makes, so it is not from before the log.
    pub holds_something_new: bool,
}

impl Lifetimes {
    pub fn of(run: &Run<'_>) -> Self {
        let mut lifetimes = Self { cuts: run.entries.len() + 1, ..Self::default() };
        let mut machine = Machine::default();
        let mut since_boot = HashSet::default();
        for (cut, line) in (1..).zip(&run.entries) {
            for step in machine.apply(line.entry) {
                let (all, key, status) = match (step.action, step.task, step.token) {
                    (ReplayAction::SystemRestarted, ..) => {
                        for token in since_boot.drain() {
                            lifetimes.records.entry(token).or_default().push((cut, Status::Absent));
                        }
                        continue;
                    }
                    (ReplayAction::TaskCreated, Some(task), _) => {
                        (&mut lifetimes.tasks, task, Status::Present)
                    }
                    (ReplayAction::TaskRemoved, Some(task), _) => {
                        (&mut lifetimes.tasks, task, Status::Absent)
                    }
                    (action, _, Some(token)) => {
                        since_boot.insert(token);
                        extend(lifetimes.records.entry(token).or_default(), cut, action);
                        continue;
                    }
                    _ => continue,
                };
                let before =
                    if status == Status::Absent { Status::Present } else { Status::Absent };
                all.entry(key).or_insert_with(|| vec![(0, before)]).push((cut, status));
            }
        }
        lifetimes
    }

    pub fn mentions(&self, token: Token) -> bool {
        self.records.contains_key(&token)
    }

    pub fn fit(&self, dump: &Tree) -> Fit {
        let activities = dump.activities();
        let states_are_known = activities.iter().any(|it| it.node.state.is_some());
        let records = activities.iter().filter_map(|it| {
            let status = match it.node {
                activity if activity.finishing => Status::Absent,
                activity if activity.is_resumed() => Status::Resumed,
                activity if activity.state.as_deref() == Some(INITIALIZING) => Status::Starting,
                _ if states_are_known => Status::NotResumed,
                _ => Status::Present,
            };
            Some((it.node.token?, status))
        });
        let records: HashMap<_, _> = records.collect();
        let shared_records = || records.keys().filter_map(|token| self.records.get(token));
        // The log does not tell which empty tasks there are, so only the dump's own count.
        let tasks = dump.tasks();
        let shared_tasks = || tasks.iter().filter_map(|task| self.tasks.get(&task.node.id?));

        let mut changes = vec![0_isize; self.cuts];
        let dumped = |token| records.get(token).copied().unwrap_or(Status::Absent);
        let all = self.records.iter().map(|(token, life)| (life, dumped(token)));
        for (life, dumped) in all.chain(shared_tasks().map(|life| (life, Status::Present))) {
            let mut misfit = 0;
            for &(cut, logged) in life {
                let now = isize::from(logged.contradicts(dumped));
                changes[cut] += now - std::mem::replace(&mut misfit, now);
            }
        }
        let sums = changes.into_iter().scan(0, |sum, change| {
            *sum += change;
            Some(sum.unsigned_abs())
        });
        let is_made_in_the_log = |life: &Lifetime| life.first() == Some(&(0, Status::Absent));
        Fit {
            misfits: sums.collect(),
            shares_a_record: shared_records().next().is_some(),
            holds_something_new: shared_records().chain(shared_tasks()).any(is_made_in_the_log),
        }
    }
}

/// Adds a step to a record's life.
fn extend(life: &mut Lifetime, cut: usize, action: ReplayAction) {
    use ReplayAction::{
        Destroyed, Finished, Found, Killed, Paused, Pushed, Relaunched, Resumed, Stopped,
    };
    // The first step of a record that is older than the log tells what it was until then.
    match (&mut life[..], action) {
        ([], Pushed) => life.push((0, Status::Absent)),
        ([], Found) => life.push((0, Status::Present)),
        ([(_, before)], Paused) => *before = Status::Resumed,
        ([(_, before)], Resumed | Stopped) => *before = Status::NotResumed,
        _ => {}
    }
    match action {
        Resumed => life.push((cut, Status::Resumed)),
        Pushed => life.push((cut, Status::Starting)),
        Relaunched if life.len() == 1 => life.push((cut, Status::Present)),
        Paused | Stopped | Destroyed | Killed => life.push((cut, Status::NotResumed)),
        Finished => life.push((cut, Status::Absent)),
        _ => {}
    }
}

impl Status {
    fn contradicts(self, other: Self) -> bool {
        match (self, other) {
            (Self::Present, it) | (it, Self::Present) => it == Self::Absent,
            _ => self != other,
        }
    }
}
