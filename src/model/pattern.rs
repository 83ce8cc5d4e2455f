//! The patterns that recognise evidence.
//!
//! Compiling a regex takes longer than reading a small trace does. So plain names are matched by
//! a template instead, and a regex is compiled only once some text has its literal beginning.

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
    rest: Rest,
}

#[derive(Debug, Clone)]
enum Rest {
    /// Each hole, and the literal text after it.
    Template(Vec<(Option<Field>, String)>),
    Regex(OnceLock<Option<Regex>>),
}

impl TryFrom<String> for Pattern {
    type Error = String;

    fn try_from(source: String) -> Result<Self, String> {
        if let Some(regex) = source.strip_prefix('^') {
            let prefix = literal_prefix(regex);
            return Ok(Self { source, prefix, rest: Rest::Regex(OnceLock::new()) });
        }
        let literal_length = |text: &str| text.find(['<', '*']).unwrap_or(text.len());
        let (prefix, mut rest) = source.split_at(literal_length(&source));
        let mut holes = Vec::new();
        while !rest.is_empty() {
            let (field, after) = match rest.strip_prefix('<') {
                Some(hole) => {
                    let (name, after) = hole.split_once('>').ok_or("a `<` has no `>`")?;
                    (Some(Field::try_from(name)?), after)
                }
                None => (None, &rest[1..]),
            };
            let literal;
            (literal, rest) = after.split_at(literal_length(after));
            holes.push((field, literal.to_owned()));
        }
        Ok(Self { prefix: prefix.to_owned(), rest: Rest::Template(holes), source })
    }
}

/// Text that every match of `regex` begins with.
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

    /// Compiles a regex now, to say what is wrong with it.
    pub fn validate(&self) -> Result<(), String> {
        let Rest::Regex(compiled) = &self.rest else {
            let looks_like_regex = self.source.contains('\\') || self.source.contains("(?");
            return if looks_like_regex {
                Err("a regex must start with `^`".to_owned())
            } else {
                Ok(())
            };
        };
        // The crate's message draws the pattern first, and ends with the cause.
        let cause = |error: regex::Error| {
            error.to_string().lines().last().unwrap_or_default().replace("error: ", "")
        };
        let regex =
            Regex::new(&self.source).map_err(|error| format!("bad regex: {}", cause(error)))?;
        regex.capture_names().flatten().try_for_each(|name| Field::try_from(name).map(drop))?;
        compiled.get_or_init(|| Some(regex));
        Ok(())
    }

    /// Text that every match begins with.
    pub fn prefix(&self) -> &str {
        &self.prefix
    }

    /// False if it asks for text that no whole number has.
    pub fn may_match_number(&self) -> bool {
        let is_numeric = |text: &str| text.bytes().all(|it| it.is_ascii_digit() || it == b'-');
        is_numeric(&self.prefix)
            && match &self.rest {
                Rest::Template(holes) => holes.iter().all(|(_, literal)| is_numeric(literal)),
                Rest::Regex(_) => true,
            }
    }

    /// The byte that every match ends in, if there is one.
    fn last_byte(&self) -> Option<u8> {
        let Rest::Template(holes) = &self.rest else { return None };
        holes.last().map_or(&self.prefix, |(_, literal)| literal).bytes().next_back()
    }

    pub fn matches(&self, text: &str) -> bool {
        self.read(text).is_some()
    }

    /// What `text` says, if it matches.
    pub fn read(&self, text: &str) -> Option<Facts> {
        let mut rest =
            text.get(self.prefix.len()..).filter(|_| begins_with(text.as_bytes(), &self.prefix))?;
        let mut facts = Facts::default();
        match &self.rest {
            Rest::Regex(regex) => {
                let regex = regex.get_or_init(|| Regex::new(&self.source).ok()).as_ref()?;
                let captures = regex.captures(text)?;
                for (name, value) in regex.capture_names().zip(captures.iter()) {
                    if let (Some(field), Some(value)) = (name.and_then(Field::named), value) {
                        facts.set(field, value.as_str());
                    }
                }
            }
            Rest::Template(holes) => {
                for (index, (field, literal)) in holes.iter().enumerate() {
                    let value;
                    (value, rest) = if index + 1 == holes.len() {
                        (without_suffix(rest, literal)?, "")
                    } else {
                        // Most texts lack it, which `contains` tells with no search to set up.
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

/// Nearly all texts differ within a few bytes, sooner than a call of `memcmp` would begin.
pub(super) fn begins_with(text: &[u8], prefix: &str) -> bool {
    text.len() >= prefix.len() && prefix.bytes().zip(text).all(|(own, &its)| own == its)
}

fn without_suffix<'a>(text: &'a str, suffix: &str) -> Option<&'a str> {
    let (rest, end) = text.split_at_checked(text.len().checked_sub(suffix.len())?)?;
    begins_with(end.as_bytes(), suffix).then_some(rest)
}

/// Many patterns, each with a value, indexed so that a text is held against only a few.
#[derive(Debug)]
pub(crate) struct PatternMap<T> {
    entries: Vec<(Pattern, T)>,
    /// For each first byte that some pattern spells out, the entries that can begin with it.
    by_first_byte: Vec<Vec<Candidate>>,
    /// Those that can begin with any other byte.
    open: Vec<Candidate>,
}

/// The position of an entry, and the byte that it must end in.
type Candidate = (usize, Option<u8>);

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
    /// The values of the patterns that `text` matches, in the order that they were given.
    pub fn matching(&self, text: &str) -> impl Iterator<Item = &T> {
        let own = &self.by_first_byte[usize::from(text.bytes().next().unwrap_or_default())];
        let candidates = if own.is_empty() { &self.open } else { own }.iter();
        let may_end = move |last: Option<u8>| last.is_none() || last == text.bytes().next_back();
        let candidates = candidates.filter(move |it| may_end(it.1)).map(|it| &self.entries[it.0]);
        candidates.filter(move |(pattern, _)| pattern.matches(text)).map(|(_, value)| value)
    }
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
    fn a_map_gives_its_matches_in_order_whatever_they_begin_with() {
        let patterns =
            ["*c", "ab*", "*b*", "x"].map(|it| Pattern::try_from(it.to_owned()).unwrap());
        let map: PatternMap<_> = patterns.into_iter().zip(0..).collect();
        let matching = |text| Vec::from_iter(map.matching(text).copied());
        assert_eq!(["abc", "zbc", "x", ""].map(matching), [&[0, 1, 2][..], &[0, 2], &[3], &[]]);
    }

    #[test]
    fn the_prefix_of_a_regex_holds_only_what_every_match_has() {
        assert_eq!(
            ["abc?d", "ab(c|d)", "ab|cd", r"\[a\]\d"].map(literal_prefix),
            ["ab", "ab", "", "[a]"]
        );
    }
}
