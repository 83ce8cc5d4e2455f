//! Defines times and time spans, in integer nanoseconds.

use std::ops::{Add, AddAssign, Sub};

use serde::{Deserialize, Serialize};

/// A timestamp on a capture's clock, or a duration, in nanoseconds.
///
/// Arithmetic saturates, because the values come from untrusted files.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(transparent)]
pub struct Time(pub i64);

impl Time {
    /// A duration of zero.
    pub const ZERO: Self = Self(0);
    /// The earliest possible time.
    pub const MIN: Self = Self(i64::MIN);
    /// The latest possible time.
    pub const MAX: Self = Self(i64::MAX);

    /// Converts from milliseconds.
    pub const fn from_millis(millis: i64) -> Self {
        Self(millis.saturating_mul(1_000_000))
    }

    /// Converts from seconds.
    pub const fn from_secs(secs: i64) -> Self {
        Self(secs.saturating_mul(1_000_000_000))
    }

    /// Returns whole milliseconds, truncated as Android truncates them.
    pub const fn whole_millis(self) -> i64 {
        self.0 / 1_000_000
    }

    /// Returns the absolute difference between two times.
    #[inline]
    pub fn distance(self, other: Self) -> Self {
        Self((self - other).0.saturating_abs())
    }
}

impl Add for Time {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl AddAssign for Time {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Time {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl std::iter::Sum for Time {
    fn sum<I: Iterator<Item = Self>>(times: I) -> Self {
        times.fold(Self::ZERO, Add::add)
    }
}

/// A time interval that includes both of its ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Span {
    /// The start of the span.
    pub begin: Time,
    /// The end of the span.
    pub end: Time,
}

impl Span {
    /// The span that contains every time.
    pub const ALL: Self = Self::new(Time::MIN, Time::MAX);
    /// The empty span, which is the identity of [`Span::union`].
    pub const EMPTY: Self = Self::new(Time::MAX, Time::MIN);

    /// Creates a span from `begin` to `end`.
    pub const fn new(begin: Time, end: Time) -> Self {
        Self { begin, end }
    }

    /// Returns true if the span ends before it begins.
    pub fn is_empty(self) -> bool {
        self.end < self.begin
    }

    /// Returns the span's length, or zero if it is empty.
    #[inline]
    pub fn duration(self) -> Time {
        (self.end - self.begin).max(Time::ZERO)
    }

    /// Returns true if `time` is in the span.
    #[inline]
    pub fn contains(self, time: Time) -> bool {
        self.begin <= time && time <= self.end
    }

    /// Returns true if the two spans have a time in common.
    #[inline]
    pub fn overlaps(self, other: Self) -> bool {
        !self.intersection(other).is_empty()
    }

    /// Returns the part that the two spans have in common.
    #[inline]
    pub fn intersection(self, other: Self) -> Self {
        Self::new(self.begin.max(other.begin), self.end.min(other.end))
    }

    /// Returns the shortest span that covers both.
    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self::new(self.begin.min(other.begin), self.end.max(other.end))
    }

    /// Extends the span to cover `time`.
    #[inline]
    pub fn include(&mut self, time: Time) {
        *self = self.union(Self::new(time, time));
    }
}

impl Default for Span {
    fn default() -> Self {
        Self::EMPTY
    }
}
