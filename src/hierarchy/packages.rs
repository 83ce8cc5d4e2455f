//! Applies `--package` to a finished answer, whatever its source.
//!
//! A task that holds one of the app's activities is kept whole, because a back stack with gaps
//! would misstate where Back goes.

use std::collections::BTreeSet;

use amsa_reports::answer::{
    ContainerKind, ContainerNode, Note, NoteId, Replay, ReplayMark, Tasks, Tree, TreeNode,
};
use foldhash::HashSet;

use super::identity::package_of;
use crate::runs::filter::PackageFilter;

/// Filters components, and remembers the packages that it has seen.
struct Selection<'a> {
    filter: &'a PackageFilter,
    seen: BTreeSet<String>,
}

pub(crate) fn narrow_tasks(answer: &mut Tasks, filter: &PackageFilter) {
    let Some(mut selection) = Selection::of(filter) else { return };
    let mut tasks = HashSet::default();
    for snapshot in answer.earlier.iter_mut().chain([&mut answer.last]) {
        selection.narrow_tree(&mut snapshot.tree);
        tasks.extend(snapshot.tree.tasks().iter().map(|it| it.node.id));
        if let Some(changes) = &mut snapshot.changes {
            changes.retain(|change| match &change.component {
                Some(component) => selection.keeps(component),
                None => tasks.contains(&change.task),
            });
        }
    }
    answer.last.notes.extend(selection.note_on_miss());
}

/// Mismatches with a dump are kept for every app, as any of them shows that the replay is unsound.
pub(crate) fn narrow_replay(answer: &mut Replay, filter: &PackageFilter) {
    let Some(mut selection) = Selection::of(filter) else { return };
    selection.narrow_tree(&mut answer.state);
    let state_run = answer.state_run.unwrap_or(0);
    let mut tasks: HashSet<_> =
        answer.state.tasks().iter().filter_map(|it| Some((state_run, it.node.id?))).collect();
    for step in &answer.steps {
        let started = step.start.as_ref().and_then(|it| it.component.as_ref());
        if step.component.as_ref().or(started).is_some_and(|it| selection.keeps(it)) {
            tasks.extend(step.task.map(|task| (step.run, task)));
        }
    }
    answer.steps.retain(|step| match &step.component {
        Some(component) => selection.keeps(component),
        None => step.task.is_none_or(|task| tasks.contains(&(step.run, task))),
    });
    answer.history.marks.retain(|(_, mark)| match mark {
        ReplayMark::Logged(mark) => filter.passes(mark.package.as_deref()),
        ReplayMark::FirstState(_) | ReplayMark::Dump { .. } => true,
    });
    let dumps = answer.runs.iter_mut().flat_map(|run| &mut run.dumps);
    for found in dumps.map(|it| &mut it.verification).chain([&mut answer.verification]).flatten() {
        for harmless in [&mut found.older, &mut found.unchecked, &mut found.differences] {
            harmless.retain(|it| selection.keeps(&it.component));
        }
    }
    answer.notes.splice(..0, selection.note_on_miss());
}

impl<'a> Selection<'a> {
    fn of(filter: &'a PackageFilter) -> Option<Self> {
        (!filter.wanted().is_empty()).then(|| Self { filter, seen: BTreeSet::new() })
    }

    fn keeps(&mut self, component: &str) -> bool {
        let package = package_of(component);
        self.seen.insert(package.to_owned());
        self.filter.passes(Some(package))
    }

    fn narrow_tree(&mut self, tree: &mut Tree) {
        tree.displays.retain_mut(|display| self.narrow(display));
    }

    /// Returns whether the container has an activity of the app. The parsers limit the depth.
    fn narrow(&mut self, container: &mut ContainerNode) -> bool {
        let is_back_stack = matches!(container.kind, ContainerKind::Task | ContainerKind::Fragment);
        let mut has_app = false;
        container.children.retain_mut(|child| {
            let (is_wanted, is_in_back_stack) = match child {
                TreeNode::Activity(activity) => (self.keeps(&activity.component), is_back_stack),
                TreeNode::Container(inner) => {
                    (self.narrow(inner), inner.kind == ContainerKind::Fragment)
                }
            };
            has_app |= is_wanted;
            is_wanted || is_in_back_stack
        });
        has_app
    }

    fn note_on_miss(self) -> Option<Note> {
        if self.seen.is_empty() || self.seen.iter().any(|it| self.filter.passes(Some(it))) {
            return None;
        }
        let (wanted, present) = (self.filter.wanted().join(" or "), Vec::from_iter(self.seen));
        let message =
            format!("No activity of {wanted}. There are activities of {}.", present.join(", "));
        Some(Note::new(NoteId::PackageNotFound, message))
    }
}
