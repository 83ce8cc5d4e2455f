//! The exit codes.

/// How a command ended. The numbers are promised to users' scripts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Exit {
    Done = 0,
    /// A violation, a mismatch, a regression or a budget exceeded.
    Negative = 1,
    BadInput = 2,
    /// A strict gate could not decide.
    Inconclusive = 3,
    /// Ctrl-C ended a recording. Shells give a process that it kills the same number.
    Interrupted = 130,
}
