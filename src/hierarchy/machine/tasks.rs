//! Applies the events about tasks.

use amsa_parsers::limits::CONTAINER_DEPTH;
use amsa_parsers::logcat::Event;
use amsa_reports::answer::ReplayAction;

use super::state::{Machine, TaskState, task_in};
use crate::hierarchy::identity::TaskId;
use crate::hierarchy::tree::{DEFAULT_DISPLAY, PINNED};

/// Each user's task ids have a range of this size.
const IDS_PER_USER: i64 = 100_000;

/// `task_removed` with such a reason only takes a task out of its parent.
const MOVE_REASONS: [&str; 2] = ["reParentTask", "moveTask"];

impl Machine {
    /// Whether a task must have been made after the log began, going by its id alone.
    pub fn has_a_new_id(&self, task: TaskId) -> bool {
        self.first_new_ids.get(&(task / IDS_PER_USER)).is_some_and(|&first| task > first)
    }

    /// Whether the log created the task without an activity.
    pub fn was_made_empty(&self, task: TaskId) -> bool {
        self.tasks.get(&task).is_some_and(|it| it.was_created) && self.creation_of(task).is_none()
    }

    /// Whether `lower` is on the display of `upper`, and does not float in picture-in-picture.
    pub fn can_be_behind(&self, lower: TaskId, upper: TaskId) -> bool {
        let display = |id| self.tasks.get(&id).and_then(|it| it.display).unwrap_or(DEFAULT_DISPLAY);
        let mode = self.tasks.get(&lower).and_then(|it| it.details.windowing_mode.as_deref());
        display(lower) == display(upper) && mode != Some(PINNED)
    }

    /// Returns the line that last created a task without an activity.
    pub fn last_bare_task(&self) -> Option<u64> {
        self.bare_tasks.last().map(|&(_, line)| line)
    }

    /// Returns a task, adding it below all known tasks if it is new.
    pub(super) fn task_mut(&mut self, id: TaskId) -> &mut TaskState {
        let rank = self.bottom_rank();
        self.tasks.entry(id).or_insert_with(|| TaskState { rank, ..TaskState::default() })
    }

    fn parent_mut(&mut self, id: i64) -> &mut TaskState {
        if self.has_root_tasks {
            return self.task_mut(id);
        }
        // A stack is first mentioned when it comes into use.
        let rank = self.top_rank();
        self.stacks.entry(id).or_insert_with(|| TaskState { rank, ..TaskState::default() })
    }

    /// Returns the task that an event names, after updating its display, user and parent.
    fn placed(&mut self, event: &Event<'_>) -> Option<TaskId> {
        let id = task_in(event)?;
        let display = event.number("display").filter(|&display| display >= 0);
        let task = self.task_mut(id);
        task.display = display.or(task.display);
        task.details.user = event.number("user").or(task.details.user);
        let root = event.number("root_task").filter(|&root| root >= 0);
        let old_root = self.ancestors(id).last().or(self.has_root_tasks.then_some(id));
        if let Some(root) = root.filter(|&root| Some(root) != old_root) {
            let parent = Some(root).filter(|_| !self.has_root_tasks || root != id);
            self.reparent(id, parent);
            let root = self.parent_mut(root);
            (root.parent, root.display) = (None, display.or(root.display));
        }
        Some(id)
    }

    fn reparent(&mut self, id: TaskId, parent: Option<i64>) {
        let task = self.task_mut(id);
        // The mode is inherited from the parent, and is not logged.
        (task.parent, task.details.windowing_mode) = (parent, None);
    }

    /// Returns the stack or the tasks that contain a task, innermost first.
    pub(super) fn ancestors(&self, id: TaskId) -> impl Iterator<Item = i64> {
        let parent = |id: &i64| self.tasks.get(id)?.parent;
        let depth = if self.has_root_tasks { CONTAINER_DEPTH } else { 1 };
        std::iter::successors(parent(&id), parent).take(depth)
    }

