//! A model of the hierarchy that the event log drives, one entry at a time.
//!
//! A log begins anywhere, so the model takes in whatever an event mentions. Order is kept as a rank
//! on each task and record, which makes every event cheap; the tree is built only when asked for.

mod processes;
mod records;
mod snapshot;
mod tasks;

use std::collections::BTreeMap;

use amsa_parsers::logcat::{Entry, Event};
use amsa_parsers::trace::Pid;
use amsa_reports::answer::{Activity, Container, ReplayAction};
use foldhash::HashMap;

use super::{TaskId, Token};
use processes::Processes;
pub(crate) use records::INITIALIZING;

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
    pub activity: Activity,
    /// Some events name no task.
    pub task: Option<TaskId>,
    pub origin: Origin,
    /// The line that took it off the back stack. It is remembered, as later events still name it.
    pub ended_on: Option<u64>,
    rank: Rank,
}

#[derive(Debug, Default)]
struct Task {
    /// What is known of it, without children.
    details: Container,
    /// A stack, or from Android 11 another task.
    parent: Option<i64>,
    display: Option<i64>,
    rank: Rank,
    /// Its back stack.
    records: BTreeMap<Rank, Token>,
    /// The log has its `task_created`.
    was_created: bool,
}

/// Among siblings, the higher lies above.
type Rank = i64;

#[derive(Debug, Default)]
pub(crate) struct Machine {
    records: HashMap<Token, Record>,
    tasks: HashMap<TaskId, Task>,
    /// Up to Android 10 stacks have ids of their own.
    stacks: HashMap<i64, Task>,
    has_root_tasks: bool,
    /// The line on which the log made each task for an activity.
    new_tasks: HashMap<TaskId, u64>,
    /// The tasks that the log made for no launch so far, each with its line, in that order.
    bare_tasks: Vec<(TaskId, u64)>,
    /// By user. Ids only grow, so any higher one is newer than the beginning of the log.
    first_new_ids: HashMap<i64, TaskId>,
    /// The last task with activities that came to the top.
    front: Option<TaskId>,
    focused_root: Option<i64>,
    processes: Processes,
    system_pid: Option<Pid>,
    last_rank: Rank,
    /// The line of the entry that is being applied, and what it has done so far.
    line: u64,
    steps: Vec<Step>,
}

type Handler = fn(&mut Machine, &Event<'_>) -> Option<()>;

/// The events that the system writes about tasks and activities.
fn handler(event: &Event<'_>) -> Option<Handler> {
    Some(match event.name() {
        "task_created" => Machine::task_created,
        "create_task" => Machine::create_task,
        "task_to_front" => Machine::task_to_front,
        "task_moved" => Machine::task_moved,
        "focused_stack" | "focused_root_task" => Machine::root_focused,
        "task_removed" | "remove_task" => Machine::task_removed,
        "create_activity" => Machine::push,
        "restart_activity" | "resume_activity" => Machine::resume,
        "relaunch_activity" | "relaunch_resume_activity" => Machine::relaunch,
        "new_intent" => Machine::new_intent,
        "pause_activity" => Machine::pause,
        "add_to_stopping" => |machine, event| machine.mentioned(event).map(drop),
        "stop_activity" => Machine::stop,
        "finish_activity" => Machine::finish,
        "destroy_activity" => Machine::destroy,
        _ => return None,
    })
}

pub(crate) fn is_about_hierarchy(entry: &Entry) -> bool {
    entry.event().is_some_and(|event| handler(&event).is_some())
}

impl Machine {
    /// Takes in the next entry of a log, and tells what it did. Most do nothing.
    pub fn apply(&mut self, entry: &Entry) -> Vec<Step> {
        let Some(event) = entry.event() else { return Vec::new() };
        self.line = entry.line;
        if let Some(handle) = handler(&event) {
            self.notice_restart(entry.pid);
            self.has_root_tasks |= shows_root_tasks(&entry.tag, &event);
            // An event that lacks a field which it needs does nothing.
            handle(self, &event);
        } else {
            self.process_event(&event, entry.pid);
        }
        std::mem::take(&mut self.steps)
    }

    /// Whether the log is of Android 11 or later.
    pub fn has_root_tasks(&self) -> bool {
        self.has_root_tasks
    }

    pub fn record(&self, token: Token) -> Option<&Record> {
        self.records.get(&token)
    }

    /// The line on which the log made a task for an activity.
    pub fn creation_of(&self, task: TaskId) -> Option<u64> {
        self.new_tasks.get(&task).copied()
    }

    /// One process writes all of these events. When it is replaced, the hierarchy starts empty.
    fn notice_restart(&mut self, writer: Option<Pid>) {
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

    fn top_rank(&mut self) -> Rank {
        self.last_rank += 1;
        self.last_rank
    }

    fn bottom_rank(&mut self) -> Rank {
        -self.top_rank()
    }

    fn note(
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

/// Whether only Android 11 or later writes such an event. A binary log has no prefixes to go by.
fn shows_root_tasks(tag: &str, event: &Event<'_>) -> bool {
    match event.name() {
        "task_created" => event.number("root_task").is_none_or(|root| root < 0),
        "task_moved" | "task_removed" => event.get("display").is_some(),
        _ => tag.starts_with("wm_"),
    }
}

/// Old releases print a hash with its top bit set as a negative number.
fn token_in(event: &Event<'_>) -> Option<Token> {
    event.number("token").map(|number| number as Token)
}

fn task_in(event: &Event<'_>) -> Option<TaskId> {
    event.number("task").filter(|&id| id >= 0)
}
