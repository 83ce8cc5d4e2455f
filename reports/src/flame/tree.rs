//! Merges stacks into a tree, and gives each frame its label and colour.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use indexmap::IndexMap;
use plotters::style::RGBColor;

use crate::answer::{FlameFrame, FrameKind, Nanos, Owner, PathStacks, StackTimes};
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

/// No picture shows a frame that is narrower than one in this many of its part of the launch.
const MOST_DRAWN_ACROSS: i64 = 2500;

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
    /// The kinds of frame that the legend explains.
    pub(crate) kinds: BTreeSet<FrameKind>,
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

/// How much of the tree to build.
#[derive(Clone, Copy)]
pub(super) enum Depth {
    Whole,
    /// A frame that is too narrow for any picture has no children.
    Drawable,
}

/// The frames of a stack that are below the node being built, and the stack's times.
struct Remainder<'a> {
    frames: &'a [FlameFrame],
    time: Nanos,
    before: Nanos,
}

impl FlameNode {
    pub(super) fn of(baseline: Option<&PathStacks>, candidate: &PathStacks, depth: Depth) -> Self {
        type Path = fn(&PathStacks) -> &StackTimes;
        // Skip the time to fully drawn unless both builds report it, or it would look like a
        // change.
        let has_later =
            baseline.into_iter().chain([candidate]).all(|it| !it.to_fully_drawn.is_empty());
        let drawn: (_, Path) = ("Until drawn", |it| &it.until_drawn);
        let later: (_, Path) = ("First frame to fully drawn", |it| &it.to_fully_drawn);
        let parts = [drawn].into_iter().chain(has_later.then_some(later));
        let parts = parts.filter_map(|(name, path)| {
            let none = Nanos(0);
            let old = baseline.into_iter().flat_map(path);
            let old = old.map(|(frames, &before)| Remainder { frames, time: none, before });
            let new = path(candidate).iter();
            let new = new.map(|(frames, &time)| Remainder { frames, time, before: none });
            let stacks = Vec::from_iter(old.chain(new));
            let least = match depth {
                Depth::Whole => none,
                Depth::Drawable => {
                    Nanos(path(candidate).values().copied().sum::<Nanos>().0 / MOST_DRAWN_ACROSS)
                }
            };
            let frame = FlameFrame::new(name, FrameKind::Place);
            (!stacks.is_empty()).then(|| Self::merging(frame, stacks, baseline.is_some(), least))
        });
        let children = Vec::from_iter(parts);
        Self {
            frame: FlameFrame::new("all", FrameKind::Place),
            time: children.iter().map(|it| it.time).sum(),
            before: baseline.map(|_| children.iter().filter_map(|it| it.before).sum()),
            children,
        }
    }

    /// Builds the node of `frame` from the stacks that pass through it. If they take less time than
    /// `least`, it has no children.
    fn merging(
        frame: FlameFrame,
        stacks: Vec<Remainder<'_>>,
        compares: bool,
        least: Nanos,
    ) -> Self {
        let time: Nanos = stacks.iter().map(|it| it.time).sum();
        let before = compares.then(|| stacks.iter().map(|it| it.before).sum());
        let mut by_child = IndexMap::<_, Vec<_>>::new();
        for stack in stacks.into_iter().filter(|_| time >= least) {
            if let Some((child, frames)) = stack.frames.split_first() {
                by_child.entry(child).or_default().push(Remainder { frames, ..stack });
            }
        }
        let mut children = Vec::with_capacity(by_child.len());
        for (child, stacks) in by_child {
            children.push(Self::merging(child.clone(), stacks, compares, least));
        }
        children.sort_by_key(|it| Reverse(it.time));
        Self { frame, time, before, children }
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

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns stacks of one nanosecond, each with a section of its own and a cause.
    fn siblings(numbers: std::ops::Range<usize>) -> PathStacks {
        let cause = FlameFrame::of_cause("code", None);
        let section = |number: usize| FlameFrame::new(&number.to_string(), FrameKind::Section);
        let stacks = numbers.map(|number| (vec![section(number), cause.clone()], Nanos(1)));
        PathStacks { until_drawn: stacks.collect(), ..PathStacks::default() }
    }

    fn count(node: &FlameNode) -> usize {
        1 + node.children.iter().map(count).sum::<usize>()
    }

    /// A search among the siblings for each name would need billions of comparisons.
    #[test]
    fn the_siblings_of_two_builds_are_merged_by_name() {
        let (baseline, candidate) = (siblings(0..50_000), siblings(25_000..75_000));
        let root = FlameNode::of(Some(&baseline), &candidate, Depth::Whole);
        assert_eq!((root.before, root.time), (Some(Nanos(50_000)), Nanos(50_000)));
        let sections = &root.children[0].children;
        let shared = sections.iter().filter(|it| it.before == Some(it.time));
        assert_eq!((sections.len(), shared.count()), (75_000, 25_000));
    }

    #[test]
    fn a_frame_that_is_too_narrow_to_draw_has_no_children() {
        let nodes = |sections, depth| count(&FlameNode::of(None, &siblings(0..sections), depth));
        assert_eq!(nodes(2_000, Depth::Drawable), 2 + 2 * 2_000);
        assert_eq!(nodes(10_000, Depth::Drawable), 2 + 10_000);
        assert_eq!(nodes(10_000, Depth::Whole), 2 + 2 * 10_000);
    }
}
