//! Maps each event to its handler. Events are named as in the parser's table of
//! layouts, so a new tag or layout needs no change here.

use amsa_parsers::logcat::{Entry, Event};
use amsa_parsers::trace::Pid;

use super::state::{Machine, MachineStep};
use crate::evidence::processes::{EntryAt, ProcessTable};
use EventHandler::{Callback, Detail, Hierarchy};

/// A handler does nothing if the event is missing a field that it needs.
#[derive(Clone, Copy)]
enum EventHandler {
    /// Handles an event that system_server writes about a task or an activity.
    Hierarchy(fn(&mut Machine, &Event<'_>) -> Option<()>),
    /// Handles an event that adds no task or record, such as one about a process.
    Detail(fn(&mut Machine, &Event<'_>) -> Option<()>),
    /// Handles an event that the app writes itself, which shows its pid.
    Callback(fn(&mut Machine, &Event<'_>, Pid) -> Option<()>),
}

const TASK_CREATED: &str = "task_created";
pub(crate) const FINISH: &str = "finish_activity";

const HANDLERS: &[(&str, EventHandler)] = &[
    (TASK_CREATED, Hierarchy(Machine::task_created)),
    ("create_task", Hierarchy(Machine::create_task)),
    ("task_to_front", Hierarchy(Machine::task_to_front)),
    ("task_moved", Hierarchy(Machine::task_moved)),
    ("focused_stack", Hierarchy(Machine::root_focused)),
    ("focused_root_task", Hierarchy(Machine::root_focused)),
    ("task_removed", Hierarchy(Machine::task_removed)),
    ("remove_task", Hierarchy(Machine::task_removed)),
    ("create_activity", Hierarchy(Machine::push)),
    ("restart_activity", Hierarchy(|machine, event| machine.resume(event, true))),
    ("resume_activity", Hierarchy(|machine, event| machine.resume(event, false))),
    ("relaunch_activity", Hierarchy(Machine::relaunch)),
    ("relaunch_resume_activity", Hierarchy(Machine::relaunch_and_resume)),
    ("new_intent", Hierarchy(Machine::new_intent)),
    ("pause_activity", Hierarchy(Machine::pause)),
    ("add_to_stopping", Hierarchy(|machine, event| machine.mentioned(event).map(drop))),
    ("enter_pip", Hierarchy(Machine::enter_pip)),
    ("stop_activity", Hierarchy(Machine::stop)),
    (FINISH, Hierarchy(Machine::finish)),
    ("destroy_activity", Hierarchy(Machine::destroy)),
    ("set_resumed_activity", Detail(Machine::name_resumed)),
    ("proc_start", Detail(Machine::process_started)),
    ("kill", Detail(Machine::process_died)),
    ("proc_died", Detail(Machine::process_died)),
    ("on_create_called", Callback(Machine::runs_in)),
    ("on_resume_called", Callback(Machine::runs_in)),
];

fn handler_for(event: &Event<'_>) -> Option<EventHandler> {
    HANDLERS.iter().find(|(name, _)| *name == event.name()).map(|&(_, handler)| handler)
}

pub(crate) fn is_about_hierarchy(entry: &Entry) -> bool {
    matches!(entry.event().as_ref().and_then(handler_for), Some(Hierarchy(_)))
}

impl Machine {
    /// Applies the next entry of a log and returns the changes that it made. Most make none.
    pub fn apply(&mut self, at: EntryAt<'_>, processes: &ProcessTable<'_>) -> Vec<MachineStep> {
        let EntryAt { entry, position, .. } = at;
        let Some(event) = entry.event() else { return Vec::new() };
        self.line = entry.line;
        handler_for(&event).and_then(|handler| match handler {
            Hierarchy(handle) => {
                self.notice_restart(entry.pid, position);
                self.has_root_tasks |= shows_root_tasks(&entry.tag, &event);
                if event.name() != TASK_CREATED {
                    self.entering_pip = None;
                }
                handle(self, &event)
            }
            Detail(handle) => handle(self, &event),
            Callback(handle) => handle(self, &event, entry.pid?),
        });
        for token in std::mem::take(&mut self.links.pending) {
            self.link_to_process(token, processes, position);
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

#[cfg(test)]
mod tests {
    use amsa_parsers::logcat::EventLayouts;

    use super::*;

    #[test]
    fn every_handled_event_has_a_layout() {
        for (name, _) in HANDLERS {
            assert!(EventLayouts::builtin().iter().any(|it| it.name() == *name), "{name}");
        }
    }
}
