//! What the machine knows between two events.

use std::collections::BTreeMap;

use amsa_parsers::logcat::Event;
use amsa_parsers::trace::Pid;
use amsa_reports::answer::{ActivityNode, ContainerNode, ReplayAction};
use foldhash::HashMap;

use super::process_table::Processes;
use crate::hierarchy::identity::{TaskId, Token};

/// One thing that an event did.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Step {
    pub action: ReplayAction,
    pub task: Option<TaskId>,
    pub token: Option<Token>,
    pub component: Option<String>,
    pub reason: Option<String>,
}

/// How the model came to know a record.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    Dump,
    /// The log created it, on this line.
    Pushed(u64),
    /// It is older than the log, which first mentions it on this line.
    Found(u64),
}

#[derive(Debug)]
pub(crate) struct Record {
    pub activity: ActivityNode,
    /// Some events name no task.
    pub task: Option<TaskId>,
    pub origin: Origin,
    /// The line that took it off the back stack. It is remembered, as later events still name it.
    pub ended_on: Option<u64>,
    /// The last line that may have given it an intent, and so brought it to the top of its task.
    pub intent_on: Option<u64>,
    /// It was last told to resume. A new instance may be sent only to be paused.
    pub was_told_to_resume: bool,
    pub(super) rank: Rank,
}

impl Record {
    pub(super) fn new(
        activity: ActivityNode,
        task: Option<TaskId>,
        origin: Origin,
        rank: Rank,
    ) -> Self {
        Self {
            activity,
            task,
            origin,
            ended_on: None,
            intent_on: None,
            was_told_to_resume: false,
            rank,
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Task {
    /// What is known of it, without children.
    pub(super) details: ContainerNode,
    /// A stack, or from Android 11 another task.
    pub(super) parent: Option<i64>,
    pub(super) display: Option<i64>,
    pub(super) rank: Rank,
    /// Its back stack.
    pub(super) records: BTreeMap<Rank, Token>,
    /// The log has its `task_created`.
    pub(super) was_created: bool,
}

/// Among siblings, the higher lies above.
pub(super) type Rank = i64;

#[derive(Debug, Default)]
pub(crate) struct Machine {
    pub(super) records: HashMap<Token, Record>,
    pub(super) tasks: HashMap<TaskId, Task>,
    /// Up to Android 10 stacks have ids of their own.
    pub(super) stacks: HashMap<i64, Task>,
    pub(super) has_root_tasks: bool,
    /// The line on which the log made each task for an activity.
    pub(super) new_tasks: HashMap<TaskId, u64>,
    /// The tasks that the log made for no launch so far, each with its line, in that order.
    pub(super) bare_tasks: Vec<(TaskId, u64)>,
    /// By user. Ids only grow, so any higher one is newer than the beginning of the log.
    pub(super) first_new_ids: HashMap<i64, TaskId>,
    /// The last task with activities that came to the top.
    pub(super) front: Option<TaskId>,
    /// The record that is entering picture-in-picture, until the next event shows how.
    pub(super) entering_pip: Option<Token>,
    /// Whether the log has any `stop_activity`, which old releases do not write.
    pub(super) logs_stops: bool,
    pub(super) logs_resumes: bool,
    pub(super) focused_root: Option<i64>,
    pub(super) processes: Processes,
    pub(super) system_pid: Option<Pid>,
    pub(super) last_rank: Rank,
    /// The line of the entry that is being applied, and what it has done so far.
    pub(super) line: u64,
    pub(super) steps: Vec<Step>,
}

impl Machine {
    /// Whether the log is of Android 11 or later.
    pub fn has_root_tasks(&self) -> bool {
        self.has_root_tasks
    }

    /// Whether the log has any `resume_activity`, and so was not filtered of them.
    pub fn logs_resumes(&self) -> bool {
        self.logs_resumes
    }

    pub fn logs_stops(&self) -> bool {
        self.logs_stops || self.has_root_tasks
    }

    pub fn record(&self, token: Token) -> Option<&Record> {
        self.records.get(&token)
    }

    /// The line on which the log made a task for an activity.
    pub fn creation_of(&self, task: TaskId) -> Option<u64> {
        self.new_tasks.get(&task).copied()
    }

    /// One process writes all of these events. When it is replaced, the hierarchy starts empty.
    pub(super) fn notice_restart(&mut self, writer: Option<Pid>) {
        if self.system_pid.zip(writer).is_some_and(|(old, new)| old != new) {
            *self = Self { line: self.line, ..Self::default() };
            self.note(
                ReplayAction::SystemRestarted,
                None,
                None,
                Some("system_server has a new pid"),
            );
        }
        self.system_pid = writer.or(self.system_pid);
    }

    pub(super) fn top_rank(&mut self) -> Rank {
        self.last_rank += 1;
        self.last_rank
    }

    pub(super) fn bottom_rank(&mut self) -> Rank {
        -self.top_rank()
    }

    pub(super) fn note(
        &mut self,
        action: ReplayAction,
        task: Option<TaskId>,
        token: Option<Token>,
        reason: Option<&str>,
    ) {
        let record = token.and_then(|token| self.records.get(&token));
        self.steps.push(Step {
            action,
            task: task.or(record.and_then(|it| it.task)),
            token,
            component: record.map(|it| it.activity.component.clone()),
            reason: reason.map(str::to_owned),
        });
    }
}

pub(super) fn task_in(event: &Event<'_>) -> Option<TaskId> {
    event.number("task").filter(|&id| id >= 0)
}
