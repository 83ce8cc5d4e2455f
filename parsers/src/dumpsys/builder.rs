//! Builds the task tree from a dump's lines.
//!
//! Indentation is unreliable: properties appear at any depth, and pasting can remove it. So the
//! kind of a line decides where it goes, and indentation only decides what is nested in a task.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};

use super::line::{DumpLine, Listing};
use super::section::DumpSection;
use super::{Activity, Container, ContainerKind, Dump, Node, details, hash_suffix};
use crate::capture::Bytes;
use crate::limits;
use crate::text::lossy;

/// The short form prints this many spaces where the long one begins with `* `.
const SHORT_FORM_PADDING: usize = 4;

/// A container that can still get children.
struct Open {
    container: Container,
    indent: usize,
}

#[derive(Default)]
struct Builder {
    dump: Dump,
    /// Outermost first.
    open: Vec<Open>,
    /// Whether the last structural line was an activity, which then owns the following properties.
    is_in_activity: bool,
    /// Whether the current line is under a heading such as `Running activities`.
    is_in_list: bool,
    /// A task line with no star, which is part of the tree only if a `Hist` line follows.
    unstarred: Option<Open>,
    /// The indentation at which each task was first printed, or named as another task's root.
    task_indents: HashMap<i64, usize>,
    resumed: HashSet<String>,
    has_hist_lines: bool,
    /// The other lists of activities that have been seen.
    listings: BTreeSet<Listing>,
    /// The list that is used in place of `Hist` lines, which an excerpt may omit.
    source: Option<Listing>,
    /// The hashes of the activities that were taken from that list.
    listed: HashSet<String>,
    /// Whether grep left out lines, which may have included a task's line.
    has_gaps: bool,
    /// Whether reading stopped where the tree is repeated in Z order.
    has_reached_repeat: bool,
}

pub(super) fn read(text: &Bytes, section: &DumpSection) -> Dump {
    let mut builder = build(text, section, None);
    let repeat = builder.has_reached_repeat.then_some(Listing::ZOrder);
    if !builder.has_hist_lines
        && let Some(source) = builder.listings.first().copied().or(repeat)
        && let other = build(text, section, Some(source))
        && !other.listed.is_empty()
    {
        builder = other;
        builder.dump.displays.iter_mut().for_each(merge_repeated_tasks);
    }
    builder.dump.has_end &= !builder.has_gaps && builder.source != Some(Listing::ZOrder);
    for display in &mut builder.dump.displays {
        mark_resumed(display, &builder.resumed);
    }
    hash_suffix::remove(&mut builder.dump.displays);
    builder.dump
}

fn build(text: &Bytes, section: &DumpSection, source: Option<Listing>) -> Builder {
    let mut builder = Builder { source, ..Builder::default() };
    builder.dump.line = section.first_line;
    builder.dump.has_title = section.title_column.is_some();
    for (number, text) in section.lines(text) {
        if text.len() > limits::LINE_BYTES {
            builder.dump.unreadable.bump("overlong_lines");
        } else if !builder.add(number, &text) {
            builder.dump.has_end = true;
            break;
        }
    }
    builder.close_while(|_| true);
    builder
}

