/// What a rule does with a line. A number is the position of an attempt.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Decision {
    /// It is a step of this attempt.
    Step(usize),
    /// It is the first step of a new attempt, but for any pending ones.
    NewAttempt,
    /// It is a step of an attempt whose first line may be still to come.
    Pending,
    /// It reports on this attempt. The last line of a shell's reply brings the others with it.
    Report(usize),
    /// It reports on an attempt of which nothing else was logged.
    LoneReport,
    /// It ends this attempt, and is no step of it.
    Stop(usize),
    /// It begins a shell's reply, in place of any that is unfinished.
    BeginReply,
    ContinueReply,
    /// It ends a shell's reply that tells of no launch.
    DiscardReply,
    /// It belongs to no attempt, and no later rule is asked.
    Ignore,
}
