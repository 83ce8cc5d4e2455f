//! Defines the trees that a replay passed through, which only the HTML player shows.

use super::{Tree, TreeNode};

/// A sequence of trees. Each tree is a list of rows, stored as an edit of the previous list.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct History {
    /// The distinct rows of all trees.
    pub rows: Vec<TreeRow>,
    pub frames: Vec<HistoryFrame>,
    /// Each mark follows the frame with this index.
    pub marks: Vec<(usize, ReplayMark)>,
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

/// Something that happened between two steps.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum ReplayMark {
    Logged(LoggedMark),
    /// The beginning of the run with this index, which is a window trace.
    FirstState(usize),
    /// The indexes of a run, and of a dump within it.
    Dump {
        run: usize,
        dump: usize,
    },
}

/// A launch, a crash or an ANR.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct LoggedMark {
    pub is_failure: bool,
    pub title: String,
    /// The activity or the process.
    pub subject: String,
    pub package: Option<String>,
    pub message: Option<String>,
    pub input: String,
    pub line: u64,
    pub when: String,
    pub log_line: String,
}

impl Tree {
    /// Returns the nodes top first, without their line numbers, so that equal nodes are equal rows.
    pub fn into_rows(self) -> impl Iterator<Item = TreeRow> {
        let displays = self.displays.into_iter().rev();
        let mut pending: Vec<_> = displays.map(|it| (0, TreeNode::Container(it))).collect();
        std::iter::from_fn(move || {
            let (depth, mut node) = pending.pop()?;
            match &mut node {
                TreeNode::Activity(activity) => activity.line = None,
                TreeNode::Container(container) => {
                    container.line = None;
                    let children = std::mem::take(&mut container.children);
                    pending.extend(children.into_iter().rev().map(|child| (depth + 1, child)));
                }
            }
            Some(TreeRow { depth, node })
        })
    }
}
