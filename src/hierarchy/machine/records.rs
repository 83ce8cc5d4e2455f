//! Applies the events about activities.

use amsa_parsers::logcat::Event;
use amsa_reports::answer::{ActivityNode, ReplayAction};

use super::state::{Machine, Rank, Record, RecordOrigin, task_in};
use crate::hierarchy::identity::{TaskId, Token, full_component, token_in};

/// The states that have no `ReplayAction` of the same name.
pub(crate) const INITIALIZING: &str = "initializing";
pub(super) const DESTROYED: &str = "destroyed";

/// The prefix of a destroy event's reason when the record is removed too.
const FINISH_REASON: &str = "finish";

/// How deep in a back stack an intent is assumed to reach. The limit keeps the replay linear.
const DEEPEST: usize = 64;

impl Machine {
    pub(super) fn top_of(&self, task: TaskId) -> Option<Token> {
        self.tasks.get(&task)?.records.values().next_back().copied()
    }

    /// Returns the records of a task, top first.
    pub fn back_stack(&self, task: TaskId) -> impl DoubleEndedIterator<Item = &Record> {
        let tokens = self.tasks.get(&task).into_iter().flat_map(|it| it.records.values().rev());
        tokens.filter_map(|token| self.records.get(token))
    }

    pub(super) fn insert(&mut self, token: Token, record: Record) {
        self.unlink(token);
        let (task, rank) = (record.task, record.rank);
        self.records.insert(token, record);
        self.link(token, task, rank);
    }

    fn link(&mut self, token: Token, task: Option<TaskId>, rank: Rank) {
        if let Some(record) = self.records.get_mut(&token) {
            (record.task, record.rank) = (task, rank);
        }
        if let Some(task) = task {
            self.task_mut(task).records.insert(rank, token);
        }
    }

    fn unlink(&mut self, token: Token) -> Option<Token> {
        let record = self.records.get(&token)?;
        self.tasks.get_mut(&record.task?)?.records.remove(&record.rank)
    }

    fn add(&mut self, event: &Event<'_>, origin: RecordOrigin, rank: Rank) -> Option<Token> {
        let (token, component) = (token_in(event)?, full_component(event.get("component")?));
        let user = event.number("user");
        let activity =
            ActivityNode { component, token: Some(token), user, ..ActivityNode::default() };
        let task = task_in(event);
        self.insert(token, Record { activity, task, origin, rank, ..Record::default() });
        Some(token)
    }

    /// Returns the record that an event names, adding it if it is new, or None if it has finished.
    pub(super) fn mentioned(&mut self, event: &Event<'_>) -> Option<Token> {
        let (token, task) = (token_in(event)?, task_in(event));
        let Some(record) = self.records.get(&token) else {
            // It predates the log, so it is below every record that the log has pushed.
            let rank = self.bottom_rank();
            self.add(event, RecordOrigin::Found(self.line), rank)?;
            self.links.pending.push(token);
            self.note(
                ReplayAction::Found,
                None,
                Some(token),
                Some("created before the log begins"),
            );
            return Some(token);
        };
        if record.ended_on.is_some() {
            return None;
        }
        match record.task {
            None => self.link(token, task, record.rank),
            // The move itself is not logged.
            Some(old) if task.is_some_and(|task| task != old) => {
                self.put_on_top(token, task);
                let reason = format!("from task {old}");
                self.note(ReplayAction::Moved, None, Some(token), Some(&reason));
            }
            Some(_) => {}
        }
        Some(token)
    }

    fn put_on_top(&mut self, token: Token, task: Option<TaskId>) {
        let rank = self.top_rank();
        self.unlink(token);
        self.link(token, task, rank);
    }

    fn enter(&mut self, token: Token, action: ReplayAction, reason: Option<&str>) -> Option<()> {
        let record = self.records.get_mut(&token)?;
        // A record that loses its instance or its process stays stopped.
        if action != ReplayAction::Destroyed {
            record.is_stopped = action == ReplayAction::Stopped;
        }
        let state = &mut record.activity.state;
        if state.replace(action.as_str().to_owned()).as_deref() != Some(action.as_str()) {
            self.note(action, None, Some(token), reason);
        }
        Some(())
    }

    pub(super) fn push(&mut self, event: &Event<'_>) -> Option<()> {
        let rank = self.top_rank();
        let token = self.add(event, RecordOrigin::Pushed(self.line), rank)?;
        let activity = &mut self.records.get_mut(&token)?.activity;
        activity.state = Some(INITIALIZING.to_owned());
        activity.intent_flags = event.number("flags").map(|flags| flags as u32);
        self.links.expected.insert(activity.component.clone(), token);
        self.note(ReplayAction::Pushed, None, Some(token), None);
        Some(())
    }

    pub(super) fn resume(&mut self, event: &Event<'_>, is_new_instance: bool) -> Option<()> {
        self.logs_resumes |= !is_new_instance;
        self.revive_if_moved(event);
        let token = self.mentioned(event)?;
        if is_new_instance {
            self.links.pending.push(token);
        }
        let record = self.records.get_mut(&token)?;
        record.was_told_to_resume = !is_new_instance;
        let task = record.task;
        let cover = task.and_then(|task| self.top_of(task)).filter(|&top| top != token);
        let cover_state =
            cover.and_then(|top| self.records.get(&top)).map(|it| it.activity.state.as_deref());
        match cover_state {
            // It shows through the activity above it.
            Some(Some(ActivityNode::RESUMED | INITIALIZING)) if is_new_instance => {
                let reason = "started under another activity";
                return self.enter(token, ReplayAction::Paused, Some(reason));
            }
            // Fragments of a task are resumed side by side.
            None | Some(Some(ActivityNode::RESUMED | INITIALIZING)) => {}
            // FLAG_ACTIVITY_REORDER_TO_FRONT is not logged either.
            Some(_) => {
                self.put_on_top(token, task);
                self.note(ReplayAction::Reordered, None, Some(token), None);
            }
        }
        if let Some(task) = task.filter(|&task| self.front == Some(task) || !self.is_front_in_use())
        {
            self.raise_resumed(task);
        }
        self.enter(token, ReplayAction::Resumed, None)
    }

