//! Defines the unit of time in an answer.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A time or a duration, in nanoseconds.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(transparent)]
pub struct Nanos(pub i64);

impl Nanos {
    pub const fn from_whole_millis(millis: i64) -> Self {
        Self(millis.saturating_mul(1_000_000))
    }

    pub fn from_millis(millis: f64) -> Self {
        Self((millis * 1e6).round() as i64)
    }

    pub fn millis(self) -> f64 {
        self.0 as f64 / 1e6
    }

    /// Returns this time as a fraction of `whole`, or zero if `whole` is not positive.
    pub fn share_of(self, whole: Self) -> f64 {
        if whole.0 > 0 { self.0 as f64 / whole.0 as f64 } else { 0.0 }
    }
}

impl std::ops::Add for Nanos {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl std::ops::AddAssign for Nanos {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl std::iter::Sum for Nanos {
    fn sum<I: Iterator<Item = Self>>(times: I) -> Self {
        times.fold(Self(0), std::ops::Add::add)
    }
}

/// Formats the time in milliseconds. A whole number gets no decimal, so that a time from a log does
/// not look more precise than it is.
impl fmt::Display for Nanos {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let decimals = usize::from(self.0 % 1_000_000 != 0);
        formatter.pad(&format!("{:.decimals$} ms", self.millis()))
    }
}
