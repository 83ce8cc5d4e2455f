//! Describes each node of a task tree for the player.

use crate::answer::{ActivityNode, ContainerKind, ContainerNode, TreeNode, short_component};

#[derive(Default)]
pub(super) struct NodeText {
    /// Identifies the node from one tree to the next.
    pub key: String,
    pub name: String,
    /// Empty for a container.
    pub package: String,
    pub state: String,
    /// The script leaves out those that the node's parent has too.
    pub details: Vec<String>,
}

pub(super) fn activity_key(token: u32) -> String {
    token.to_string()
}

pub(super) fn container_key(kind: ContainerKind, id: i64) -> String {
    format!("{kind} {id}")
}

pub(super) fn describe(node: &TreeNode) -> NodeText {
    match node {
        TreeNode::Activity(it) => activity(it),
        TreeNode::Container(it) => container(it),
    }
}

fn activity(it: &ActivityNode) -> NodeText {
    let details = [
        labelled("launchMode", it.launch_mode.as_ref()),
        labelled("user", it.user.filter(|&user| user != 0)),
        labelled("affinity", it.affinity.as_ref().filter(|name| *name != it.package())),
        labelled("process", it.process.as_ref().filter(|name| *name != it.package())),
        labelled("pid", it.pid),
        labelled("alias of", it.alias_of.as_deref().map(short_component)),
    ];
    let state = if it.finishing { Some("finishing") } else { it.state.as_deref() };
    let visibility = it.visible.map(|is_visible| if is_visible { "visible" } else { "hidden" });
    NodeText {
        key: it.token.map(activity_key).or(it.hash.clone()).unwrap_or(it.component.clone()),
        name: short_component(&it.component),
        package: if it.package().is_empty() { "unknown app" } else { it.package() }.to_owned(),
        state: state.or(visibility).unwrap_or_default().to_owned(),
        details: details.into_iter().flatten().collect(),
    }
}

fn container(it: &ContainerNode) -> NodeText {
    let is_unusual = |word: &String| !["standard", "undefined", "fullscreen"].contains(&&**word);
    let details = [
        it.name.clone(),
        it.activity_type.clone().filter(is_unusual),
        it.windowing_mode.clone().filter(is_unusual),
        labelled("user", it.user.filter(|&user| user != 0)),
        labelled("affinity", it.affinity.as_ref()),
    ];
    let key = it.id.map(|id| container_key(it.kind, id));
    let mut name = key.clone().unwrap_or(it.kind.to_string());
    name[..1].make_ascii_uppercase();
    NodeText {
        key: key.unwrap_or_else(|| format!("{name} {}", it.hash.as_deref().unwrap_or_default())),
        name,
        details: details.into_iter().flatten().collect(),
        ..NodeText::default()
    }
}

fn labelled(label: &str, value: Option<impl std::fmt::Display>) -> Option<String> {
    value.map(|value| format!("{label} {value}"))
}
