//! Lists the changes between two trees. It matches tasks by id and activities by hash.

use std::hash::Hash;

use amsa_reports::answer::{
    ActivityNode, ContainerNode, Located, Tree, TreeChange, TreeChangeKind, TreeNode,
};
use foldhash::HashMap;

/// What stands for the state of an activity if only its visibility is known.
pub(super) const VISIBLE: &str = "visible";
pub(super) const HIDDEN: &str = "hidden";

/// Returns the changes grouped by task, top first, with removed tasks last.
pub(super) fn changes(earlier: &Tree, later: &Tree) -> Vec<TreeChange> {
    let (old_tasks, new_tasks) = (earlier.tasks(), later.tasks());
    let mut changes = task_changes(&old_tasks, &new_tasks);
    changes.extend(activity_changes(&earlier.activities(), &later.activities()));
    let mut ranks = HashMap::default();
    for (rank, task) in new_tasks.iter().chain(&old_tasks).enumerate() {
        ranks.entry(task.node.id).or_insert(rank);
    }
    changes.sort_by_key(|change| ranks.get(&change.task).copied());
    changes
}

/// An item of the later list, with its index and its self in the earlier list.
type Matched<'l, 'a, T> = (&'l Located<'a, T>, Option<(usize, &'l Located<'a, T>)>);

/// Matches two lists by key. Returns the later items, and the earlier items that are gone.
fn pair<'l, 'a, T, K: Hash + Eq>(
    earlier: &'l [Located<'a, T>],
    later: &'l [Located<'a, T>],
    key: impl Fn(&'a T) -> K,
) -> (Vec<Matched<'l, 'a, T>>, Vec<&'l Located<'a, T>>) {
    let mut old: HashMap<_, _> =
        earlier.iter().enumerate().map(|it| (key(it.1.node), it)).collect();
    let later = later.iter().map(|new| (new, old.remove(&key(new.node)))).collect();
    (later, earlier.iter().filter(|it| old.contains_key(&key(it.node))).collect())
}

/// Whether an item was below one of those that are now below it. Called from the bottom up, with the
/// lowest old index so far under each parent.
fn was_raised(lowest: &mut HashMap<Option<i64>, usize>, parent: Option<i64>, old: usize) -> bool {
    let lowest = lowest.entry(parent).or_insert(old);
    *lowest = old.min(*lowest);
    *lowest < old
}

/// Returns both values if both are known and they differ.
fn differing(from: Option<String>, to: Option<String>) -> Option<(Option<String>, Option<String>)> {
    (from.is_some() && to.is_some() && from != to).then_some((from, to))
}

fn task_changes(
    earlier: &[Located<'_, ContainerNode>],
    later: &[Located<'_, ContainerNode>],
) -> Vec<TreeChange> {
    let change = |task: &Located<'_, ContainerNode>, change, (from, to)| TreeChange {
        change,
        task: task.node.id,
        component: None,
        token: None,
        from,
        to,
    };
    let mode = |task: &Located<'_, ContainerNode>| task.node.windowing_mode.clone();
    let place = |task: &Located<'_, ContainerNode>| {
        let around = if task.parent.implied { task.display } else { task.parent };
        Some(format!("{} {}", around.kind, around.id?)).filter(|_| !task.node.implied)
    };
    // A root moves with its tasks, so only those are worth naming.
    let is_leaf = |task: &ContainerNode| {
        let is_task =
            |child: &TreeNode| matches!(child, TreeNode::Container(it) if it.id.is_some());
        task.holds_activities() && !task.children.iter().any(is_task)
    };
    let (matched, removed) = pair(earlier, later, |task| task.id);
    let mut changes = Vec::new();
    let mut lowest = HashMap::default();
    for (new, old) in matched.into_iter().rev() {
        let Some((old_index, old)) = old else {
            changes.push(change(new, TreeChangeKind::Added, (None, mode(new))));
            continue;
        };
        if is_leaf(new.node) && was_raised(&mut lowest, new.display.id, old_index) {
            changes.push(change(new, TreeChangeKind::Raised, (None, None)));
        }
        let moved = differing(place(old), place(new));
        changes.extend(moved.map(|places| change(new, TreeChangeKind::Moved, places)));
        let resized = differing(mode(old), mode(new));
        changes.extend(resized.map(|modes| change(new, TreeChangeKind::WindowingMode, modes)));
    }
    changes.extend(removed.iter().map(|old| change(old, TreeChangeKind::Removed, (None, None))));
    changes
}

/// An activity's component, with its hash or its token.
type Identity<'a> = (&'a str, Option<&'a str>, Option<u32>);

/// Returns what identifies an activity in both lists. A text dump and the window manager print
/// hashes differently from Android 16, and have different ones up to Android 10.
pub(super) fn identity_across(
    one: &[Located<'_, ActivityNode>],
    other: &[Located<'_, ActivityNode>],
) -> fn(&ActivityNode) -> Identity<'_> {
    match one.first().zip(other.first()).map(|(a, b)| (a.node, b.node)) {
        Some((a, b)) if a.visible.is_some() != b.visible.is_some() => {
            |it| (&it.component, None, None)
        }
        Some((a, b)) if a.line.is_some() != b.line.is_some() => {
            |it| (&it.component, None, it.token)
        }
        _ => |it| (&it.component, it.hash.as_deref(), None),
    }
}

fn activity_changes(
    earlier: &[Located<'_, ActivityNode>],
    later: &[Located<'_, ActivityNode>],
) -> Vec<TreeChange> {
    let change = |activity: &Located<'_, ActivityNode>, change, (from, to)| TreeChange {
        change,
        task: activity.task_id(),
        component: Some(activity.node.component.clone()),
        token: activity.node.token,
        from,
        to,
    };
    type Property = fn(&Located<'_, ActivityNode>) -> Option<String>;
    let state: Property = |it| {
        let visibility =
            it.node.visible.map(|is_visible| if is_visible { VISIBLE } else { HIDDEN });
        let state = it.node.finishing.then_some("finishing").or(it.node.state.as_deref());
        state.or(visibility).map(str::to_owned)
    };
    let properties: [(_, Property); 3] = [
        (TreeChangeKind::Moved, |it| Some(format!("task {}", it.task_id()?))),
        (TreeChangeKind::State, state),
        (TreeChangeKind::Process, |it| match it.node.pid {
            Some(pid) => Some(format!("pid {pid}")),
            None => it.node.process.as_ref().map(|_| "no process".to_owned()),
        }),
    ];
    let (matched, removed) = pair(earlier, later, identity_across(earlier, later));
    let mut changes = Vec::new();
    let mut lowest = HashMap::default();
    for (new, old) in matched.into_iter().rev() {
        let Some((old_index, old)) = old else {
            changes.push(change(new, TreeChangeKind::Added, (None, state(new))));
            continue;
        };
        for (kind, property) in properties.iter().rev() {
            let is_comparable = old.node.visible.is_some() == new.node.visible.is_some();
            let values = differing(property(old), property(new)).filter(|_| is_comparable);
            changes.extend(values.map(|it| change(new, *kind, it)));
        }
        if old.task_id() == new.task_id() && was_raised(&mut lowest, new.task_id(), old_index) {
            changes.push(change(new, TreeChangeKind::Raised, (None, None)));
        }
    }
    changes.reverse();
    changes.extend(removed.iter().map(|old| change(old, TreeChangeKind::Removed, (None, None))));
    changes
}
