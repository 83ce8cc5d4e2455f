//! Defines the tree of displays, tasks and activities.

use serde::Serialize;

use super::words;

/// A task tree. At every level, the topmost child comes first.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
pub struct Tree {
    pub displays: Vec<ContainerNode>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum TreeNode {
    Activity(ActivityNode),
    #[serde(untagged)]
    Container(ContainerNode),
}

words! {
    #[derive(Default)]
    ContainerKind {
        Display = "display",
        Stack = "stack",
        #[default]
        Task = "task",
        Fragment = "fragment",
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, Serialize)]
pub struct ContainerNode {
    pub kind: ContainerKind,
    pub id: Option<i64>,
    /// Whether the container was added only to hold its children, and is not in the input.
    pub implied: bool,
    pub line: Option<u64>,
    pub hash: Option<String>,
    pub name: Option<String>,
    pub user: Option<i64>,
    pub affinity: Option<String>,
    pub activity_type: Option<String>,
    pub windowing_mode: Option<String>,
    /// Whether the input is known to list exactly this container's children under it.
    #[serde(skip)]
    pub is_complete: bool,
    pub children: Vec<TreeNode>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, Serialize)]
pub struct ActivityNode {
    pub component: String,
    /// The target activity, if `component` is an alias.
    pub alias_of: Option<String>,
    pub state: Option<String>,
    pub finishing: bool,
    /// The record's id in the event log.
    pub token: Option<u32>,
    /// The record's id in a dump.
    pub hash: Option<String>,
    pub line: Option<u64>,
    pub user: Option<i64>,
    pub affinity: Option<String>,
    pub launch_mode: Option<String>,
    pub intent_flags: Option<u32>,
    pub launched_from: Option<String>,
    pub process: Option<String>,
    pub pid: Option<i32>,
    /// Only for a window state of Android 9 or 10, which has no lifecycle states.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub visible: Option<bool>,
    /// The task that the record itself names, wherever it is listed.
    #[serde(skip)]
    pub named_task: Option<i64>,
    /// Whether it was started for a result.
    #[serde(skip)]
    pub owes_result: bool,
}

impl ActivityNode {
    pub const RESUMED: &str = "resumed";

    pub fn is_resumed(&self) -> bool {
        self.state.as_deref() == Some(Self::RESUMED)
    }

    pub fn package(&self) -> &str {
        self.component.split('/').next().unwrap_or_default()
    }
}

/// A node with its position in the tree.
#[derive(Debug, Clone, Copy)]
pub struct Located<'a, T> {
    pub node: &'a T,
    pub display: &'a ContainerNode,
    pub parent: &'a ContainerNode,
    /// The nearest enclosing task.
    pub task: Option<&'a ContainerNode>,
}

impl<T> Located<'_, T> {
    pub fn task_id(&self) -> Option<i64> {
        self.task?.id
    }
}

impl Tree {
    /// Returns all activities, topmost first.
    pub fn activities(&self) -> Vec<Located<'_, ActivityNode>> {
        self.pick(
            |node| if let TreeNode::Activity(activity) = node { Some(activity) } else { None },
        )
    }

    /// Returns all tasks, topmost first, with each task before its nested tasks.
    pub fn tasks(&self) -> Vec<Located<'_, ContainerNode>> {
        self.pick(|node| match node {
            TreeNode::Container(task) if task.kind == ContainerKind::Task => Some(task),
            _ => None,
        })
    }

    fn pick<T>(&self, wanted: fn(&TreeNode) -> Option<&T>) -> Vec<Located<'_, T>> {
        let mut found = Vec::new();
        for display in &self.displays {
            let mut path = vec![(display, None, display.children.iter())];
            while let Some((parent, task, children)) = path.last_mut() {
                let (parent, task) = (*parent, *task);
                let Some(child) = children.next() else {
                    path.pop();
                    continue;
                };
                found.extend(wanted(child).map(|node| Located { node, display, parent, task }));
                if let TreeNode::Container(inner) = child {
                    let task = if inner.kind == ContainerKind::Task { Some(inner) } else { task };
                    path.push((inner, task, inner.children.iter()));
                }
            }
        }
        found
    }
}

impl ContainerNode {
    pub fn holds_activities(&self) -> bool {
        self.children.iter().any(|child| match child {
            TreeNode::Activity(_) => true,
            TreeNode::Container(inner) => inner.holds_activities(),
        })
    }
}
