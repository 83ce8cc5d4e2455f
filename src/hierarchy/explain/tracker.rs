//! Finds the starts among a replay's steps, and gathers what the events show about each.
//!
//! A caller often finishes just after it starts an activity, which changes where Back goes. So a
//! start stays *open*, and its surroundings are updated, until the user leaves its activity.

use std::collections::VecDeque;

use amsa_parsers::Time;
use amsa_parsers::logcat::{Entry, Event};
use amsa_reports::answer::{FinishedActivity, ReplayAction};

use super::start::{Effect, SAME_REQUEST, Start, are_within, share_a_request};
use super::table::CLEARING_REASON;
use super::task_order::{DEEPEST, TaskOrder};
use crate::hierarchy::identity::{TaskId, Token, token_in};
use crate::hierarchy::machine::{Machine, MachineStep};

const MOST_OPEN: usize = 4;

/// The activity that a finish reveals is resumed within this time, even if it needs a process.
const HAND_OVER: Time = Time::from_secs(3);

#[derive(Default)]
pub(super) struct Tracker<'a> {
    pub starts: Vec<Start<'a>>,
    /// The indexes of the open starts, oldest first.
    open: Vec<usize>,
    order: TaskOrder,
    /// The finishes since the last start or resume.
    finishes: VecDeque<(&'a Entry, Option<TaskId>, FinishedActivity)>,
    /// The last entry that took an activity or a task away.
    last_removal: Option<&'a Entry>,
    last_new_task: Option<(&'a Entry, Option<TaskId>)>,
    /// The last pause of a record in an unknown task.
    last_stray_pause: Option<(&'a Entry, Option<Token>)>,
    /// The start whose activity has just finished on top of its task.
    leaving: Option<usize>,
    /// The latest start of each record that is still in a back stack.
    start_of: foldhash::HashMap<Token, usize>,
}

impl<'a> Tracker<'a> {
    pub fn new(order: TaskOrder) -> Self {
        Self { order, ..Self::default() }
    }

    /// Follows one step, which will have `index` in the answer. `machine` has applied its entry.
    pub fn follow(
        &mut self,
        machine: &Machine,
        entry: &'a Entry,
        step: &MachineStep,
        index: usize,
    ) {
        use ReplayAction::*;
        let front = self.order.front();
        self.order.follow(step);
        let is_about = |start: &Start<'_>| step.token.is_some() && start.token == step.token;
        match step.action {
            Pushed => self.begin(Effect::Created, machine, entry, step, index, front),
            NewIntent => {
                // The intent may reorder the task, which earlier starts did not foresee.
                self.close(|start| start.task == step.task && start.sequel.resumed.is_some());
                self.begin(Effect::NewIntent, machine, entry, step, index, front);
            }
            Reordered => {
                self.close(|start| start.task == step.task && start.effect == Effect::Created)
            }
            Raised => {
                self.close(|start| start.task != step.task);
                // No start makes the task for picture-in-picture.
                if !step
                    .task
                    .is_some_and(|task| machine.has_root_tasks && machine.was_made_empty(task))
                {
                    self.begin(Effect::Raised, machine, entry, step, index, front);
                }
            }
            Moved => {
                self.last_removal = Some(entry);
                self.close(is_about);
            }
            TaskCreated => {
                self.close(|start| start.task != step.task);
                self.last_new_task = Some((entry, step.task));
                // Old releases log a task's creation after its first record.
                if let Some(start) = self.in_request(entry).filter(|it| it.task == step.task) {
                    start.is_new_task |=
                        start.effect == Effect::Created && start.cleared.is_empty();
                }
            }
            Paused if step.task.is_none() => {
                self.last_stray_pause = Some((entry, step.token));
                if let Some(start) = self.in_request(entry) {
                    start.covered = step.token;
                }
            }
            Resumed => self.resumed(entry, step),
            Relaunched => self.open_starts(is_about, |start| note_recreation(start, entry)),
            Finished => self.finished(machine, entry, step),
            Stopped => self.close(is_about),
            Lowered | Killed => {
                self.last_removal = Some(entry);
                self.close(|start| is_about(start) && start.sequel.resumed.is_some());
                if let Some(start) = self.in_request(entry).filter(|_| step.action == Lowered) {
                    start.is_uncovered = true;
                }
            }
            SystemRestarted => {
                *self = Self { starts: std::mem::take(&mut self.starts), ..Self::default() }
            }
            _ => {}
        }
        for &open in &self.open {
            let start = &mut self.starts[open];
            let now = self.order.surroundings(machine, start);
            let is_late = start.sequel.resumed.is_some() && !start.is_at_once(entry);
            if is_late
                && matches!(step.action, Finished | Lowered | TaskRemoved)
                && let Some(first) = start.surroundings.below.activity()
                && now.below.activity() != Some(first)
            {
                start.sequel.first_back.get_or_insert((first.clone(), entry.line));
            }
            start.surroundings = now;
        }
    }

    /// Reads the events that change nothing in the hierarchy, but show how a launch went.
    pub fn follow_launch(&mut self, entry: &'a Entry, event: &Event<'a>) {
        let is_named = |start: &Start<'_>| start.token.is_some() && start.token == token_in(event);
        match event.name() {
            "activity_launch_time" => {
                self.open_starts(is_named, |start| _ = start.sequel.drawn.get_or_insert(entry));
            }
            // `Activity.recreate()` runs onCreate again with no event from the system.
            "on_create_called" => self.open_starts(is_named, |start| {
                if start
                    .sequel
                    .created
                    .replace(entry)
                    .is_some_and(|it| it.pid == entry.pid && it.time < entry.time)
                {
                    note_recreation(start, entry);
                }
            }),
            "sysui_multi_action" => {
                let named = event.get("package").zip(event.get("class"));
                let is_named = |start: &Start<'_>| {
                    start.effect == Effect::Created
                        && start.component.as_ref().and_then(|it| it.split_once('/')) == named
                };
                self.open_starts(is_named, |start| {
                    start.sequel.reported_caller =
                        start.sequel.reported_caller.or(event.get("caller"));
                });
            }
            _ => {}
        }
    }

    fn open_starts(
        &mut self,
        is_wanted: impl Fn(&Start<'a>) -> bool,
        mut update: impl FnMut(&mut Start<'a>),
    ) {
        for &open in &self.open {
            if is_wanted(&self.starts[open]) {
                update(&mut self.starts[open]);
            }
        }
    }

    fn close(&mut self, is_over: impl Fn(&Start<'a>) -> bool) {
        self.open.retain(|&open| !is_over(&self.starts[open]));
    }

    /// Returns the latest start, if its request may also have written `entry`.
    fn in_request(&mut self, entry: &Entry) -> Option<&mut Start<'a>> {
        let start = self.starts.last_mut()?;
        (start.sequel.resumed.is_none() && share_a_request(start.entry, entry)).then_some(start)
    }

    fn begin(
        &mut self,
        effect: Effect,
        machine: &Machine,
        entry: &'a Entry,
        step: &MachineStep,
        index: usize,
        front: Option<TaskId>,
    ) {
        let stack = || step.task.into_iter().flat_map(|task| machine.back_stack(task));
        let named = || {
            stack().take(DEEPEST).find(|it| Some(&it.activity.component) == step.component.as_ref())
        };
        let is_now = |earlier: &Entry| share_a_request(earlier, entry);
        let mut start = Start {
            step: index,
            entry,
            effect,
            task: step.task,
            token: step.token.or_else(|| named()?.activity.token),
            component: step.component.clone(),
            root_package: stack().next_back().map(|it| it.activity.package().to_owned()),
            is_new_task: effect == Effect::Created
                && self.last_new_task.is_some_and(|(it, task)| is_now(it) && task == step.task),
            switches_task: front.is_some() && front != step.task,
            is_uncovered: self.last_removal.is_some_and(|it| are_within(SAME_REQUEST, it, entry)),
            covered: self
                .last_stray_pause
                .filter(|(it, _)| is_now(it))
                .and_then(|(_, token)| token),
            cleared: Vec::new(),
            finished_below: Vec::new(),
            surroundings: Default::default(),
            sequel: Default::default(),
            request: None,
            follows_notification: false,
        };
        // A start's task may come to the front only with the resume, on another thread.
        let is_pending = |it: &Start<'_>| {
            it.task == step.task
                && it.sequel.resumed.is_none()
                && are_within(HAND_OVER, it.entry, entry)
        };
        if effect == Effect::Raised
            && let Some(earlier) = self.starts.last_mut().filter(|it| is_pending(it))
        {
            earlier.switches_task |= start.switches_task;
            return;
        }
        // One request can raise a task, deliver an intent and add a record, in any order.
        if let Some(earlier) = self.in_request(entry).filter(|it| it.task == step.task) {
            let has_same_token = |it: &Entry| it.event().and_then(|it| token_in(&it)) == step.token;
            let replaces = match (earlier.effect, effect) {
                (Effect::NewIntent, Effect::NewIntent)
                    if earlier.entry.time == entry.time && earlier.token == start.token =>
                {
                    return;
                }
                (Effect::NewIntent, Effect::Created) => has_same_token(earlier.entry),
                (earlier, _) => earlier == Effect::Raised,
            };
            if replaces {
                start.switches_task |= earlier.switches_task;
                start.cleared = std::mem::take(&mut earlier.cleared);
                self.starts.pop();
                self.open.retain(|&open| open < self.starts.len());
            }
        }
        if effect != Effect::Raised {
            for (finish, task, activity) in self.finishes.drain(..) {
                if task == step.task && is_clearing(&activity) && is_now(finish) {
                    start.cleared.push(activity);
                } else if task == step.task && are_within(SAME_REQUEST, finish, entry) {
                    start.finished_below.push(activity);
                }
            }
            (self.last_new_task, self.leaving) = (None, None);
        }
        // Old releases log the creation of a task that they only emptied.
        start.is_new_task &= start.cleared.is_empty();
        self.order.notice_clearing(&start);
        self.close(|it| it.token == start.token);
        self.start_of.extend(start.token.map(|token| (token, self.starts.len())));
        self.open.push(self.starts.len());
        self.open.drain(..self.open.len().saturating_sub(MOST_OPEN));
        self.starts.push(start);
    }

    fn resumed(&mut self, entry: &'a Entry, step: &MachineStep) {
        self.finishes.clear();
        if let Some(left) = self.leaving.take().and_then(|it| self.starts.get_mut(it))
            && left.sequel.finished.is_some_and(|it| are_within(HAND_OVER, it, entry))
        {
            left.sequel.returned_to.clone_from(&step.component);
        }
        // Until now the log may not have named the record that a start reused.
        let is_it = |start: &Start<'_>| match start.token {
            Some(_) => start.token == step.token,
            None => {
                start.task == step.task
                    && start.component.as_ref().is_none_or(|it| Some(it) == step.component.as_ref())
            }
        };
        self.open_starts(is_it, |start| {
            (start.token, start.component) = (step.token, step.component.clone());
            start.sequel.resumed.get_or_insert(entry);
        });
    }

    fn finished(&mut self, machine: &Machine, entry: &'a Entry, step: &MachineStep) {
        let (Some(token), Some(component)) = (step.token, step.component.clone()) else { return };
        let activity = FinishedActivity { component, reason: step.reason.clone() };
        self.last_removal = Some(entry);
        // A start may since have been replaced by another of the same request.
        let own = self
            .start_of
            .remove(&token)
            .filter(|&it| self.starts.get(it).is_some_and(|it| it.token == step.token));
        if let Some(own) = own {
            self.starts[own].sequel.finished = Some(entry);
            let was_resumed = machine.record(token).is_some_and(|it| it.activity.is_resumed());
            self.leaving = was_resumed.then_some(own).or(self.leaving);
        }
        if is_clearing(&activity) {
            let reusing = self.in_request(entry).filter(|it| it.effect != Effect::Created);
            match reusing.filter(|it| it.task == step.task && it.cleared.len() < DEEPEST) {
                Some(start) => return start.cleared.push(activity),
                None => self.close(|start| start.task == step.task),
            }
        }
        self.close(|start| start.token == step.token);
        for &open in self.open.iter().filter(|&&open| own.is_none_or(|own| own < open)) {
            let start = &mut self.starts[open];
            let was_below = start.surroundings.has_next_below(&activity.component);
            if start.task == step.task && was_below && start.finished_below.len() < DEEPEST {
                start.finished_below.push(activity.clone());
            }
        }
        if self.finishes.len() == DEEPEST {
            self.finishes.pop_front();
        }
        self.finishes.push_back((entry, step.task, activity));
    }
}

fn is_clearing(activity: &FinishedActivity) -> bool {
    activity.reason.as_ref().is_some_and(|reason| reason.starts_with(CLEARING_REASON))
}

fn note_recreation<'a>(start: &mut Start<'a>, entry: &'a Entry) {
    if start.sequel.drawn.is_none() {
        start.sequel.recreated.get_or_insert(entry);
    }
}
