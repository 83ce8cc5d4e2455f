//! Defines the answers of `amsa tasks` and `amsa replay`.

use serde::Serialize;

use super::{History, Input, Nanos, Note, StartExplanation, Tree, Trust, words};

/// The answer of `amsa tasks`.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Tasks {
    pub inputs: Vec<Input>,
    /// The number of files in folders that were skipped because they contain no dump.
    pub skipped: usize,
    /// The last dump among the inputs.
    #[serde(flatten)]
    pub last: Snapshot,
    pub earlier: Vec<Snapshot>,
}

/// The task tree of one dump.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Snapshot {
    pub input: Option<String>,
    pub line: Option<u64>,
    /// The latest time at which the dump can have been taken, if a bugreport shows it.
    pub taken: Option<String>,
    /// Which state this is, if the input is a window trace.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub window_state: Option<StatePosition>,
    #[serde(flatten)]
    pub tree: Tree,
    /// The changes since the previous dump, if there is one.
    pub changes: Option<Vec<TreeChange>>,
    pub notes: Vec<Note>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct StatePosition {
    /// Counted from 1.
    pub number: usize,
    pub count: usize,
    /// In UTC, or in seconds since boot if the trace has no wall clock.
    pub when: String,
}

words! {
    TreeChangeKind {
        Added = "added",
        Removed = "removed",
        /// It moved above other tasks or activities.
        Raised = "raised",
        /// It moved to another task, stack or display.
        Moved = "moved",
        State = "state",
        Process = "process",
        WindowingMode = "windowing_mode",
    }
}

/// A difference between two trees. It concerns an activity, or a task if `component` is None.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct TreeChange {
    pub change: TreeChangeKind,
    pub task: Option<i64>,
    pub component: Option<String>,
    pub token: Option<u32>,
    pub from: Option<String>,
    pub to: Option<String>,
}

/// The answer of `amsa replay`.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Replay {
    pub inputs: Vec<Input>,
    /// The number of files in folders that were skipped because they are not logs or dumps.
    pub skipped: usize,
    pub notes: Vec<Note>,
    pub runs: Vec<ReplayRun>,
    pub steps: Vec<ReplayStep>,
    /// The value of `--at`.
    pub at: Option<String>,
    pub state: Tree,
    /// The index of the run that `state` belongs to.
    pub state_run: Option<usize>,
    /// The verifications of all dumps, merged.
    pub verification: Option<Verification>,
    /// Empty unless the replay was made for the HTML player.
    #[serde(skip)]
    pub history: History,
}

/// A log without gaps and its dumps, or a window trace.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct ReplayRun {
    pub logs: Vec<String>,
    pub dumps: Vec<PlacedDump>,
    /// The number of states, if the run is a window trace. A step's `line` is then its state.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub states: Option<usize>,
}

words! {
    /// When a dump was taken, relative to the log.
    DumpPosition {
        Before = "before",
        Inside = "inside",
        After = "after",
    }
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct PlacedDump {
    pub input: String,
    pub line: u64,
    pub position: DumpPosition,
    /// The time and the line of the last event before it.
    pub after_time: Option<String>,
    pub after_line: Option<u64>,
    pub trust: Trust,
    pub reason: String,
    /// None for the dump that the replay starts from.
    pub verification: Option<Verification>,
    /// The number of states that were compared, if the input is a window trace.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub states: Option<usize>,
    pub notes: Vec<Note>,
}

words! {
    ReplayAction {
        TaskCreated = "task_created",
        Raised = "raised",
        Lowered = "lowered",
        TaskRemoved = "task_removed",
        Pushed = "pushed",
        /// The log first mentions a record that was created before the log begins.
        Found = "found",
        Moved = "moved",
        Reordered = "reordered",
        NewIntent = "new_intent",
        Resumed = "resumed",
        Paused = "paused",
        Stopped = "stopped",
        Relaunched = "relaunched",
        /// The activity instance was destroyed, but its record remains.
        Destroyed = "destroyed",
        Finished = "finished",
        Killed = "killed",
        SystemRestarted = "system_restarted",
        /// A task changed its windowing mode. Only a window trace has this step and the next two.
        ModeChanged = "mode_changed",
        Shown = "shown",
        Hidden = "hidden",
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct ReplayStep {
    pub run: usize,
    pub input: String,
    pub line: u64,
    /// The timestamp as the log printed it.
    pub when: Option<String>,
    /// The time since the run's first event.
    pub offset_ns: Option<Nanos>,
    pub action: ReplayAction,
    pub task: Option<i64>,
    pub component: Option<String>,
    pub token: Option<u32>,
    pub reason: Option<String>,
    /// Set on the one step that places the activity of a start.
    pub start: Option<Box<StartExplanation>>,
    /// The index in `history` of the tree after this step. The steps of one event share it.
    #[serde(skip)]
    pub frame: Option<usize>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
pub struct Verification {
    pub matched: usize,
    /// Activities in the dump that the log should have shown.
    pub missing: Vec<Discrepancy>,
    /// Activities in the replay that are not in the dump.
    pub unexpected: Vec<Discrepancy>,
    /// Matched activities whose state or position the log rules out.
    pub contradicted: Vec<Discrepancy>,
    /// Activities in the dump that were created before the log begins.
    pub older: Vec<Discrepancy>,
    /// Activities in the replay that lie below the point where the dump was cut off.
    pub unchecked: Vec<Discrepancy>,
    /// Matched activities that differ in a way that the log does not always record.
    pub differences: Vec<Discrepancy>,
}

impl Verification {
    pub fn mismatches(&self) -> usize {
        self.missing.len() + self.unexpected.len() + self.contradicted.len()
    }

    pub fn merged(mut self, other: Self) -> Self {
        self.matched += other.matched;
        self.missing.extend(other.missing);
        self.unexpected.extend(other.unexpected);
        self.contradicted.extend(other.contradicted);
        self.older.extend(other.older);
        self.unchecked.extend(other.unchecked);
        self.differences.extend(other.differences);
        self
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Discrepancy {
    pub component: String,
    pub task: Option<i64>,
    pub token: Option<u32>,
    pub reason: String,
}
