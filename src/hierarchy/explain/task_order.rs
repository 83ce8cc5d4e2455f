//! Keeps the order in which tasks were in front, and finds what lies below an activity.

use amsa_reports::answer::ReplayAction;
use foldhash::HashSet;

use super::start::{Below, Effect, Start, Surroundings};
use crate::hierarchy::identity::{TaskId, Token};
use crate::hierarchy::intent_flags::{
    CLEAR_TASK, EXCLUDE_FROM_RECENTS, MULTIPLE_TASK, NEW_DOCUMENT, NEW_TASK, NO_HISTORY,
};
use crate::hierarchy::machine::{Machine, MachineStep, Record, RecordOrigin};

/// How many tasks, and records of a task, are searched. The limit keeps the replay linear.
pub(super) const DEEPEST: usize = 64;

/// A task with one of these flags is meant to be separate from the app's main task.
pub(super) const SEPARATE_TASK: u32 = NEW_DOCUMENT | MULTIPLE_TASK | EXCLUDE_FROM_RECENTS;

#[derive(Default)]
pub(super) struct TaskOrder {
    /// The front task comes first.
    tasks: Vec<TaskId>,
    /// Whether the replay began with a complete dump, so that no record is unknown.
    knows_all: bool,
    /// The tasks that a start has emptied.
    emptied: HashSet<TaskId>,
    /// The records that the log has shown on top of their task.
    seen_on_top: HashSet<Token>,
}

impl TaskOrder {
    pub fn starting_from(machine: &Machine, knows_all: bool) -> Self {
        let tree = machine.tree();
        let mut tasks: Vec<_> = tree.activities().iter().filter_map(|it| it.task_id()).collect();
        tasks.dedup();
        tasks.truncate(DEEPEST);
        Self { tasks, knows_all, ..Self::default() }
    }

    pub fn front(&self) -> Option<TaskId> {
        self.tasks.first().copied()
    }

    pub fn follow(&mut self, step: &MachineStep) {
        use ReplayAction::*;
        match (step.action, step.task) {
            (SystemRestarted, _) => *self = Self::default(),
            (Raised | TaskCreated, Some(task)) => {
                self.tasks.retain(|&it| it != task);
                self.tasks.insert(0, task);
                self.tasks.truncate(DEEPEST);
            }
            (Lowered | TaskRemoved, Some(task)) => self.tasks.retain(|&it| it != task),
            // Nothing else shows the front task if it was already there when the log began.
            (NewIntent, Some(task)) if self.tasks.is_empty() => {
                self.tasks.push(task);
                self.seen_on_top.extend(step.token);
            }
            (Resumed, _) => self.seen_on_top.extend(step.token),
            _ => {}
        }
    }

    pub fn notice_clearing(&mut self, start: &Start<'_>) {
        self.emptied.extend(start.task.filter(|_| start.has(NEW_TASK | CLEAR_TASK)));
    }

    fn is_complete(&self, machine: &Machine, task: TaskId) -> bool {
        self.knows_all || machine.creation_of(task).is_some() || self.emptied.contains(&task)
    }

    /// Unmentioned records may lie above one that is older than the log, until it is resumed.
    fn has_known_place(&self, record: &Record) -> bool {
        !matches!(record.origin, RecordOrigin::Found(_))
            || record.activity.token.is_some_and(|token| self.seen_on_top.contains(&token))
    }

    pub fn surroundings(&self, machine: &Machine, start: &Start<'_>) -> Surroundings {
        let (Some(task), Some(token)) = (start.task, start.token) else {
            return Surroundings::default();
        };
        let is_other = |it: &&Record| it.activity.token != Some(token);
        // The machine moves a reordered record to the top only when it is resumed.
        let is_placed = start.effect != Effect::NewIntent || start.sequel.resumed.is_some();
        let stack = machine.back_stack(task).take(DEEPEST);
        let lower: Vec<_> =
            stack.skip_while(|it| is_placed && is_other(it)).filter(is_other).collect();
        let skipped = lower.iter().take_while(|it| has_any(it, NO_HISTORY)).count();
        let covered = start.covered.and_then(|it| machine.record(it));
        let covered = covered.filter(|it| it.ended_on.is_none() && it.task.is_none());
        let name = |record: &Record| record.activity.component.clone();
        let below = match lower.get(skipped) {
            Some(next) if self.has_known_place(next) => Below::Activity(name(next)),
            None if self.is_complete(machine, task) && lower.len() + 1 < DEEPEST => match covered {
                Some(covered) => Below::Nothing(None, Some(name(covered))),
                None => self.behind(machine, task),
            },
            // It joined its caller's task, and paused an activity of the same app.
            None if start.effect == Effect::Created && !start.has(NEW_TASK) => covered
                .filter(|it| Some(it.activity.package()) == start.package())
                .map_or(Below::Unknown, |it| Below::Activity(name(it))),
            _ => Below::Unknown,
        };
        let own = machine.record(token).map(|it| &it.activity);
        let twin = lower.iter().map(|it| &it.activity).find(|it| {
            own.is_some_and(|own| (own.user, &own.component) == (it.user, &it.component))
        });
        Surroundings {
            below,
            without_history: lower[..skipped].iter().map(|it| name(it)).collect(),
            twin: twin.and_then(|it| it.token),
            other_task: start.is_new_task.then(|| self.other_task(machine, task, token)).flatten(),
        }
    }

    /// Returns what Back reveals when it leaves `task`.
    fn behind(&self, machine: &Machine, task: TaskId) -> Below {
        for &next in self.tasks.iter().skip_while(|&&it| it != task).skip(1) {
            match machine.back_stack(next).next() {
                _ if !machine.can_be_behind(next, task) => {}
                Some(top) => {
                    let name = self.has_known_place(top).then(|| top.activity.component.clone());
                    return Below::Nothing(Some(next), name);
                }
                None if self.is_complete(machine, next) => {}
                None => break,
            }
        }
        Below::Nothing(None, None)
    }

    fn other_task(&self, machine: &Machine, own: TaskId, token: Token) -> Option<(TaskId, String)> {
        let activity = &machine.record(token)?.activity;
        self.tasks.iter().filter(|&&it| it != own).find_map(|&task| {
            let root = machine.back_stack(task).next_back()?;
            let is_same_app = (root.activity.user, root.activity.package())
                == (activity.user, activity.package());
            (is_same_app && !has_any(root, SEPARATE_TASK) && machine.can_be_behind(task, own))
                .then(|| (task, root.activity.component.clone()))
        })
    }
}

fn has_any(record: &Record, wanted: u32) -> bool {
    record.activity.intent_flags.is_some_and(|flags| flags & wanted != 0)
}
