//! Turns the states of a window trace into the steps of a replay.

use amsa_parsers::dumpsys::Dump;
use amsa_parsers::window::WindowTrace;
use amsa_reports::answer::{
    Replay, ReplayAction, ReplayMark, ReplayRun, ReplayStep, Tree, TreeChange, TreeChangeKind,
};
use foldhash::HashMap;

use crate::evidence::ToNanos;
use crate::hierarchy::recorder::Recorder;
use crate::hierarchy::source::LogAndDumps;
use crate::hierarchy::{diff, tree};
use crate::input::Reading;

/// The order in which the system takes the steps that fall between two states.
const ORDER: [ReplayAction; 11] = {
    use ReplayAction::*;
    [
        TaskCreated,
        Moved,
        ModeChanged,
        Raised,
        Reordered,
        Pushed,
        Shown,
        Paused,
        Finished,
        TaskRemoved,
        Resumed,
    ]
};

#[derive(Clone, Copy)]
pub(super) struct TraceFile<'a> {
    pub input: &'a str,
    pub trace: &'a WindowTrace,
}

impl<'a> TraceFile<'a> {
    pub fn of(reading: &'a Reading<LogAndDumps>) -> Option<Self> {
        Some(Self { input: &reading.input.name, trace: reading.content.windows.as_deref()? })
    }

    pub fn dump(&self, state: usize) -> &Dump {
        &self.trace.dumps[self.trace.states[state].dump]
    }

    pub fn tree(&self, state: usize) -> Tree {
        tree::of_dump(self.dump(state), &|_| false)
    }

    /// Visits each of the first `count` states that differs from the one before, with its tree.
    pub fn each_change(&self, count: usize, mut visit: impl FnMut(usize, &Tree, Vec<Change>)) {
        let (states, mut previous) = (&self.trace.states, self.tree(0));
        for state in (1..count).filter(|&it| states[it].dump != states[it - 1].dump) {
            let current = self.tree(state);
            let is_visible_only = self.dump(state).is_visible_only;
            let mut changes = Vec::new();
            for change in diff::changes(&previous, &current).into_iter().rev() {
                let actions = actions_for(&change, is_visible_only).into_iter().flatten();
                changes.extend(actions.map(|action| Change { action, details: change.clone() }));
            }
            let rank = |action| ORDER.iter().position(|&it| it == action).unwrap_or(ORDER.len());
            changes.sort_by_key(|change| rank(change.action));
            visit(state, &current, changes);
            previous = current;
        }
    }
}

pub(super) struct Change {
    pub action: ReplayAction,
    pub details: TreeChange,
}

/// A transient lifecycle state, such as `pausing`, is not a step.
fn actions_for(change: &TreeChange, is_visible_only: bool) -> [Option<ReplayAction>; 2] {
    use ReplayAction::*;
    let entered = change.to.as_deref().and_then(|state| match state {
        diff::VISIBLE => Some(Shown),
        diff::HIDDEN => Some(Hidden),
        _ => ReplayAction::named(state),
    });
    match (change.change, change.component.is_some()) {
        // What enters or leaves such a trace may exist all along.
        (TreeChangeKind::Added | TreeChangeKind::Removed, false) if is_visible_only => [None, None],
        (TreeChangeKind::Added, true) if is_visible_only => {
            [Some(Shown), entered.filter(|&it| it != Shown)]
        }
        (TreeChangeKind::Removed, true) if is_visible_only => [Some(Hidden), None],
        (TreeChangeKind::Added, false) => [Some(TaskCreated), None],
        (TreeChangeKind::Removed, false) => [Some(TaskRemoved), None],
        (TreeChangeKind::Added, true) => [Some(Pushed), entered.filter(|&it| it != Hidden)],
        (TreeChangeKind::Removed, true) => [Some(Finished), None],
        (TreeChangeKind::Raised, false) => [Some(Raised), None],
        (TreeChangeKind::Raised, true) => [Some(Reordered), None],
        (TreeChangeKind::Moved, _) => [Some(Moved), None],
        (TreeChangeKind::WindowingMode, _) => [Some(ModeChanged), None],
        (TreeChangeKind::State, _) => [entered, None],
        (TreeChangeKind::Process, _) => [Some(Killed), None],
    }
}

/// Adds the first `count` states to the answer as a run. Returns the tree of the last of them.
pub(super) fn play(
    file: TraceFile<'_>,
    count: usize,
    recorder: &mut Recorder,
    answer: &mut Replay,
) -> Tree {
    use ReplayAction::{Killed, ModeChanged, Moved};
    let (states, run) = (&file.trace.states, answer.runs.len());
    recorder.begin_run(|| file.tree(0));
    recorder.mark(ReplayMark::FirstState(run));
    file.each_change(count, |state, tree, changes| {
        if changes.is_empty() {
            return;
        }
        let label = || Some(format!("Window manager state {} of {}", state + 1, states.len()));
        let frame = recorder.record(|| tree.clone(), label);
        // A step of a task names its top activity, as it does in a log.
        let activities = tree.activities();
        let tops: HashMap<_, _> =
            activities.iter().rev().map(|it| (it.task_id(), it.node)).collect();
        answer.steps.extend(changes.into_iter().map(|Change { action, details }| {
            ReplayStep {
                run,
                input: file.input.to_owned(),
                line: state as u64 + 1,
                when: Some(states[state].stamp()),
                offset_ns: Some((states[state].time - states[0].time).nanos()),
                action,
                task: details.task,
                component: details
                    .component
                    .or_else(|| Some(tops.get(&details.task)?.component.clone())),
                token: details.token,
                reason: (details.from.zip(details.to))
                    .filter(|_| matches!(action, Moved | ModeChanged | Killed))
                    .map(|(from, to)| format!("from {from} to {to}")),
                start: None,
                frame,
            }
        }));
    });
    let logs = vec![file.input.to_owned()];
    answer.runs.push(ReplayRun { logs, dumps: Vec::new(), states: Some(states.len()) });
    file.tree(count.saturating_sub(1))
}
