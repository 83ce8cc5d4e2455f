//! From a tree to the model, and back.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use amsa_parsers::limits::CONTAINER_DEPTH;
use amsa_reports::answer::{ActivityNode, ContainerKind, ContainerNode, Tree, TreeNode};
use foldhash::HashMap;

use super::state::{Machine, Origin, Rank, Record, Task};
use crate::hierarchy::tree::DEFAULT_DISPLAY;

/// What a task hangs under.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Parent {
    Stack(i64),
    Task(i64),
}

type Children = HashMap<Parent, Vec<i64>>;

impl Machine {
    /// Starts from a dump. Fragments are left out, as no event says what enters or leaves them.
    pub fn starting_from(tree: &Tree, has_root_tasks: bool) -> Self {
        let mut machine = Self { has_root_tasks, ..Self::default() };
        for display in &tree.displays {
            machine.take_in(display, display.id.filter(|_| !display.implied), None);
        }
        machine.front = tree.activities().first().and_then(|top| top.task_id());
        machine
    }

    fn take_in(&mut self, container: &ContainerNode, display: Option<i64>, around: Option<i64>) {
        for child in &container.children {
            let rank = self.bottom_rank();
            match child {
                TreeNode::Activity(activity) => {
                    let Some(token) = activity.token else { continue };
                    let ended_on = activity.finishing.then_some(0);
                    let task = around.filter(|_| ended_on.is_none());
                    let activity = ActivityNode { line: None, ..activity.clone() };
                    self.processes.expect(&activity.component, token);
                    self.insert(
                        token,
                        Record { ended_on, ..Record::new(activity, task, Origin::Dump, rank) },
                    );
                    self.link_to_process(token);
                }
                TreeNode::Container(inner) => {
                    if let Some(id) = inner.id {
                        let details =
                            ContainerNode { line: None, children: Vec::new(), ..inner.clone() };
                        let is_stack = inner.kind == ContainerKind::Stack && !self.has_root_tasks;
                        let all = if is_stack { &mut self.stacks } else { &mut self.tasks };
                        all.entry(id).or_insert(Task {
                            details,
                            parent: around,
                            display,
                            rank,
                            ..Task::default()
                        });
                    }
                    self.take_in(inner, display, inner.id.or(around));
                }
            }
        }
    }

    /// The back stacks as they are now, without finished activities and empty tasks.
    pub fn tree(&self) -> Tree {
        let (mut children, mut roots) = (Children::default(), Vec::new());
        for (&id, task) in &self.tasks {
            match task.parent {
                Some(stack) if !self.has_root_tasks => {
                    children.entry(Parent::Stack(stack)).or_default().push(id)
                }
                Some(parent)
                    if self.tasks.contains_key(&parent)
                        && self.ancestors(id).count() < CONTAINER_DEPTH =>
                {
                    children.entry(Parent::Task(parent)).or_default().push(id);
                }
                _ => roots.push(Parent::Task(id)),
            }
        }
        roots.extend(children.keys().filter(|parent| matches!(parent, Parent::Stack(_))));

        let mut displays = BTreeMap::<_, (bool, Vec<_>)>::new();
        for root in roots {
            if let Some((rank, node)) = self.branch(root, &children) {
                let display = self.task_of(root).and_then(|task| task.display);
                let (is_stated, nodes) =
                    displays.entry(display.unwrap_or(DEFAULT_DISPLAY)).or_default();
                *is_stated |= display.is_some();
                nodes.push((rank, node));
            }
        }
        for record in self.records.values().filter(|it| it.task.is_none() && it.ended_on.is_none())
        {
            let node = (record.rank, TreeNode::Activity(record.activity.clone()));
            displays.entry(DEFAULT_DISPLAY).or_default().1.push(node);
        }
        let displays = displays.into_iter().map(|(id, (is_stated, nodes))| ContainerNode {
            kind: ContainerKind::Display,
            id: Some(id),
            implied: !is_stated,
            children: top_first(nodes),
            ..ContainerNode::default()
        });
        Tree { displays: displays.collect() }
    }

    fn task_of(&self, place: Parent) -> Option<&Task> {
        match place {
            Parent::Stack(id) => self.stacks.get(&id),
            Parent::Task(id) => self.tasks.get(&id),
        }
    }

    fn branch(&self, place: Parent, children: &Children) -> Option<(Rank, TreeNode)> {
        let unknown = Task::default();
        let task = self.task_of(place).unwrap_or(&unknown);
        let inner = children.get(&place).into_iter().flatten();
        let records = task.records.iter().filter_map(|(&rank, token)| {
            Some((rank, TreeNode::Activity(self.records.get(token)?.activity.clone())))
        });
        let nodes: Vec<_> = inner
            .filter_map(|&id| self.branch(Parent::Task(id), children))
            .chain(records)
            .collect();
        let (kind, id) = match place {
            Parent::Stack(id) => (ContainerKind::Stack, id),
            Parent::Task(id) => (ContainerKind::Task, id),
        };
        let container = ContainerNode {
            kind,
            id: Some(id),
            children: top_first(nodes),
            ..task.details.clone()
        };
        (!container.children.is_empty()).then_some((task.rank, TreeNode::Container(container)))
    }
}

/// Ids settle equal ranks, so that the order of a hash map never shows.
fn top_first(mut nodes: Vec<(Rank, TreeNode)>) -> Vec<TreeNode> {
    nodes.sort_by_key(|(rank, node)| {
        Reverse((*rank, if let TreeNode::Container(it) = node { it.id } else { None }))
    });
    nodes.into_iter().map(|(_, node)| node).collect()
}
