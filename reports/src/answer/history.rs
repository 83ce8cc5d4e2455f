//! Defines the trees that a replay passed through, which only the HTML player shows.

use super::TreeNode;

/// A sequence of trees. Each tree is a list of rows, stored as an edit of the previous list.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct History {
    /// The distinct rows of all trees.
    pub rows: Vec<TreeRow>,
    pub frames: Vec<HistoryFrame>,
}

/// A node without its children. They are the deeper rows that follow it.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct TreeRow {
    pub depth: usize,
    pub node: TreeNode,
}

/// The tree after one event, or at the beginning of a run.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct HistoryFrame {
    /// The rows, top first. None if the tree was too large to record after every event.
    pub pieces: Option<Vec<FramePiece>>,
    /// The event's tag and message.
    pub log_line: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FramePiece {
    /// Consecutive rows of the previous recorded tree.
    Kept { from: usize, count: usize },
    /// An index into [`History::rows`].
    Row(usize),
}
