//! The commands. Each takes a plain request and returns an answer, and prints nothing.

pub(crate) mod analyze;
pub(crate) mod baseline;
pub(crate) mod batch;
pub(crate) mod builds;
pub(crate) mod check;
pub(crate) mod compare;
#[cfg(test)]
mod comparison_tests;
pub(crate) mod gate;
pub(crate) mod hierarchy;
pub(crate) mod model;
pub(crate) mod open;
pub(crate) mod record;
pub(crate) mod summary;
pub(crate) mod trend;

use crate::input::Readings;

/// How a command ended. The numbers are the exit codes, which users' scripts rely on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Status {
    Done = 0,
    /// A violation, a mismatch, a regression or an exceeded budget.
    Negative = 1,
    BadInput = 2,
    /// A strict gate could not decide.
    Inconclusive = 3,
    /// Ctrl-C ended a recording. Shells report the same number for a process that it kills.
    Interrupted = 130,
}

/// A command's answer, and how the command ended.
pub(crate) struct Reply<T> {
    pub answer: T,
    pub status: Status,
}

impl Status {
    /// Returns `BadInput` if any input could not be read.
    pub fn of<T: Default>(readings: &Readings<T>) -> Self {
        if readings.errors().is_empty() { Self::Done } else { Self::BadInput }
    }

    /// Returns the first of the two that is not `Done`.
    pub fn or(self, other: Self) -> Self {
        if self == Self::Done { other } else { self }
    }

    /// An unreadable input takes precedence over a negative verdict.
    pub fn or_negative_if(self, is_negative: bool) -> Self {
        self.or(if is_negative { Self::Negative } else { Self::Done })
    }
}
