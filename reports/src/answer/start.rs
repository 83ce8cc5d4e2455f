//! Defines the explanation of where a start put its activity.

use serde::Serialize;

use super::words;

/// Why an activity landed where it did. Names in the sentences are in backticks.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
pub struct StartExplanation {
    /// What the evidence shows, or which fact is missing.
    pub why: String,
    /// Where Back goes next, or which fact is missing.
    pub back: String,
    pub surprises: Vec<Surprise>,
    pub rule: StartRule,
    /// The activity that the start left on top, or else the one that it asked for.
    pub component: Option<String>,
    pub is_home: bool,
    /// The line number of the request's START line.
    pub start_line: Option<u64>,
    /// The calling activity, or else its package.
    pub caller: Option<String>,
    pub caller_uid: Option<u32>,
    /// The intent's flags, without the prefix `FLAG_ACTIVITY_`.
    pub flags: Option<Vec<String>>,
    /// Those of `flags` that the system added.
    pub system_flags: Option<Vec<String>>,
    pub launch_mode: Option<String>,
    pub affinity: Option<String>,
    /// The task, unless the start created it.
    pub reused_task: Option<i64>,
    /// The activities that the start itself finished.
    pub cleared: Vec<FinishedActivity>,
    /// The activities below that finished for another reason, and that Back therefore skips.
    pub finished_below: Vec<FinishedActivity>,
    /// The activity that Back shows next.
    pub back_to: Option<String>,
    /// The activity that was resumed when this one finished.
    pub returned_to: Option<String>,
    pub missing: Vec<MissingFact>,
}

words! {
    /// The rule that placed an activity.
    #[derive(Default)]
    StartRule {
        CallersTask = "callers_task",
        ForResult = "for_result",
        Affinity = "affinity",
        NewTask = "new_task",
        OwnTask = "own_task",
        FromRecents = "from_recents",
        Home = "home",
        ClearTask = "clear_task",
        ClearTop = "clear_top",
        ClearTopReplaced = "clear_top_replaced",
        SingleTask = "single_task",
        SingleTop = "single_top",
        ReorderToFront = "reorder_to_front",
        TaskToFront = "task_to_front",
        #[default]
        Undecided = "undecided",
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct FinishedActivity {
    pub component: String,
    /// The reason as the event log gives it.
    pub reason: Option<String>,
}

/// A fact that the inputs lack, and the command that captures it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct MissingFact {
    pub id: String,
    pub message: String,
    pub command: String,
}

/// A legal result that developers often do not expect.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Surprise {
    pub id: String,
    pub message: String,
    pub remedy: String,
}
