//! Matches slice names and log messages against the model's patterns, and captures their fields.
//!
//! Compiling every regex would take longer than reading a small trace. Most patterns are therefore
//! simple templates, and a regex is compiled only when a text first matches its literal prefix.

use std::sync::OnceLock;

use regex::Regex;
use serde::Deserialize;

use super::{Facts, Field};

/// A regex if it starts with `^`. Otherwise a template for the whole text, in which `<field>`
/// captures and `*` skips.
#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Pattern {
    source: String,
    prefix: String,
    kind: PatternKind,
}

#[derive(Debug, Clone)]
enum PatternKind {
    /// Each `<field>` or `*` after the prefix, and the literal text that follows it.
    Template(Vec<(Option<Field>, String)>),
    Regex(OnceLock<Option<Regex>>),
}

impl TryFrom<String> for Pattern {
    type Error = String;

    fn try_from(source: String) -> Result<Self, String> {
        if let Some(regex) = source.strip_prefix('^') {
            let prefix = literal_prefix(regex);
            return Ok(Self { source, prefix, kind: PatternKind::Regex(OnceLock::new()) });
        }
        let literal_length = |text: &str| text.find(['<', '*']).unwrap_or(text.len());
        let (prefix, mut rest) = source.split_at(literal_length(&source));
        let mut holes = Vec::new();
        while !rest.is_empty() {
            let (field, after) = match rest.strip_prefix('<') {
                Some(hole) => {
                    let (name, after) = hole.split_once('>').ok_or("a `<` has no closing `>`")?;
                    (Some(Field::parse(name)?), after)
                }
                None => (None, &rest[1..]),
            };
            let literal;
            (literal, rest) = after.split_at(literal_length(after));
            holes.push((field, literal.to_owned()));
        }
        Ok(Self { prefix: prefix.to_owned(), kind: PatternKind::Template(holes), source })
    }
}

/// Returns the literal text that every match of `regex` starts with.
fn literal_prefix(regex: &str) -> String {
    let mut depth = 0;
    let mut letters = regex.chars();
    while let Some(letter) = letters.next() {
        match letter {
            '\\' => drop(letters.next()),
            '(' => depth += 1,
            ')' => depth -= 1,
            '|' if depth <= 0 => return String::new(),
            _ => {}
        }
    }
    let (mut prefix, mut letters) = (String::new(), regex.chars().peekable());
    while let Some(letter) = letters.next() {
        match letter {
            '\\' if let Some(escaped) = letters.next_if(|it| r"\.+*?()[]{}^$|".contains(*it)) => {
                prefix.push(escaped)
            }
            '?' | '*' | '{' => return prefix.pop().map_or_else(String::new, |_| prefix),
            '\\' | '.' | '+' | '(' | '[' | '^' | '$' => break,
            letter => prefix.push(letter),
        }
    }
    prefix
}

impl Pattern {
    pub fn as_str(&self) -> &str {
        &self.source
    }

    /// Checks the pattern's syntax and field names. A regex is compiled now, and kept.
    pub fn validate(&self) -> Result<(), String> {
        let PatternKind::Regex(compiled) = &self.kind else {
            if self.source.contains('\\') || self.source.contains("(?") {
                return Err("a regex must start with `^`".to_owned());
            }
            return Ok(());
        };
        // The regex crate's message repeats the pattern, and has the cause on its last line.
        let cause = |error: regex::Error| {
            error.to_string().lines().last().unwrap_or_default().replace("error: ", "")
        };
        let regex =
            Regex::new(&self.source).map_err(|error| format!("invalid regex: {}", cause(error)))?;
        regex.capture_names().flatten().try_for_each(|name| Field::parse(name).map(drop))?;
        compiled.get_or_init(|| Some(regex));
        Ok(())
    }

    /// The literal text that every match starts with.
    pub fn prefix(&self) -> &str {
        &self.prefix
    }

    /// Returns false if the pattern requires text that cannot be part of an integer.
    pub fn can_match_number(&self) -> bool {
        let is_numeric = |text: &str| text.bytes().all(|c| c.is_ascii_digit() || c == b'-');
        is_numeric(&self.prefix)
            && match &self.kind {
                PatternKind::Template(holes) => {
                    holes.iter().all(|(_, literal)| is_numeric(literal))
                }
                PatternKind::Regex(_) => true,
            }
    }

    /// The byte that every match ends in, if there is one.
    fn last_byte(&self) -> Option<u8> {
        let PatternKind::Template(holes) = &self.kind else { return None };
        holes.last().map_or(&self.prefix, |(_, literal)| literal).bytes().next_back()
    }

    pub fn matches(&self, text: &str) -> bool {
        self.read(text).is_some()
    }

    /// Returns the captured fields, or None if `text` does not match.
    pub fn read(&self, text: &str) -> Option<Facts> {
        let mut rest =
            text.get(self.prefix.len()..).filter(|_| begins_with(text.as_bytes(), &self.prefix))?;
        let mut facts = Facts::default();
        match &self.kind {
            PatternKind::Regex(regex) => {
                let regex = regex.get_or_init(|| Regex::new(&self.source).ok()).as_ref()?;
                let captures = regex.captures(text)?;
                for (name, value) in regex.capture_names().zip(captures.iter()) {
                    if let (Some(field), Some(value)) = (name.and_then(Field::named), value) {
                        facts.set(field, value.as_str());
                    }
                }
            }
            PatternKind::Template(holes) => {
                for (index, (field, literal)) in holes.iter().enumerate() {
                    let value;
                    (value, rest) = if index + 1 == holes.len() {
                        (without_suffix(rest, literal)?, "")
                    } else {
                        // Most texts do not match, and `contains` rejects them faster.
                        rest.contains(literal).then(|| rest.split_once(literal))??
                    };
                    if let Some(field) = field {
                        facts.set(*field, value);
                    }
                }
                if !rest.is_empty() {
                    return None;
                }
            }
        }
        Some(facts)
    }
}

