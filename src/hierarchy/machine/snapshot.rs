//! Loads a tree into the machine, and builds a tree from the machine's state.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use amsa_parsers::limits::CONTAINER_DEPTH;
use amsa_reports::answer::{ActivityNode, ContainerKind, ContainerNode, Tree, TreeNode};
use foldhash::HashMap;

use super::state::{Machine, Rank, Record, TaskState};
use crate::evidence::processes::ProcessTable;
use crate::hierarchy::tree::DEFAULT_DISPLAY;

/// The container of a task.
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
            machine.load(display, display.id.filter(|_| !display.implied), None);
        }
        machine.front = tree.activities().first().and_then(|top| top.task_id());
        machine
    }

    fn load(&mut self, container: &ContainerNode, display: Option<i64>, parent: Option<i64>) {
        for child in &container.children {
            let rank = self.bottom_rank();
            match child {
                TreeNode::Activity(activity) => {
                    let Some(token) = activity.token else { continue };
                    let ended_on = activity.finishing.then_some(0);
                    let task = parent.filter(|_| ended_on.is_none());
                    let activity = ActivityNode { line: None, ..activity.clone() };
                    self.links.expected.insert(activity.component.clone(), token);
                    let record = Record { activity, task, ended_on, rank, ..Record::default() };
                    self.insert(token, record);
                    self.link_to_process(token, &ProcessTable::default(), 0);
                }
                TreeNode::Container(inner) => {
                    if let Some(id) = inner.id {
                        let details =
                            ContainerNode { line: None, children: Vec::new(), ..inner.clone() };
                        let is_stack = inner.kind == ContainerKind::Stack && !self.has_root_tasks;
                        let all = if is_stack { &mut self.stacks } else { &mut self.tasks };
                        let task =
                            TaskState { details, parent, display, rank, ..Default::default() };
                        all.entry(id).or_insert(task);
                    }
                    self.load(inner, display, inner.id.or(parent));
                }
            }
        }
    }

    /// Returns the current back stacks, without finished activities and empty tasks.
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

    fn task_of(&self, place: Parent) -> Option<&TaskState> {
        match place {
            Parent::Stack(id) => self.stacks.get(&id),
            Parent::Task(id) => self.tasks.get(&id),
        }
    }

    fn branch(&self, place: Parent, children: &Children) -> Option<(Rank, TreeNode)> {
        let unknown = TaskState::default();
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

/// Sorts by rank and then by id, so that the output does not depend on a hash map's order.
fn top_first(mut nodes: Vec<(Rank, TreeNode)>) -> Vec<TreeNode> {
    nodes.sort_by_key(|(rank, node)| {
        Reverse((*rank, if let TreeNode::Container(it) = node { it.id } else { None }))
    });
    nodes.into_iter().map(|(_, node)| node).collect()
}
