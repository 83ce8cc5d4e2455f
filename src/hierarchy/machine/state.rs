//! Defines the state that the machine keeps between events.

use std::collections::BTreeMap;

use amsa_parsers::logcat::Event;
use amsa_parsers::trace::Pid;
use amsa_reports::answer::{ActivityNode, ContainerNode, ReplayAction};
use foldhash::HashMap;

use crate::hierarchy::identity::{TaskId, Token};

/// One change that an event made to the hierarchy.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct MachineStep {
    pub action: ReplayAction,
    pub task: Option<TaskId>,
    pub token: Option<Token>,
    pub component: Option<String>,
    pub reason: Option<String>,
}

/// How the machine learnt of a record.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum RecordOrigin {
    #[default]
    Dump,
    /// The log created it, on this line.
    Pushed(u64),
    /// It is older than the log, which first mentions it on this line.
    Found(u64),
}

#[derive(Debug, Default)]
pub(crate) struct Record {
    pub activity: ActivityNode,
    /// None if no event has named its task.
    pub task: Option<TaskId>,
    pub origin: RecordOrigin,
    /// The line that removed it from the back stack. The record is kept, as later events name it.
    pub ended_on: Option<u64>,
    /// The last line that may have given it an intent, and so brought it to the top of its task.
    pub intent_on: Option<u64>,
    /// Whether the last request was to resume. A new instance may be sent only to be paused.
    pub was_told_to_resume: bool,
    /// Whether the log has stopped it, and not resumed it since.
    pub(super) is_stopped: bool,
    pub(super) rank: Rank,
}

#[derive(Debug, Default)]
pub(super) struct TaskState {
    /// The task's properties, without its children.
    pub(super) details: ContainerNode,
    /// A stack, or from Android 11 another task.
    pub(super) parent: Option<i64>,
    pub(super) display: Option<i64>,
    pub(super) rank: Rank,
    /// Its back stack.
    pub(super) records: BTreeMap<Rank, Token>,
    /// Whether the log has its `task_created` event.
    pub(super) was_created: bool,
}

/// Identifies a process by its pid or, if that is unknown, by its user and name.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) enum ProcessKey {
    Pid(Pid),
    Named(i64, String),
}

/// The process that each record runs in.
#[derive(Debug, Default)]
pub(super) struct ProcessLinks {
    /// The latest record of each component, for which a process may be started.
    pub expected: HashMap<String, Token>,
    /// The records to link once the current event has been applied.
    pub pending: Vec<Token>,
    pub process_of: HashMap<Token, ProcessKey>,
    /// The reverse of `process_of`, including outdated entries.
    pub records_in: HashMap<ProcessKey, Vec<Token>>,
}

/// The order among siblings. A higher rank is nearer the top.
pub(super) type Rank = i64;

#[derive(Debug, Default)]
pub(crate) struct Machine {
    pub(super) records: HashMap<Token, Record>,
    pub(super) tasks: HashMap<TaskId, TaskState>,
    /// Up to Android 10 stacks have ids of their own.
    pub(super) stacks: HashMap<i64, TaskState>,
    /// Whether the log is from Android 11 or later.
    pub has_root_tasks: bool,
    /// The line that created each task for an activity.
    pub(super) new_tasks: HashMap<TaskId, u64>,
    /// The tasks that were created without an activity, each with its line, in log order.
    pub(super) bare_tasks: Vec<(TaskId, u64)>,
    /// The first new task id of each user. Ids only grow, so any higher id is also new.
    pub(super) first_new_ids: HashMap<i64, TaskId>,
    /// The last task with activities that came to the top.
    pub(super) front: Option<TaskId>,
    /// The record that is entering picture-in-picture, until the next event shows how.
    pub(super) entering_pip: Option<Token>,
    /// Whether the log has any `stop_activity`, which old releases do not write.
    pub(super) logs_stops: bool,
    /// Whether the log has any `resume_activity`, which a filter may have removed.
    pub logs_resumes: bool,
    pub(super) logs_pauses: bool,
    /// The component of the last `set_resumed_activity`.
    pub(super) last_resumed: Option<String>,
    pub(super) focused_root: Option<i64>,
    pub(super) links: ProcessLinks,
    pub(super) system_pid: Option<Pid>,
    /// The position of the last restart of the system. No earlier process is still running.
    pub(super) restarted_at: usize,
    pub(super) last_rank: Rank,
    /// The line of the entry that is being applied, and what it has done so far.
    pub(super) line: u64,
    pub(super) steps: Vec<MachineStep>,
}

impl Machine {
    pub fn logs_stops(&self) -> bool {
        self.logs_stops || self.has_root_tasks
    }

    pub fn record(&self, token: Token) -> Option<&Record> {
        self.records.get(&token)
    }

    /// Returns the line that created a task for an activity.
    pub fn creation_of(&self, task: TaskId) -> Option<u64> {
        self.new_tasks.get(&task).copied()
    }

    /// Clears the hierarchy if system_server, which writes all of these events, has a new pid.
    pub(super) fn notice_restart(&mut self, writer: Option<Pid>, position: usize) {
        if self.system_pid.zip(writer).is_some_and(|(old, new)| old != new) {
            *self = Self { line: self.line, restarted_at: position, ..Self::default() };
            let reason = "system_server has a new pid";
            self.note(ReplayAction::SystemRestarted, None, None, Some(reason));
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
        self.steps.push(MachineStep {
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
