use std::ops::{Add, AddAssign, Sub};

use serde::{Deserialize, Serialize};

/// Nanoseconds: a reading of a capture's clock, or the distance between two readings.
///
/// Arithmetic saturates, because the values come from untrusted files.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(transparent)]
pub struct Time(pub i64);

impl Time {
    /// No time at all.
    pub const ZERO: Self = Self(0);
    /// Earlier than any reading.
    pub const MIN: Self = Self(i64::MIN);
    /// Later than any reading.
    pub const MAX: Self = Self(i64::MAX);

    /// That many milliseconds.
    pub const fn from_millis(millis: i64) -> Self {
        Self(millis.saturating_mul(1_000_000))
    }

    /// That many seconds.
    pub const fn from_secs(secs: i64) -> Self {
        Self(secs.saturating_mul(1_000_000_000))
    }

    /// Whole milliseconds, cut as Android cuts them.
    pub const fn whole_millis(self) -> i64 {
        self.0 / 1_000_000
    }

    /// The distance to another reading, in either direction.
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

/// A stretch of time, both ends included.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Span {
    /// Its first moment.
    pub begin: Time,
    /// Its last moment.
    pub end: Time,
}

impl Span {
    /// All of time.
    pub const ALL: Self = Self::new(Time::MIN, Time::MAX);
    /// No time: the identity of [`Span::union`].
    pub const EMPTY: Self = Self::new(Time::MAX, Time::MIN);

    /// From `begin` to `end`.
    pub const fn new(begin: Time, end: Time) -> Self {
        Self { begin, end }
    }

    /// Whether it holds no moment.
    pub fn is_empty(self) -> bool {
        self.end < self.begin
    }

    /// Its length; zero when it is empty.
    #[inline]
    pub fn duration(self) -> Time {
        (self.end - self.begin).max(Time::ZERO)
    }

    /// Whether `time` lies in it.
    #[inline]
    pub fn contains(self, time: Time) -> bool {
        self.begin <= time && time <= self.end
    }

    /// Whether the two share a moment.
    #[inline]
    pub fn overlaps(self, other: Self) -> bool {
        !self.intersection(other).is_empty()
    }

    /// The moments that lie in both.
    #[inline]
    pub fn intersection(self, other: Self) -> Self {
        Self::new(self.begin.max(other.begin), self.end.min(other.end))
    }

    /// The shortest span that covers both.
    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self::new(self.begin.min(other.begin), self.end.max(other.end))
    }

    /// Grows to cover `time`.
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
