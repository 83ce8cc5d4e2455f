//! Merges stacks into a tree, and gives each frame its label and colour.

use std::cmp::Reverse;

use plotters::style::RGBColor;

use crate::answer::{FlameFrame, FrameKind, Nanos, Owner, PathStacks};
use crate::chart::rgb;
use crate::wording::{self, xml_safe};

/// The colours are pale, so that dark text is readable on them in both light and dark themes.
pub(crate) const LEGEND: [(&str, FrameKind, RGBColor); 7] = [
    ("Thread or process", FrameKind::Place, rgb(0xc8cfd8)),
    ("Section", FrameKind::Section, rgb(0xf0e4b8)),
    ("Sampled method, estimated", FrameKind::Method, rgb(0xdcc8f0)),
    ("App cause", FrameKind::Cause(Some(Owner::App)), rgb(0xf5a36c)),
    ("Platform cause", FrameKind::Cause(Some(Owner::Platform)), rgb(0x8fc3ea)),
    ("Device cause", FrameKind::Cause(Some(Owner::Device)), rgb(0x7fd1c4)),
    ("Idle or unknown", FrameKind::Cause(None), rgb(0xe6e6e6)),
];

const UNCHANGED: RGBColor = rgb(0xeeeeee);
const SLOWER: RGBColor = rgb(0xff6b5e);
const FASTER: RGBColor = rgb(0x5ca8f5);

/// A change needs this share of the total to get the full colour, so that noise stays pale.
const LEAST_VIVID_SHARE: f64 = 0.05;

pub struct Flame {
    /// The file name without its extension. It never contains text from a capture.
    pub name: String,
    /// What was launched.
    pub subject: String,
    pub(crate) title: &'static str,
    /// Explains how to read the graph.
    pub(crate) caption: String,
    /// Lists the frames that the candidate no longer has, which the graph cannot show.
    pub(crate) remark: Option<String>,
    pub(crate) root: FlameNode,
}

pub(crate) struct FlameNode {
    pub frame: FlameFrame,
    /// The total time, including the children.
    pub time: Nanos,
    /// The total time in the baseline, if this is a comparison.
    pub before: Option<Nanos>,
    /// Sorted longest first.
    pub children: Vec<FlameNode>,
}

impl FlameNode {
    pub(super) fn of(baseline: Option<&PathStacks>, candidate: &PathStacks) -> Self {
        let mut root =
            Self::new(FlameFrame::new("all", FrameKind::Place), baseline.map(|_| Nanos(0)));
        // Skip the time to fully drawn unless both builds report it, or it would look like a
        // change.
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
        // Stacks are sorted, so the child is usually the last one.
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

    /// Returns the name without a method's package, which would fill a narrow frame.
    pub fn short_name(&self) -> String {
        match self.frame.kind {
            FrameKind::Method => self.shown(&wording::causes::without_package(&self.frame.name)),
            _ => self.name(),
        }
    }

    /// Makes a name safe to display, and marks a sampled method as an estimate.
    fn shown(&self, name: &str) -> String {
        let mark = if self.frame.kind == FrameKind::Method { "≈ " } else { "" };
        format!("{mark}{}", xml_safe(name))
    }

    /// Returns the frame's change, or its time if there is no baseline.
    pub fn figure(&self) -> String {
        self.change_ms()
            .map_or_else(|| self.time.to_string(), |it| format!("{} ms", wording::signed(it)))
    }

    /// Returns the full label. A change comes first, because a narrow frame shows only the start.
    pub fn label(&self) -> String {
        match self.before {
            Some(_) => format!("{} {}", self.figure(), self.short_name()),
            None => format!("{} ({})", self.short_name(), self.figure()),
        }
    }

    /// Returns the outermost frames that were wide in the baseline and are now nearly gone, widest
    /// first. Causes are skipped, because their time may only have moved to another cause.
    /// So are the sections that moved, and the frames that held mostly those.
    pub(super) fn vanished(&self, has_moved: &dyn Fn(&str) -> bool) -> Vec<&Self> {
        let least = (LEAST_VIVID_SHARE * self.before.unwrap_or_default().0 as f64) as i64;
        let (mut found, mut rest) = (Vec::new(), vec![self]);
        while let Some(node) = rest.pop() {
            let before = node.before.unwrap_or_default().0;
            let is_cause = matches!(node.frame.kind, FrameKind::Cause(_));
            if before < least || is_cause || has_moved(&node.frame.name) {
                continue;
            }
            let is_gone = node.time.0 < before / 20 && node.moved_time(has_moved).0 <= before / 2;
            if is_gone { found.push(node) } else { rest.extend(&node.children) }
        }
        found.sort_by_key(|it| Reverse(it.before));
        found
    }

    /// Returns the baseline's time in the sections that moved.
    fn moved_time(&self, has_moved: &dyn Fn(&str) -> bool) -> Nanos {
        match has_moved(&self.frame.name) {
            true => self.before.unwrap_or_default(),
            false => self.children.iter().map(|it| it.moved_time(has_moved)).sum(),
        }
    }

    /// Returns the size of change that gets the full colour in this tree.
    pub fn vivid_change_ms(&self) -> f64 {
        let changes = self.children.iter().filter_map(Self::change_ms);
        let largest = changes.fold(0.0, |most, it| it.abs().max(most));
        largest.max(LEAST_VIVID_SHARE * self.time.millis())
    }

    pub fn color(&self, vivid_change_ms: f64) -> RGBColor {
        let Some(change) = self.change_ms() else {
            return LEGEND.iter().find(|it| it.1 == self.frame.kind).map_or(UNCHANGED, |it| it.2);
        };
        let full = if change > 0.0 { SLOWER } else { FASTER };
        let share = (change.abs() / vivid_change_ms).min(1.0).powf(0.7);
        let mixed = |from: u8, to: u8| (from as f64 + share * (to as f64 - from as f64)) as u8;
        RGBColor(mixed(UNCHANGED.0, full.0), mixed(UNCHANGED.1, full.1), mixed(UNCHANGED.2, full.2))
    }

    /// Calls `visit` with the frames from the root to each leaf, from left to right.
    pub(super) fn each_stack<'a>(
        &'a self,
        frames: &mut Vec<&'a Self>,
        visit: &mut impl FnMut(&[&'a Self]),
    ) {
        for child in &self.children {
            frames.push(child);
            if child.children.is_empty() {
                visit(frames);
            }
            child.each_stack(frames, visit);
            frames.pop();
        }
    }
}
