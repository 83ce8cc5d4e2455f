//! Renders the text of `amsa tasks`.

use super::page::{ACCENT, FAINT, PLAIN, Page, STRONG};
use super::{Verbosity, counted, notes};
use crate::answer::{
    ActivityNode, ContainerKind, ContainerNode, Snapshot, StatePosition, Tasks, Tree, TreeChange,
    TreeChangeKind, TreeNode, short_component,
};
use crate::wording::or_dash;

pub fn tasks(tasks: &Tasks, verbosity: Verbosity) -> String {
    let mut page = Page::default();
    let mut previous: Option<&Snapshot> = None;
    for snapshot in tasks.earlier.iter().chain([&tasks.last]) {
        let is_last = std::ptr::eq(snapshot, &tasks.last);
        let is_shown = is_last || verbosity == Verbosity::All;
        if let (Some(previous), Some(found)) = (previous, &snapshot.changes) {
            changes(&mut page, previous, snapshot, found);
        }
        if is_shown {
            page.gap().put(STRONG, or_dash(snapshot.input.as_ref()));
            page.line(PLAIN, format_args!(": {}", counts(&snapshot.tree)));
            if let Some(taken) = &snapshot.taken {
                let begins = format!("The dump begins at line {}", or_dash(snapshot.line));
                page.line(FAINT, format_args!("{begins} and was taken no later than {taken}."));
            }
            if let Some(StatePosition { number, count, when }) = &snapshot.window_state {
                let state = format!("State {number} of {count}, at {when}.");
                page.line(FAINT, format_args!("{state} --at selects another."));
            }
            tree(page.gap(), &snapshot.tree, verbosity);
        } else if !snapshot.notes.is_empty() {
            page.gap().line(STRONG, or_dash(snapshot.input.as_ref()));
        }
        snapshot.notes.iter().for_each(|note| notes::note(&mut page, note));
        previous = Some(snapshot);
    }
    notes::of_inputs(&mut page, &tasks.inputs, tasks.skipped, None);
    page.finish()
}

fn changes(page: &mut Page, earlier: &Snapshot, later: &Snapshot, changes: &[TreeChange]) {
    let name = |it: &Snapshot| match or_dash(it.input.as_ref()) {
        name if earlier.input == later.input => format!("{name}:{}", or_dash(it.line)),
        name => name,
    };
    let count =
        if changes.is_empty() { "No change".into() } else { counted(changes.len(), "change") };
    page.gap()
        .line(STRONG, format_args!("{count} from {} to {}", name(earlier), name(later)))
        .gap();
    let rows = changes.iter().map(|it| change_cells(it).to_vec());
    page.table_if_any(&[">Task", "Change", "Activity", "Details"], rows);
}

/// Returns the task, the kind of change, the activity and the details.
pub(crate) fn change_cells(it: &TreeChange) -> [String; 4] {
    let how = match (&it.from, &it.to) {
        (Some(from), Some(to)) => format!("{from} → {to}"),
        (from, to) => from.clone().or(to.clone()).unwrap_or_default(),
    };
    let change = match it.change {
        TreeChangeKind::WindowingMode => "mode",
        other => other.as_str(),
    };
    let what = it.component.as_deref().map_or("(whole task)".to_owned(), short_component);
    [or_dash(it.task), change.to_owned(), what, how]
}

/// Returns a summary such as "3 activities in 2 tasks, top first".
pub(crate) fn counts(tree: &Tree) -> String {
    let activities = tree.activities();
    let mut tasks: Vec<_> = activities.iter().filter_map(|it| it.task_id()).collect();
    tasks.dedup();
    match (counted(activities.len(), "activity"), tasks.len()) {
        _ if activities.is_empty() => "no activities".to_owned(),
        (activities, 0) => activities,
        (activities, tasks) => format!("{activities} in {}, top first", counted(tasks, "task")),
    }
}

pub(super) fn tree(page: &mut Page, tree: &Tree, verbosity: Verbosity) {
    // The system keeps empty tasks for features such as split screen. Hide them, unless a filter
    // left nothing else.
    let shows_empty = verbosity == Verbosity::All || tree.activities().is_empty();
    let mut drawing = Drawing { page, shows_empty, hidden: 0 };
    tree.displays.iter().for_each(|display| drawing.container(display, String::new(), ""));
    let hidden = drawing.hidden;
    if hidden > 0 {
        let hidden = counted(hidden, "empty container");
        page.gap().line(FAINT, format_args!("Not shown without --all: {hidden}."));
    }
    page.gap();
}

