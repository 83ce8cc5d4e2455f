//! Converts a dump to a tree that has the same form for every Android release.

use amsa_parsers::dumpsys::{self, Dump};
use amsa_reports::answer::{ActivityNode, ContainerKind, ContainerNode, Tree, TreeNode};

use super::identity::{Token, full_component};

/// The manifest name and the constant of each launch mode, indexed by its number in a dump.
const LAUNCH_MODES: [(&str, &str); 5] = [
    ("standard", "LAUNCH_MULTIPLE"),
    ("singleTop", "LAUNCH_SINGLE_TOP"),
    ("singleTask", "LAUNCH_SINGLE_TASK"),
    ("singleInstance", "LAUNCH_SINGLE_INSTANCE"),
    ("singleInstancePerTask", "LAUNCH_SINGLE_INSTANCE_PER_TASK"),
];

/// On Android 7 and 8 a stack's id determines its type and its windowing mode.
const FIXED_STACKS: [(&str, &str); 7] = [
    ("home", "fullscreen"),
    ("standard", "fullscreen"),
    ("standard", "freeform"),
    ("standard", "split-screen-primary"),
    ("standard", PINNED),
    ("recents", "fullscreen"),
    ("assistant", "fullscreen"),
];

/// The windowing mode of picture-in-picture.
pub(super) const PINNED: &str = "pinned";

/// The display of a device that has only one.
pub(super) const DEFAULT_DISPLAY: i64 = 0;

/// Builds the tree of a dump. `is_logged` returns whether a log of the same boot has a token, which
/// decides whether the hashes are decimal or hexadecimal.
pub(super) fn of_dump(dump: &Dump, is_logged: &dyn Fn(Token) -> bool) -> Tree {
    let in_radix = |radix| {
        let displays =
            dump.displays.iter().map(|it| container(dump, it, &ContainerNode::default(), radix));
        Tree { displays: displays.collect() }
    };
    let hexadecimal = in_radix(16);
    let records = hexadecimal.activities();
    let hashes = || records.iter().filter_map(|it| it.node.hash.as_deref());
    if dump.is_from_window_manager
        || !hashes().all(|hash| hash.bytes().all(|digit| digit.is_ascii_digit()))
    {
        return hexadecimal;
    }
    let logged = |radix| {
        hashes().filter(|hash| Token::from_str_radix(hash, radix).is_ok_and(is_logged)).count()
    };
    // A hash has 28 bits on the releases that can print it in decimal: seven hexadecimal digits.
    let is_too_long = dump.has_root_tasks && hashes().any(|hash| hash.len() > 7);
    if is_too_long || logged(10) > logged(16) { in_radix(10) } else { hexadecimal }
}

fn container(
    dump: &Dump,
    printed: &dumpsys::Container,
    parent: &ContainerNode,
    radix: u32,
) -> ContainerNode {
    let (kind, id) = match printed.kind {
        dumpsys::ContainerKind::Display => {
            (ContainerKind::Display, printed.id.or(Some(DEFAULT_DISPLAY)))
        }
        dumpsys::ContainerKind::Stack => (ContainerKind::Stack, printed.id),
        dumpsys::ContainerKind::Fragment => (ContainerKind::Fragment, printed.id),
        _ => (ContainerKind::Task, printed.id),
    };
    let (fixed_type, fixed_mode) = fixed_stack(printed).unzip();
    // Up to Android 10 only the stack has these, for all of its tasks.
    let resolve = |own: &Option<String>, fixed: Option<&str>, of_parent: &Option<String>| {
        let inherited = of_parent.clone().filter(|_| parent.kind == ContainerKind::Stack);
        own.clone().or(fixed.map(str::to_owned)).or(inherited)
    };
    let mut container = ContainerNode {
        kind,
        id,
        implied: printed.line.is_none() && !dump.is_from_window_manager,
        line: printed.line,
        hash: printed.hash.clone(),
        name: printed.name.clone(),
        user: printed.user,
        affinity: printed.affinity.as_deref().map(without_uid),
        activity_type: resolve(&printed.activity_type, fixed_type, &parent.activity_type),
        windowing_mode: resolve(&printed.windowing_mode, fixed_mode, &parent.windowing_mode),
        is_complete: dump.is_from_window_manager || is_complete(printed),
        children: Vec::new(),
    };
    let children = printed.children.iter().filter_map(|child| match child {
        dumpsys::Node::Container(inner) => {
            Some(TreeNode::Container(self::container(dump, inner, &container, radix)))
        }
        dumpsys::Node::Activity(record) => Some(TreeNode::Activity(activity(dump, record, radix))),
        _ => None,
    });
    container.children = children.collect();
    container
}

/// If a task's line is lost, its records appear in the previous task, whose child count or `Hist`
/// numbers are then wrong.
fn is_complete(task: &dumpsys::Container) -> bool {
    fn counts_down(container: &dumpsys::Container) -> bool {
        let mut above = i64::MAX;
        container.children.iter().all(|child| match child {
            dumpsys::Node::Activity(record) => {
                record.index < std::mem::replace(&mut above, record.index)
            }
            dumpsys::Node::Container(inner) => {
                inner.kind != dumpsys::ContainerKind::Fragment || counts_down(inner)
            }
            _ => true,
        })
    }
    task.size == i64::try_from(task.children.len()).ok() && counts_down(task)
}

/// Returns the type and mode of a stack on Android 7 and 8. Only those releases print `StackId=` in
/// a task and no mode for its stack.
fn fixed_stack(stack: &dumpsys::Container) -> Option<(&'static str, &'static str)> {
    let Some(dumpsys::Node::Container(task)) = stack.children.first() else { return None };
    let is_fixed = stack.kind == dumpsys::ContainerKind::Stack
        && stack.windowing_mode.is_none()
        && task.root.is_some();
    FIXED_STACKS.get(usize::try_from(stack.id?).ok()?).copied().filter(|_| is_fixed)
}

fn activity(dump: &Dump, printed: &dumpsys::Activity, radix: u32) -> ActivityNode {
    let component = full_component(&printed.component);
    let resumed = printed.is_named_resumed.then(|| ActivityNode::RESUMED.to_owned());
    ActivityNode {
        alias_of: printed.target.as_deref().map(full_component).filter(|it| *it != component),
        component,
        state: printed.state.as_deref().map(str::to_lowercase).or(resumed),
        finishing: printed.is_finishing,
        token: Token::from_str_radix(&printed.hash, radix).ok().filter(|_| dump.has_tokens()),
        hash: Some(printed.hash.clone()),
        line: Some(printed.line).filter(|_| !dump.is_from_window_manager),
        user: printed.user,
        affinity: printed.affinity.as_deref().map(without_uid),
        launch_mode: printed.launch_mode.as_deref().map(launch_mode),
        intent_flags: printed.intent_flags,
        launched_from: printed.launched_from.clone(),
        process: printed.process.clone(),
        pid: printed.pid,
        visible: printed.is_visible,
        named_task: printed.task,
        owes_result: printed.owes_result,
    }
}

pub(super) fn launch_mode(printed: &str) -> String {
    let by_number = printed.parse().ok().and_then(|number: usize| LAUNCH_MODES.get(number));
    let known = by_number.or(LAUNCH_MODES.iter().find(|(_, constant)| *constant == printed));
    known.map_or(printed, |(name, _)| name).to_owned()
}

/// Removes the uid that the system puts before an affinity.
fn without_uid(affinity: &str) -> String {
    let parts = affinity.split_once(':').filter(|(uid, _)| uid.parse::<u32>().is_ok());
    parts.map_or(affinity, |(_, name)| name).to_owned()
}
