//! What the machine does on each event. The names are those of the parser's table of layouts, so a
//! new tag or layout of one of these events needs nothing here.

use amsa_parsers::logcat::{Entry, Event};
use amsa_parsers::trace::Pid;

use super::state::{Machine, Step};
use Reaction::{Callback, Hierarchy, Process};

/// An event that lacks a field which its reaction needs does nothing.
#[derive(Clone, Copy)]
enum Reaction {
    /// To what system_server writes about tasks and activities.
    Hierarchy(fn(&mut Machine, &Event<'_>) -> Option<()>),
    Process(fn(&mut Machine, &Event<'_>) -> Option<()>),
    /// To what an app writes itself, which tells its pid.
    Callback(fn(&mut Machine, &Event<'_>, Pid) -> Option<()>),
}

const TASK_CREATED: &str = "task_created";
const FINISH: &str = "finish_activity";

const REACTIONS: &[(&str, Reaction)] = &[
    (TASK_CREATED, Hierarchy(Machine::task_created)),
    ("create_task", Hierarchy(Machine::create_task)),
    ("task_to_front", Hierarchy(Machine::task_to_front)),
    ("task_moved", Hierarchy(Machine::task_moved)),
    ("focused_stack", Hierarchy(Machine::root_focused)),
    ("focused_root_task", Hierarchy(Machine::root_focused)),
    ("task_removed", Hierarchy(Machine::task_removed)),
    ("remove_task", Hierarchy(Machine::task_removed)),
    ("create_activity", Hierarchy(Machine::push)),
    ("restart_activity", Hierarchy(Machine::resume_new_instance)),
    ("resume_activity", Hierarchy(Machine::resume_instance)),
    ("relaunch_activity", Hierarchy(Machine::relaunch)),
    ("relaunch_resume_activity", Hierarchy(Machine::relaunch_and_resume)),
    ("new_intent", Hierarchy(Machine::new_intent)),
    ("pause_activity", Hierarchy(Machine::pause)),
    ("add_to_stopping", Hierarchy(Machine::mention)),
    ("enter_pip", Hierarchy(Machine::enter_pip)),
    ("stop_activity", Hierarchy(Machine::stop)),
    (FINISH, Hierarchy(Machine::finish)),
    ("destroy_activity", Hierarchy(Machine::destroy)),
    ("proc_start", Process(Machine::process_started)),
    ("kill", Process(Machine::process_died)),
    ("proc_died", Process(Machine::process_died)),
    ("on_create_called", Callback(Machine::runs_in)),
    ("on_resume_called", Callback(Machine::runs_in)),
];

fn reaction_to(event: &Event<'_>) -> Option<Reaction> {
    REACTIONS.iter().find(|(name, _)| *name == event.name()).map(|&(_, reaction)| reaction)
}

pub(crate) fn is_about_hierarchy(entry: &Entry) -> bool {
    matches!(entry.event().as_ref().and_then(reaction_to), Some(Hierarchy(_)))
}

/// Whether it is the finish itself, and not the destruction or removal that follows one.
pub(crate) fn is_finish(entry: &Entry) -> bool {
    entry.event().is_some_and(|event| event.name() == FINISH)
}

impl Machine {
    /// Takes in the next entry of a log, and tells what it did. Most do nothing.
    pub fn apply(&mut self, entry: &Entry) -> Vec<Step> {
        let Some(event) = entry.event() else { return Vec::new() };
        self.line = entry.line;
        reaction_to(&event).and_then(|reaction| match reaction {
            Hierarchy(react) => {
                self.notice_restart(entry.pid);
                self.has_root_tasks |= shows_root_tasks(&entry.tag, &event);
                if event.name() != TASK_CREATED {
                    self.entering_pip = None;
                }
                react(self, &event)
            }
            Process(react) => react(self, &event),
            Callback(react) => react(self, &event, entry.pid?),
        });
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
    fn every_reaction_is_to_an_event_that_has_a_layout() {
        for (name, _) in REACTIONS {
            assert!(EventLayouts::builtin().iter().any(|it| it.name() == *name), "{name}");
        }
    }
}
