//! A decision is what a rule does with a log line.

/// Each `usize` is the index of an attempt.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Decision {
    /// Adds the line to this attempt as a step.
    Step(usize),
    /// Begins a new attempt with the line and any pending steps that belong to it.
    NewAttempt,
    /// Keeps the line for an attempt whose first line may come later.
    Pending,
    /// Adds the line to this attempt as a report, with the rest of the shell reply that it closes.
    Report(usize),
    /// Begins a new attempt that has only this report.
    LoneReport,
    /// Ends this attempt without adding a step.
    Stop(usize),
    /// Begins a shell reply, replacing any unfinished one.
    BeginReply,
    ContinueReply,
    /// Discards a shell reply that reports no launch.
    DiscardReply,
    /// Drops the line without trying later rules.
    Ignore,
}
