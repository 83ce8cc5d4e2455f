//! Defines how much slower a candidate may be without failing.

use std::str::FromStr;

/// A slowdown that is too small to matter.
#[derive(Debug, Clone, Copy, PartialEq, strum::Display)]
pub(crate) enum Tolerance {
    /// A percentage of the baseline's median.
    #[strum(to_string = "{0}%")]
    Percent(f64),
    #[strum(to_string = "{0}ms")]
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