/// Like `starts_with`, but avoids a call to `memcmp`, since most texts differ within a few bytes.
pub(super) fn begins_with(text: &[u8], prefix: &str) -> bool {
    text.len() >= prefix.len() && prefix.bytes().zip(text).all(|(a, &b)| a == b)
}

fn without_suffix<'a>(text: &'a str, suffix: &str) -> Option<&'a str> {
    let (rest, end) = text.split_at_checked(text.len().checked_sub(suffix.len())?)?;
    begins_with(end.as_bytes(), suffix).then_some(rest)
}

/// A map from patterns to values, indexed so that a text is tested against only a few patterns.
#[derive(Debug)]
pub(crate) struct PatternMap<T> {
    entries: Vec<(Pattern, T)>,
    /// For each byte that starts a literal prefix, the entries that can match such a text.
    by_first_byte: Vec<Vec<IndexedPattern>>,
    /// The entries without a literal prefix, which are the only candidates for other texts.
    open: Vec<IndexedPattern>,
}

/// The position of an entry, and the byte that it must end in.
type IndexedPattern = (usize, Option<u8>);

impl<T> FromIterator<(Pattern, T)> for PatternMap<T> {
    fn from_iter<I: IntoIterator<Item = (Pattern, T)>>(entries: I) -> Self {
        let entries: Vec<_> = entries.into_iter().collect();
        let (mut by_first_byte, mut open) = (vec![Vec::new(); 256], Vec::new());
        for (index, (pattern, _)) in entries.iter().enumerate() {
            let candidate = (index, pattern.last_byte());
            match pattern.prefix.bytes().next() {
                Some(first) => by_first_byte[usize::from(first)].push(candidate),
                None => open.push(candidate),
            }
        }
        for candidates in by_first_byte.iter_mut().filter(|it| !it.is_empty()) {
            candidates.extend(&open);
            candidates.sort_unstable();
        }
        Self { entries, by_first_byte, open }
    }
}

impl<T> PatternMap<T> {
    /// Returns the values of the patterns that match `text`, in insertion order.
    pub fn matching(&self, text: &str) -> impl Iterator<Item = &T> {
        let own = &self.by_first_byte[usize::from(text.bytes().next().unwrap_or_default())];
        let candidates = if own.is_empty() { &self.open } else { own }.iter();
        let may_end = move |last: Option<u8>| last.is_none() || last == text.bytes().next_back();
        let candidates = candidates.filter(move |it| may_end(it.1)).map(|it| &self.entries[it.0]);
        candidates.filter(move |(pattern, _)| pattern.matches(text)).map(|(_, value)| value)
    }
}

/// An error in the text of a model file, with its byte offset if that is known.
#[derive(Debug, PartialEq)]
pub(super) struct InvalidModel {
    pub offset: Option<usize>,
    pub message: String,
}

impl InvalidModel {
    pub fn at(offset: impl Into<Option<usize>>, message: impl Into<String>) -> Self {
        Self { offset: offset.into(), message: message.into() }
    }
}

/// Checks the patterns of the row at byte `offset`.
pub(super) fn validate_patterns<'a>(
    offset: usize,
    patterns: impl IntoIterator<Item = &'a Pattern>,
) -> Result<(), InvalidModel> {
    let result = patterns.into_iter().try_for_each(Pattern::validate);
    result.map_err(|message| InvalidModel::at(offset, message))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(pattern: &str, text: &str) -> Option<Facts> {
        Pattern::try_from(pattern.to_owned()).unwrap().read(text)
    }

    #[test]
    fn a_template_matches_the_whole_text() {
        assert!(read("activityPause", "activityPause").is_some());
        assert!(read("activityPause", "activityPaused").is_none());
        let facts = read("done#<id>:ok*:<package>", "done#7:ok-cold:com.example").unwrap();
        assert_eq!(
            (facts.get(Field::Id), facts.get(Field::Package)),
            (Some("7"), Some("com.example"))
        );
    }

    #[test]
    fn a_regex_captures_by_name_and_components_are_expanded() {
        let facts = read(r"^Shown (?<component>\S+)", "Shown com.example/.Main now").unwrap();
        assert_eq!(facts.get(Field::Component), Some("com.example/com.example.Main"));
    }

    #[test]
    fn a_map_returns_matches_in_insertion_order() {
        let patterns =
            ["*c", "ab*", "*b*", "x"].map(|it| Pattern::try_from(it.to_owned()).unwrap());
        let map: PatternMap<_> = patterns.into_iter().zip(0..).collect();
        let matching = |text| Vec::from_iter(map.matching(text).copied());
        assert_eq!(["abc", "zbc", "x", ""].map(matching), [&[0, 1, 2][..], &[0, 2], &[3], &[]]);
    }

    #[test]
    fn the_prefix_of_a_regex_is_common_to_all_its_matches() {
        assert_eq!(
            ["abc?d", "ab(c|d)", "ab|cd", r"\[a\]\d"].map(literal_prefix),
            ["ab", "ab", "", "[a]"]
        );
    }
}
