//! Matches the names of trace sections against the patterns that the user gives.

use std::collections::BTreeSet;
use std::str::FromStr;

use regex::Regex;

const MOST_SUGGESTIONS: usize = 3;

/// A section's name, in which `*` matches any text.
#[derive(Debug, Clone)]
pub(crate) struct SectionPattern {
    text: String,
    regex: Regex,
}

impl SectionPattern {
    pub fn new(text: &str) -> Result<Self, regex::Error> {
        let regex = Regex::new(&format!("(?s)^{}$", regex::escape(text).replace(r"\*", ".*")))?;
        Ok(Self { text: text.to_owned(), regex })
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    pub fn matches(&self, name: &str) -> bool {
        self.regex.is_match(name)
    }

    /// Returns the names that are most like this pattern, the closest first.
    pub fn closest<'n>(&self, names: impl IntoIterator<Item = &'n str>) -> Vec<String> {
        let wanted = self.text.replace('*', "").to_lowercase();
        let scored = BTreeSet::from_iter(names).into_iter().map(|name| {
            let lower = name.to_lowercase();
            let bonus = if lower.contains(&wanted) { 1.0 } else { 0.0 };
            (strsim::jaro_winkler(&wanted, &lower) + bonus, name)
        });
        let mut scored: Vec<_> = scored.filter(|&(score, _)| score >= 0.8).collect();
        scored.sort_by(|a, b| b.0.total_cmp(&a.0));
        scored.into_iter().take(MOST_SUGGESTIONS).map(|(_, name)| name.to_owned()).collect()
    }
}

impl FromStr for SectionPattern {
    type Err = regex::Error;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Self::new(text)
    }
}

/// Returns a question that suggests the names, if there are any.
pub(crate) fn did_you_mean(names: &[String]) -> Option<String> {
    let quoted = Vec::from_iter(names.iter().map(|name| format!("`{name}`")));
    (!names.is_empty()).then(|| format!("did you mean {}?", quoted.join(" or ")))
}

/// Returns a name without its frame number, token number or lock owner.
pub(crate) fn stem(name: &str) -> &str {
    let is_number = |text: &str| {
        text.len() > 2 && text.trim_start_matches('-').bytes().all(|it| it.is_ascii_digit())
    };
    match name.rsplit_once([' ', '#']) {
        Some((stem, number)) if is_number(number) => stem,
        Some((stem, _)) => stem.strip_suffix(" (owner tid:").unwrap_or(name),
        None => name,
    }
}
