//! Stacks as a tree, and how each frame of it looks.

use std::cmp::Reverse;

use crate::answer::{FlameFrame, FrameKind, Nanos, Owner, PathStacks};
use crate::text::printable;
use crate::wording;

pub(crate) type Rgb = [u8; 3];

/// All are pale, so that dark text can be read on them in a light page and in a dark one.
pub(crate) const LEGEND: [(&str, FrameKind, Rgb); 7] = [
    ("Thread or process", FrameKind::Place, [0xc8, 0xcf, 0xd8]),
    ("Section", FrameKind::Section, [0xf0, 0xe4, 0xb8]),
    ("Sampled method, estimated", FrameKind::Method, [0xdc, 0xc8, 0xf0]),
    ("The app's cause", FrameKind::Cause(Some(Owner::App)), [0xf5, 0xa3, 0x6c]),
    ("The platform's", FrameKind::Cause(Some(Owner::Platform)), [0x8f, 0xc3, 0xea]),
    ("The device's", FrameKind::Cause(Some(Owner::Device)), [0x7f, 0xd1, 0xc4]),
    ("Idle or unknown", FrameKind::Cause(None), [0xe6, 0xe6, 0xe6]),
];

const UNCHANGED: Rgb = [0xee, 0xee, 0xee];
const SLOWER: Rgb = [0xff, 0x6b, 0x5e];
const FASTER: Rgb = [0x5c, 0xa8, 0xf5];

/// A change has its full colour only from this share of the whole, lest noise look alarming.
const LEAST_VIVID_SHARE: f64 = 0.05;

pub struct Flame {
    /// A file name without its extension. It never holds anything from a capture.
    pub name: String,
    /// What was launched.
    pub subject: String,
    pub(crate) title: &'static str,
    /// How to read it.
    pub(crate) caption: String,
    /// What it cannot show.
    pub(crate) remark: Option<String>,
    pub(crate) root: Node,
}

pub(crate) struct Node {
    pub frame: FlameFrame,
    /// With its children's.
    pub time: Nanos,
    /// The same in the baseline, if there is one.
    pub before: Option<Nanos>,
    /// The longest first.
    pub children: Vec<Node>,
}

impl Node {
    pub(super) fn of(baseline: Option<&PathStacks>, candidate: &PathStacks) -> Self {
        let mut root =
            Self::new(FlameFrame::new("all", FrameKind::Place), baseline.map(|_| Nanos(0)));
        // A stretch that one side does not report is no change.
        let has_later =
            baseline.into_iter().chain([candidate]).all(|it| !it.to_fully_drawn.is_empty());
        for (stacks, is_baseline) in
            baseline.map(|it| (it, true)).into_iter().chain([(candidate, false)])
        {
            let later = has_later.then_some(("First frame to fully drawn", &stacks.to_fully_drawn));
            for (stretch, times) in [("Until drawn", &stacks.until_drawn)].into_iter().chain(later)
            {
                let stretch = FlameFrame::new(stretch, FrameKind::Place);
                for (stack, &time) in times {
                    root.add([&stretch].into_iter().chain(stack), time, is_baseline);
                }
            }
        }
        root.children.iter_mut().for_each(Self::sort);
        root
    }

    fn new(frame: FlameFrame, before: Option<Nanos>) -> Self {
        Self { frame, time: Nanos(0), before, children: Vec::new() }
    }

    fn add<'a>(
        &mut self,
        mut stack: impl Iterator<Item = &'a FlameFrame>,
        time: Nanos,
        is_baseline: bool,
    ) {
        match &mut self.before {
            Some(before) if is_baseline => *before += time,
            _ => self.time += time,
        }
        let Some(frame) = stack.next() else { return };
        // Stacks come sorted, so the child is mostly the last one.
        let at = self.children.iter().rposition(|it| it.frame == *frame).unwrap_or_else(|| {
            self.children.push(Self::new(frame.clone(), self.before.map(|_| Nanos(0))));
            self.children.len() - 1
        });
        self.children[at].add(stack, time, is_baseline);
    }

    fn sort(&mut self) {
        self.children.sort_by_key(|it| Reverse(it.time));
        self.children.iter_mut().for_each(Self::sort);
    }

    pub fn has(&self, kind: FrameKind) -> bool {
        self.frame.kind == kind || self.children.iter().any(|it| it.has(kind))
    }

    fn change_ms(&self) -> Option<f64> {
        Some(self.time.millis() - self.before?.millis())
    }

    pub fn name(&self) -> String {
        self.shown(&self.frame.name)
    }

    /// A method without its package, which would be all that a narrow frame shows.
    pub fn short_name(&self) -> String {
        match self.frame.kind {
            FrameKind::Method => self.shown(&wording::causes::without_package(&self.frame.name)),
            _ => self.name(),
        }
    }

    /// An estimate is marked as one.
    fn shown(&self, name: &str) -> String {
        let mark = if self.frame.kind == FrameKind::Method { "≈ " } else { "" };
        format!("{mark}{}", printable(name).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}"))
    }

    /// Its change, or with no baseline its time.
    pub fn figure(&self) -> String {
        self.change_ms()
            .map_or_else(|| self.time.to_string(), |it| format!("{} ms", wording::signed(it)))
    }

    /// A change comes first, as a narrow frame shows only the beginning.
    pub fn label(&self) -> String {
        match self.before {
            Some(_) => format!("{} {}", self.figure(), self.short_name()),
            None => format!("{} ({})", self.short_name(), self.figure()),
        }
    }

    /// The outermost frames that were wide in the baseline and have next to no width now, the
    /// widest first. A cause is left out, as the same time may only have found another.
    pub(super) fn vanished(&self) -> Vec<&Self> {
        let least = (LEAST_VIVID_SHARE * self.before.unwrap_or_default().0 as f64) as i64;
        let (mut found, mut rest) = (Vec::new(), vec![self]);
        while let Some(node) = rest.pop() {
            let before = node.before.unwrap_or_default().0;
            if before < least || matches!(node.frame.kind, FrameKind::Cause(_)) {
                continue;
            }
            if node.time.0 < before / 20 { found.push(node) } else { rest.extend(&node.children) }
        }
        found.sort_by_key(|it| Reverse(it.before));
        found
    }

    /// The change that has the full colour in this tree.
    pub fn vivid_change_ms(&self) -> f64 {
        let changes = self.children.iter().filter_map(Self::change_ms);
        let largest = changes.fold(0.0, |most, it| it.abs().max(most));
        largest.max(LEAST_VIVID_SHARE * self.time.millis())
    }

    pub fn color(&self, vivid_change_ms: f64) -> Rgb {
        let Some(change) = self.change_ms() else {
            return LEGEND.iter().find(|it| it.1 == self.frame.kind).map_or(UNCHANGED, |it| it.2);
        };
        let full = if change > 0.0 { SLOWER } else { FASTER };
        let share = (change.abs() / vivid_change_ms).min(1.0).powf(0.7);
        let mixed = |from: u8, to: u8| f64::from(from) + share * (f64::from(to) - f64::from(from));
        [0, 1, 2].map(|at| mixed(UNCHANGED[at], full[at]) as u8)
    }

    /// Calls `visit` with the way down to each frame that ends a stack, from left to right.
    pub(super) fn each_stack<'a>(
        &'a self,
        way: &mut Vec<&'a Self>,
        visit: &mut impl FnMut(&[&'a Self]),
    ) {
        for child in &self.children {
            way.push(child);
            if child.children.is_empty() {
                visit(way);
            }
            child.each_stack(way, visit);
            way.pop();
        }
    }
}
