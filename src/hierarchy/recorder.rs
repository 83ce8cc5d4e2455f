//! Records the tree after each step of a replay, for the HTML player.

use amsa_parsers::logcat::Entry;
use amsa_reports::answer::{
    FramePiece, History, HistoryFrame, LoggedMark, ReplayMark, Tree, TreeRow,
};
use foldhash::HashMap;

/// Reading a tree takes time in proportion to its size, and a tree can grow with the log. To stay
/// linear, the recorder has a budget of rows, which each frame raises, and skips trees that exceed it.
const INITIAL_BUDGET: usize = 2_000_000;
const BUDGET_PER_FRAME: usize = 400;

/// A mark, and the line of the first replayed event at or after it, if there is one.
#[derive(Debug)]
pub(crate) struct PendingMark {
    pub next_line: Option<u64>,
    pub mark: LoggedMark,
}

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
    /// The marks that the replay has not reached, by input and next line.
    pending: HashMap<String, HashMap<Option<u64>, Vec<LoggedMark>>>,
    marks: Vec<(usize, ReplayMark)>,
}

impl Recorder {
    pub fn new(is_on: bool) -> Self {
        Self { is_on, budget: INITIAL_BUDGET, ..Self::default() }
    }

    pub fn expect(&mut self, PendingMark { next_line, mark }: PendingMark) {
        self.pending
            .entry(mark.input.clone())
            .or_default()
            .entry(next_line)
            .or_default()
            .push(mark);
    }

    /// Adds the marks that precede the event on a line or, given None, follow a log's last event.
    pub fn reach(&mut self, input: &str, line: Option<u64>) {
        let reached = self.pending.get_mut(input).and_then(|marks| marks.remove(&line));
        reached.into_iter().flatten().for_each(|mark| self.mark(ReplayMark::Logged(mark)));
    }

    pub fn mark(&mut self, mark: ReplayMark) {
        self.mark_after(self.frames.len().checked_sub(1), mark);
    }

    pub fn mark_after(&mut self, frame: Option<usize>, mark: ReplayMark) {
        self.marks.extend(frame.map(|frame| (frame, mark)));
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
        let rows = rows.into_iter().map(|(row, _)| row).collect();
        History { rows, frames: self.frames, marks: self.marks }
    }

    fn edit_to(&mut self, tree: Tree) -> Vec<FramePiece> {
        let id_of = |row| {
            let next = self.ids.len();
            *self.ids.entry(row).or_insert(next)
        };
        let current: Vec<_> = tree.into_rows().map(id_of).collect();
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
}

pub(crate) fn log_line(entry: &Entry) -> String {
    format!("{}: {}", entry.tag, entry.message)
}

#[cfg(test)]
mod tests {
    use amsa_reports::answer::ContainerNode;

    use super::*;

    fn tree(ids: impl IntoIterator<Item = i64>) -> Tree {
        let node = |id| ContainerNode { id: Some(id), ..ContainerNode::default() };
        Tree { displays: ids.into_iter().map(node).collect() }
    }

    #[test]
    fn raising_the_bottom_node_takes_two_pieces() {
        let mut recorder = Recorder::new(true);
        recorder.begin_run(|| tree(0..100));
        assert_eq!(recorder.record(|| tree([99].into_iter().chain(0..99)), || None), Some(1));
        let kept = |from, count| FramePiece::Kept { from, count };
        assert_eq!(recorder.finish().frames[1].pieces, Some(vec![kept(99, 1), kept(0, 99)]));
    }

    #[test]
    fn a_tree_over_the_budget_is_recorded_less_often() {
        let mut recorder = Recorder { budget: 0, ..Recorder::new(true) };
        for _ in 0..9 {
            recorder.record(|| tree(0..4 * BUDGET_PER_FRAME as i64), || None);
        }
        let frames = recorder.finish().frames;
        assert_eq!(Vec::from_iter((0..9).filter(|&at| frames[at].pieces.is_some())), [0, 3, 7]);
    }
}
