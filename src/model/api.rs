//! Parses, compares and prints ranges of Android API levels.

use serde::Deserialize;

/// An inclusive range of API levels, written `29`, `29-33`, `29+` or `-28`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct ApiRange {
    pub min: u32,
    pub max: u32,
}

impl ApiRange {
    pub const ANY: Self = Self { min: 0, max: u32::MAX };

    pub fn exactly(level: u32) -> Self {
        Self { min: level, max: level }
    }

    pub fn intersection(self, other: Self) -> Self {
        Self { min: self.min.max(other.min), max: self.max.min(other.max) }
    }

    pub fn is_empty(self) -> bool {
        self.max < self.min
    }

    pub fn covers(self, other: Self) -> bool {
        self.min <= other.min && other.max <= self.max
    }

    pub fn overlaps(self, other: Self) -> bool {
        !self.intersection(other).is_empty()
    }

    /// Formats the range for a reader. Returns None if it includes every level.
    pub fn label(self) -> Option<String> {
        match (self.min, self.max) {
            (0, u32::MAX) => None,
            (0, max) => Some(format!("to {max}")),
            (min, u32::MAX) => Some(format!("{min}+")),
            (min, max) if min == max => Some(min.to_string()),
            (min, max) => Some(format!("{min}-{max}")),
        }
    }
}

impl Default for ApiRange {
    fn default() -> Self {
        Self::ANY
    }
}

impl TryFrom<String> for ApiRange {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let (min, max) = text.split_once(['-', '+']).unwrap_or((&text, &text));
        let level = |text: &str, open| if text.is_empty() { Some(open) } else { text.parse().ok() };
        match (level(min, 0), level(max, u32::MAX)) {
            (Some(min), Some(max)) if min <= max => Ok(Self { min, max }),
            _ => Err(format!("`{text}` is not an API level range; write 29, 29-33, 29+ or -28")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_may_be_open_at_either_end() {
        let parse =
            |text: &str| ApiRange::try_from(text.to_owned()).map(|it| (it.min, it.max)).ok();
        assert_eq!(parse("29"), Some((29, 29)));
        assert_eq!(parse("29+"), Some((29, u32::MAX)));
        assert_eq!(parse("-28"), Some((0, 28)));
        assert_eq!((parse("33-29"), parse("new")), (None, None));
    }
}