    pub(super) fn task_created(&mut self, event: &Event<'_>) -> Option<()> {
        let (id, rank) = (self.placed(event)?, self.top_rank());
        let task = self.task_mut(id);
        (task.rank, task.was_created) = (rank, true);
        self.bare_tasks.push((id, self.line));
        self.notice_new_id(id);
        self.entering_pip.take().and_then(|token| self.move_into_pip(token, id))
    }

    pub(super) fn create_task(&mut self, event: &Event<'_>) -> Option<()> {
        let id = self.placed(event)?;
        self.new_tasks.insert(id, self.line);
        self.bare_tasks.pop_if(|(bare, _)| *bare == id);
        self.notice_new_id(id);
        self.lift(id);
        self.front = Some(id);
        self.note(ReplayAction::TaskCreated, Some(id), None, None);
        Some(())
    }

    /// Either event alone can be about an old task: one that is restored, or cleared and reused.
    fn notice_new_id(&mut self, id: TaskId) {
        if self.task_mut(id).was_created && self.new_tasks.contains_key(&id) {
            self.first_new_ids.entry(id / IDS_PER_USER).or_insert(id);
        }
    }

    pub(super) fn task_to_front(&mut self, event: &Event<'_>) -> Option<()> {
        let id = self.placed(event)?;
        // A task that predates the log has activities, even if none is known yet.
        let is_old = !self.task_mut(id).was_created && self.top_of(id).is_none();
        if is_old && self.front.replace(id) != Some(id) {
            self.note(ReplayAction::Raised, Some(id), None, None);
        }
        self.lift(id);
        self.announce_front(id);
        Some(())
    }

    pub(super) fn task_moved(&mut self, event: &Event<'_>) -> Option<()> {
        let (id, index) = (self.placed(event)?, event.number("index")?);
        // On Android 9 only the index shows a move to the top.
        if event.number("to_top") == Some(1) || index == i64::from(i32::MAX) {
            self.task_mut(id).rank = self.top_rank();
            if self.ancestors(id).next().is_none() {
                self.announce_front(id);
            }
        } else if index <= 0 {
            self.task_mut(id).rank = self.bottom_rank();
            self.front = self.front.filter(|&front| front != id);
            let top = self.top_of(id)?;
            self.note(ReplayAction::Lowered, Some(id), Some(top), None);
        }
        Some(())
    }

    pub(super) fn root_focused(&mut self, event: &Event<'_>) -> Option<()> {
        let root = event.number("root_task").filter(|&root| root >= 0)?;
        self.parent_mut(root).rank = self.top_rank();
        self.focused_root = Some(root);
        Some(())
    }

    pub(super) fn task_removed(&mut self, event: &Event<'_>) -> Option<()> {
        let (id, reason) = (task_in(event)?, event.get("reason"));
        if reason.is_some_and(|reason| MOVE_REASONS.iter().any(|it| reason.starts_with(it))) {
            self.reparent(id, None);
            return Some(());
        }
        // One removal is written up to three times.
        for token in self.tasks.remove(&id)?.records.into_values().rev() {
            self.end(token, Some("its task was removed"));
        }
        self.note(ReplayAction::TaskRemoved, Some(id), None, None);
        Some(())
    }

    /// Moves a task and its ancestors to the top.
    fn lift(&mut self, id: TaskId) {
        let rank = self.top_rank();
        self.task_mut(id).rank = rank;
        for ancestor in Vec::from_iter(self.ancestors(id)) {
            self.parent_mut(ancestor).rank = rank;
        }
    }

    /// With one window in use, what is resumed is in front, whichever events a release omits. Up
    /// to Android 10 it is also in the focused stack.
    pub(super) fn raise_resumed(&mut self, id: TaskId) {
        let stack = self.focused_root.filter(|_| !self.has_root_tasks);
        let task = self.task_mut(id);
        task.parent = task.parent.or(stack);
        self.lift(id);
        self.announce_front(id);
    }

    /// Records a step only if the front task changes, because the system logs redundant moves.
    fn announce_front(&mut self, id: TaskId) {
        let top = self.top_of(id);
        if top.is_some() && self.front.replace(id) != Some(id) {
            self.note(ReplayAction::Raised, Some(id), top, None);
        }
    }
}