struct Drawing<'a> {
    page: &'a mut Page,
    shows_empty: bool,
    hidden: usize,
}

impl Drawing<'_> {
    /// Finishes the container's line, and draws its children indented by `margin`.
    fn container(&mut self, container: &ContainerNode, details: String, margin: &str) {
        let name = match (container.kind, container.id) {
            (ContainerKind::Display, Some(id)) => format!("Display {id}"),
            (ContainerKind::Stack, Some(id)) => format!("Stack {id}"),
            (ContainerKind::Task, Some(id)) => format!("Task {id}"),
            _ => "Fragment".to_owned(),
        };
        self.page.put(STRONG, name).line(FAINT, details);
        let (shown, hidden): (Vec<_>, Vec<_>) =
            container.children.iter().partition(|child| match child {
                TreeNode::Container(inner) => self.shows_empty || inner.holds_activities(),
                TreeNode::Activity(_) => true,
            });
        self.hidden += hidden.len();
        let has_stacks = shown.iter().any(|child| {
            matches!(child, TreeNode::Container(inner) if inner.kind == ContainerKind::Stack)
        });
        for (index, child) in shown.iter().enumerate() {
            let (branch, trunk) =
                if index + 1 == shown.len() { ("└─ ", "   ") } else { ("├─ ", "│  ") };
            self.page.put(FAINT, format_args!("{margin}{branch}"));
            match child {
                TreeNode::Container(inner) => {
                    let details = container_details(inner, container, has_stacks);
                    self.container(inner, details, &format!("{margin}{trunk}"));
                }
                TreeNode::Activity(activity) => self.activity(activity, container),
            }
        }
    }

    fn activity(&mut self, activity: &ActivityNode, parent: &ContainerNode) {
        let style = if activity.is_resumed() { ACCENT.bold() } else { PLAIN };
        self.page.put(style, short_component(&activity.component));
        if let Some(state) = &activity.state {
            self.page.put(style, format_args!("  {state}"));
        }
        let own_process = activity.process.as_ref().filter(|name| *name != activity.package());
        let own_affinity = activity.affinity.as_ref().filter(|it| {
            parent.kind == ContainerKind::Task
                && parent.affinity.as_ref().is_some_and(|task| task != *it)
        });
        let own_user = activity.user.filter(|&user| user != parent.user.unwrap_or(0));
        let details = [
            (activity.visible == Some(true)).then(|| "visible".to_owned()),
            activity.finishing.then(|| "finishing".to_owned()),
            (parent.kind == ContainerKind::Display).then(|| "task unknown".to_owned()),
            activity.launch_mode.as_ref().map(|mode| format!("launchMode {mode}")),
            own_user.map(|user| format!("user {user}")),
            own_affinity.map(|affinity| format!("affinity {affinity}")),
            own_process.map(|name| format!("process {name}")),
            activity.pid.map(|pid| format!("pid {pid}")),
            activity.alias_of.as_deref().map(|name| format!("alias of {}", short_component(name))),
        ];
        self.page.line(FAINT, listed(details));
    }
}

/// Describes a container, without the details that it shares with its parent.
fn container_details(
    container: &ContainerNode,
    parent: &ContainerNode,
    is_among_stacks: bool,
) -> String {
    let is_replayed_task = container.kind == ContainerKind::Task && container.line.is_none();
    let is_ordinary = |kind: &String| matches!(kind.as_str(), "standard" | "undefined");
    let own = |field: fn(&ContainerNode) -> &Option<String>| {
        field(container).clone().filter(|_| field(container) != field(parent))
    };
    listed([
        container.name.clone(),
        own(|it| &it.activity_type).filter(|kind| !is_ordinary(kind)),
        own(|it| &it.windowing_mode),
        container.user.map(|user| format!("user {user}")),
        container.affinity.as_ref().map(|affinity| format!("affinity {affinity}")),
        (is_among_stacks && is_replayed_task).then(|| "stack unknown".to_owned()),
        container.children.is_empty().then(|| "empty".to_owned()),
    ])
}

fn listed(details: impl IntoIterator<Item = Option<String>>) -> String {
    let details: Vec<_> = details.into_iter().flatten().collect();
    if details.is_empty() { String::new() } else { format!("  ({})", details.join(", ")) }
}
