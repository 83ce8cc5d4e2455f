//! Defines how much slower a candidate may be without failing.

use std::fmt;
use std::str::FromStr;

/// A slowdown that is too small to matter.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Tolerance {
    /// A percentage of the baseline's median.
    Percent(f64),
    Millis(f64),
}

impl Tolerance {
    pub fn millis(self, baseline_ms: f64) -> f64 {
        match self {
            Self::Percent(percent) => baseline_ms * percent / 100.0,
            Self::Millis(millis) => millis,
        }
    }
}

impl FromStr for Tolerance {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let amount = |unit| {
            let number: f64 = text.trim().strip_suffix(unit)?.trim().parse().ok()?;
            (0.0..1e9).contains(&number).then_some(number)
        };
        let tolerance = amount("%").map(Self::Percent).or_else(|| amount("ms").map(Self::Millis));
        tolerance.ok_or_else(|| format!("`{text}` is not a tolerance; write it like 2% or 10ms"))
    }
}

impl fmt::Display for Tolerance {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Percent(percent) => write!(formatter, "{percent}%"),
            Self::Millis(millis) => write!(formatter, "{millis}ms"),
        }
    }
}