    fn is_front_in_use(&self) -> bool {
        let top = self.front.and_then(|front| self.records.get(&self.top_of(front)?));
        top.is_some_and(|it| {
            matches!(it.activity.state.as_deref(), Some(ActivityNode::RESUMED | INITIALIZING))
        })
    }

    /// Leaving picture-in-picture moves an activity, but only its old task's removal is logged.
    fn revive_if_moved(&mut self, event: &Event<'_>) -> Option<()> {
        let record = self.records.get_mut(&token_in(event)?)?;
        if !record.activity.finishing && record.task != task_in(event) {
            record.ended_on = None;
        }
        Some(())
    }

    pub(super) fn relaunch(&mut self, event: &Event<'_>) -> Option<()> {
        let token = self.mentioned(event)?;
        self.note(ReplayAction::Relaunched, None, Some(token), None);
        Some(())
    }

    pub(super) fn relaunch_and_resume(&mut self, event: &Event<'_>) -> Option<()> {
        self.relaunch(event)?;
        self.enter(token_in(event)?, ReplayAction::Resumed, None)
    }

    pub(super) fn new_intent(&mut self, event: &Event<'_>) -> Option<()> {
        // Up to Android 10 the token can be that of a record which is thrown away.
        if self.has_root_tasks || self.records.contains_key(&token_in(event)?) {
            let token = self.mentioned(event)?;
            self.records.get_mut(&token)?.intent_on = Some(self.line);
            self.note(ReplayAction::NewIntent, None, Some(token), None);
        } else {
            let task = task_in(event).and_then(|task| self.tasks.get(&task));
            for token in task.into_iter().flat_map(|it| it.records.values().rev().take(DEEPEST)) {
                self.records.get_mut(token)?.intent_on = Some(self.line);
            }
            self.note(ReplayAction::NewIntent, task_in(event), None, None);
            self.steps.last_mut()?.component = event.get("component").map(full_component);
        }
        Some(())
    }

    pub(super) fn pause(&mut self, event: &Event<'_>) -> Option<()> {
        self.logs_pauses = true;
        let token = self.mentioned(event)?;
        self.enter(token, ReplayAction::Paused, event.get("reason"))
    }

    pub(super) fn enter_pip(&mut self, event: &Event<'_>) -> Option<()> {
        self.entering_pip = self.mentioned(event);
        Some(())
    }

    /// A task's only activity stays in it. Any other gets the task that is made next.
    pub(super) fn move_into_pip(&mut self, token: Token, task: TaskId) -> Option<()> {
        let old = self.records.get(&token)?.task?;
        self.put_on_top(token, Some(task));
        let reason = format!("from task {old}, for picture-in-picture");
        self.note(ReplayAction::Moved, None, Some(token), Some(&reason));
        Some(())
    }

    pub(super) fn stop(&mut self, event: &Event<'_>) -> Option<()> {
        self.logs_stops = true;
        let token = self.mentioned(event)?;
        self.enter(token, ReplayAction::Stopped, None)
    }

    pub(super) fn name_resumed(&mut self, event: &Event<'_>) -> Option<()> {
        self.last_resumed = Some(full_component(event.get("component")?));
        Some(())
    }

    /// Whether the log stopped a record, and would show it if the record had been resumed since.
    /// A log without `resume_activity` may be filtered, and then other events have to prove that.
    pub fn has_left_stopped(&self, record: &Record) -> bool {
        let is_another_named =
            self.last_resumed.as_ref().map(|it| *it != record.activity.component);
        // Up to Android 9 one activity is resumed at a time, so the one in front would be paused.
        let is_front_unpaused = !self.has_root_tasks && self.logs_pauses && self.is_front_in_use();
        record.is_stopped && (self.logs_resumes || is_another_named.unwrap_or(is_front_unpaused))
    }

    pub(super) fn finish(&mut self, event: &Event<'_>) -> Option<()> {
        let token = self.mentioned(event)?;
        self.records.get_mut(&token)?.activity.finishing = true;
        self.end(token, event.get("reason"))
    }

    pub(super) fn destroy(&mut self, event: &Event<'_>) -> Option<()> {
        let reason = event.get("reason");
        // The finish itself can be older than the log.
        if reason.is_some_and(|reason| reason.starts_with(FINISH_REASON)) {
            return self.finish(event);
        }
        let token = self.mentioned(event)?;
        self.records.get_mut(&token)?.activity.pid = None;
        self.enter(token, ReplayAction::Destroyed, reason)
    }

    /// Removes a record from the back stack.
    pub(super) fn end(&mut self, token: Token, reason: Option<&str>) -> Option<()> {
        self.unlink(token);
        self.records.get_mut(&token)?.ended_on = Some(self.line);
        self.note(ReplayAction::Finished, None, Some(token), reason);
        Some(())
    }
}