impl Builder {
    /// Returns false once the tree has ended.
    fn add(&mut self, number: u64, text: &[u8]) -> bool {
        let indent = text.len() - text.trim_ascii_start().len();
        let text = text.trim_ascii();
        let parsed = DumpLine::parse(text);
        self.is_in_activity &= matches!(parsed, DumpLine::Other);
        let here =
            |container| Open { container: Container { line: Some(number), ..container }, indent };
        let numbered = |kind, id| here(Container { kind, id: Some(id), ..Container::default() });
        match parsed {
            DumpLine::Display(id) => {
                self.close_while(|_| true);
                self.enter(numbered(ContainerKind::Display, id));
            }
            DumpLine::Root(root) => {
                self.dump.has_root_tasks |= root.kind == ContainerKind::Task;
                self.close_while(|open| open.container.kind != ContainerKind::Display);
                self.enter(here(root));
            }
            DumpLine::TaskId(id) => self.enter_task(numbered(ContainerKind::Task, id)),
            DumpLine::Task { task, starred, is_record } => {
                return self.task(here(task), starred, is_record);
            }
            DumpLine::Fragment(fragment) => {
                self.close_while(|open| {
                    open.container.kind == ContainerKind::Fragment && open.indent >= indent
                });
                self.enter(here(fragment));
            }
            DumpLine::Activity(activity) => {
                self.has_hist_lines = true;
                let padding = if text.starts_with(b"*") { 0 } else { SHORT_FORM_PADDING };
                let indent = indent.saturating_sub(padding);
                self.activity(Activity { line: number, ..*activity }, indent);
            }
            DumpLine::Listed(listing, activities) => {
                // A finished record stays on a list after it has left its task.
                for activity in activities.into_iter().filter(|it| it.task != Some(-1)) {
                    self.listings.insert(listing);
                    if self.source == Some(listing) && self.listed.insert(activity.hash.clone()) {
                        self.activity(Activity { line: number, ..activity }, indent);
                    }
                }
            }
            DumpLine::RepeatedDisplay(id) if self.source == Some(Listing::ZOrder) => {
                self.begin_repeat();
                self.close_while(|_| true);
                self.enter(numbered(ContainerKind::Display, id));
            }
            DumpLine::RepeatedDisplay(_) => {}
            DumpLine::Repeat => {
                return self.begin_repeat() || !self.dump.has_title && self.open.is_empty();
            }
            DumpLine::Gap => (self.has_gaps, self.unstarred) = (true, None),
            DumpLine::Resumed(hash) => _ = self.resumed.insert(hash),
            DumpLine::List => self.is_in_list = true,
            DumpLine::Summary => self.dump.has_end = true,
            // An untitled dump can begin with the tail of another section.
            DumpLine::End => return !self.dump.has_title && self.open.is_empty(),
            DumpLine::Damaged => {
                self.dump.unreadable.bump("damaged_records");
                self.dump.first_damaged.get_or_insert_with(|| (number, lossy(text)));
            }
            DumpLine::Other => self.other(text),
        }
        true
    }

    /// Returns true if the tree's repetition is to be read. The tasks above it are then dropped.
    fn begin_repeat(&mut self) -> bool {
        let is_read = self.source == Some(Listing::ZOrder);
        if is_read && self.listed.is_empty() && !self.task_indents.is_empty() {
            self.open.clear();
            self.dump.displays.clear();
            self.task_indents.clear();
        }
        self.has_reached_repeat = true;
        is_read
    }

    fn other(&mut self, text: &[u8]) {
        // Releases and vendors add properties freely, so any property counts as known.
        let is_property = text.iter().any(|byte| b"=:{}[]".contains(byte));
        if !is_property && text.contains(&b' ') && !self.open.is_empty() {
            self.dump.unreadable.bump("unknown_lines");
        }
        let last = self.open.last_mut().and_then(|open| open.container.children.last_mut());
        if let (true, Some(Node::Activity(activity))) = (self.is_in_activity, last) {
            details::add(activity, text);
        }
    }

    /// Returns false once the tree has ended.
    fn task(&mut self, task: Open, starred: bool, is_record: bool) -> bool {
        let Container { id, root, .. } = task.container;
        let first_indent = id.and_then(|id| self.task_indents.get(&id)).copied();
        self.dump.has_root_tasks |= !is_record;
        // A task is announced by `Task id #6` up to Android 10, and as a root on 11 and 12.
        let announced = self.open.last_mut().map(|open| &mut open.container).filter(|it| {
            let is_a_task =
                it.kind == ContainerKind::Task || it.kind == ContainerKind::Stack && !is_record;
            is_a_task && it.id == id && it.hash.is_none() && it.children.is_empty()
        });
        if let Some(announced) = announced {
            *announced = task.container;
        } else if !starred || is_record && self.is_in_list {
            self.unstarred = Some(task);
            return true;
        } else if first_indent.is_some_and(|first| first < task.indent) && !self.begin_repeat() {
            // The supervisor prints the tree again, deeper, and a filter can drop its heading.
            return false;
        } else {
            self.enter_task(task);
        }
        if let (false, Some(open)) = (is_record, self.open.last()) {
            for id in id.into_iter().chain(root) {
                self.task_indents.entry(id).or_insert(open.indent);
            }
        }
        true
    }

