//! A model of the hierarchy that the event log drives, one entry at a time.
//!
//! A log begins anywhere, so the model takes in whatever an event mentions. Order is kept as a rank
//! on each task and record, which makes every event cheap; the tree is built only when asked for.

mod process_table;
mod processes;
mod records;
mod snapshot;
mod state;
mod tasks;

use amsa_parsers::logcat::{Entry, Event};

pub(crate) use records::INITIALIZING;
pub(crate) use state::{Machine, Origin, Record, Step};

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
}

/// Whether only Android 11 or later writes such an event. A binary log has no prefixes to go by.
fn shows_root_tasks(tag: &str, event: &Event<'_>) -> bool {
    match event.name() {
        "task_created" => event.number("root_task").is_none_or(|root| root < 0),
        "task_moved" | "task_removed" => event.get("display").is_some(),
        _ => tag.starts_with("wm_"),
    }
}
