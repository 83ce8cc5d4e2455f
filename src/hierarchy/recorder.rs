//! Records the tree after each step of a replay, for the HTML player.

use amsa_reports::answer::{FramePiece, History, HistoryFrame, Tree, TreeNode, TreeRow};
use foldhash::HashMap;

/// Reading a tree takes time in proportion to its size, and a tree can grow with the log. To stay
/// linear, the recorder has a budget of rows, which each frame raises, and skips trees that exceed it.
const INITIAL_BUDGET: usize = 2_000_000;
const BUDGET_PER_FRAME: usize = 400;

/// The default recorder is off, and costs nothing.
#[derive(Default)]
pub(crate) struct Recorder {
    is_on: bool,
    budget: usize,
    ids: HashMap<TreeRow, usize>,
    /// The ids of the last recorded tree's rows.
    previous: Vec<usize>,
    /// For each id, its position in the last tree that had it.
    positions: Vec<usize>,
    frames: Vec<HistoryFrame>,
}

impl Recorder {
    pub fn new(is_on: bool) -> Self {
        Self { is_on, budget: INITIAL_BUDGET, ..Self::default() }
    }

    /// Records the tree before a run's first step, which that step is compared with.
    pub fn begin_run(&mut self, tree: impl FnOnce() -> Tree) {
        self.budget = self.budget.max(self.previous.len());
        self.record(tree, || None);
    }

    /// Records the tree after an event. Returns the `frame` of the event's steps.
    pub fn record(
        &mut self,
        tree: impl FnOnce() -> Tree,
        log_line: impl FnOnce() -> Option<String>,
    ) -> Option<usize> {
        if !self.is_on {
            return None;
        }
        self.budget += BUDGET_PER_FRAME;
        let pieces = self.budget.checked_sub(self.previous.len()).map(|left| {
            self.budget = left;
            self.edit_to(tree())
        });
        self.frames.push(HistoryFrame { pieces, log_line: log_line() });
        Some(self.frames.len() - 1)
    }

    pub fn finish(self) -> History {
        let mut rows = Vec::from_iter(self.ids);
        rows.sort_unstable_by_key(|&(_, id)| id);
        History { rows: rows.into_iter().map(|(row, _)| row).collect(), frames: self.frames }
    }

    fn edit_to(&mut self, tree: Tree) -> Vec<FramePiece> {
        let current = self.row_ids(tree);
        self.positions.resize(self.ids.len(), 0);
        let mut pieces = Vec::new();
        for &id in &current {
            let is_at = |position| self.previous.get(position) == Some(&id);
            match (pieces.last_mut(), self.positions[id]) {
                (Some(FramePiece::Kept { from, count }), _) if is_at(*from + *count) => *count += 1,
                (_, from) if is_at(from) => pieces.push(FramePiece::Kept { from, count: 1 }),
                _ => pieces.push(FramePiece::Row(id)),
            }
        }
        for (position, &id) in current.iter().enumerate() {
            self.positions[id] = position;
        }
        self.previous = current;
        pieces
    }

    fn row_ids(&mut self, tree: Tree) -> Vec<usize> {
        let displays = tree.displays.into_iter().rev();
        let mut pending: Vec<_> = displays.map(|it| (0, TreeNode::Container(it))).collect();
        let mut ids = Vec::with_capacity(self.previous.len());
        while let Some((depth, mut node)) = pending.pop() {
            if let TreeNode::Container(container) = &mut node {
                let children = std::mem::take(&mut container.children);
                pending.extend(children.into_iter().rev().map(|child| (depth + 1, child)));
            }
            let next = self.ids.len();
            ids.push(*self.ids.entry(TreeRow { depth, node }).or_insert(next));
        }
        ids
    }
}