    fn enter_task(&mut self, task: Open) {
        let has_root_tasks = self.dump.has_root_tasks;
        // If grep left out the line of its root, its indentation is misleading.
        let trusts_indent =
            !self.has_gaps || task.container.root.is_none_or(|it| Some(it) == task.container.id);
        self.close_while(|open| {
            let Container { kind, id, line, .. } = open.container;
            let is_its_root = id.is_some() && id == task.container.root;
            let holds_it = has_root_tasks
                && line.is_some()
                && (trusts_indent && open.indent < task.indent || is_its_root);
            kind == ContainerKind::Fragment || kind == ContainerKind::Task && !holds_it
        });
        self.enter(task);
    }

    fn activity(&mut self, activity: Activity, indent: usize) {
        if let Some(task) = self.unstarred.take() {
            self.enter_task(task);
        }
        // An activity can follow a fragment or a nested task as its sibling.
        while let [.., outer, inner] = &self.open[..] {
            let is_sibling = outer.container.kind == ContainerKind::Task
                && outer.indent < inner.indent
                && indent <= inner.indent
                && (inner.container.id.is_none() || inner.container.id != activity.task);
            if !is_sibling {
                break;
            }
            self.close();
        }
        let mut containers = self.open.iter().map(|open| &open.container);
        let task = containers.rfind(|container| container.kind == ContainerKind::Task);
        // A filter removed the task's own line, or left only its root task's line.
        let is_task_missing = task.is_none_or(|task| {
            (task.hash.is_none() || self.source.is_some() || self.has_gaps)
                && task.id != activity.task
        });
        if is_task_missing && let Some(id) = activity.task.filter(|&id| id >= 0) {
            let container = Container { id: Some(id), ..Container::default() };
            // Only a heading, and not another task's own line, can stand for its root.
            let indent = if task.is_some_and(|it| it.hash.is_some()) { 0 } else { indent };
            self.enter_task(Open { container, indent });
        }
        self.ensure_display();
        if let Some(open) = self.open.last_mut() {
            open.container.children.push(Node::Activity(activity));
        }
        self.is_in_activity = true;
    }

    fn enter(&mut self, open: Open) {
        if open.container.kind != ContainerKind::Display {
            self.ensure_display();
        }
        if self.open.len() >= limits::CONTAINER_DEPTH {
            self.dump.unreadable.bump("too_deeply_nested");
            self.close();
        }
        (self.is_in_list, self.unstarred, self.dump.has_end) = (false, None, false);
        self.open.push(open);
    }

    fn ensure_display(&mut self) {
        if self.open.is_empty() {
            let container = Container { kind: ContainerKind::Display, ..Container::default() };
            self.open.push(Open { container, indent: 0 });
        }
    }

    fn close_while(&mut self, is_done: impl Fn(&Open) -> bool) {
        while self.open.last().is_some_and(&is_done) {
            self.close();
        }
    }

    fn close(&mut self) {
        let Some(Open { container, .. }) = self.open.pop() else { return };
        match self.open.last_mut() {
            Some(parent) => parent.container.children.push(Node::Container(container)),
            None => self.dump.displays.push(container),
        }
    }
}

/// `Run` lines are in order of use, so the lines of different tasks can be interleaved.
fn merge_repeated_tasks(container: &mut Container) {
    let mut positions = HashMap::default();
    for mut child in std::mem::take(&mut container.children) {
        if let Node::Container(inner) = &mut child {
            merge_repeated_tasks(inner);
            if inner.kind == ContainerKind::Task {
                let first = *positions.entry(inner.id).or_insert(container.children.len());
                if let Some(Node::Container(first)) = container.children.get_mut(first) {
                    first.children.append(&mut inner.children);
                    continue;
                }
            }
        }
        container.children.push(child);
    }
}

fn mark_resumed(container: &mut Container, resumed: &HashSet<String>) {
    for child in &mut container.children {
        match child {
            Node::Container(inner) => mark_resumed(inner, resumed),
            Node::Activity(activity) => {
                activity.is_named_resumed = resumed.contains(&activity.hash)
            }
        }
    }
}
