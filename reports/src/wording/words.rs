//! Provides what all wording builds on: formatted words and names, tables, and the level of detail.

use std::borrow::Cow;
use std::fmt::Display;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verbosity {
    Normal,
    /// Shows every launch in full detail.
    All,
}

impl Verbosity {
    /// Returns how many items to show: `usual`, or all of them.
    pub(crate) fn limit(self, usual: usize) -> usize {
        if self == Self::All { usize::MAX } else { usual }
    }
}

/// A table of strings, which each output format lays out in its own way.
pub(crate) struct TextTable {
    /// A heading that starts with `>` right-aligns its column.
    pub headings: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

/// Returns a count with its noun, such as "1 launch" or "2 launches".
pub fn counted(count: usize, noun: &str) -> String {
    match count {
        1 => format!("1 {noun}"),
        _ if noun.ends_with("ch") || noun.ends_with('s') => format!("{count} {noun}es"),
        _ => match noun.strip_suffix('y') {
            Some(stem) => format!("{count} {stem}ies"),
            None => format!("{count} {noun}s"),
        },
    }
}

/// Replaces control characters and bidirectional overrides with U+FFFD.
pub fn printable(text: &str) -> Cow<'_, str> {
    let is_unsafe =
        |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if text.contains(is_unsafe) { text.replace(is_unsafe, "\u{fffd}").into() } else { text.into() }
}

/// Like [`printable`], but also replaces the two non-characters that XML cannot contain.
pub(crate) fn xml_safe(text: &str) -> String {
    printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

/// Breaks `text` into lines that `fits` accepts. A number stays on the same line as its "ms",
/// and a quoted amsa command stays whole, so that it can be pasted.
pub(crate) fn wrapped(text: &str, fits: impl Fn(&str) -> bool) -> Vec<String> {
    let words: Vec<_> = text.split(' ').collect();
    let is_unit = |word: &str| word.trim_end_matches([')', ',', '.', ';', ':']) == "ms";
    let mut lines: Vec<String> = Vec::new();
    let mut is_in_command = false;
    let stay_together = |word: &&str, next: &&str| {
        is_in_command = *word == "`amsa" || is_in_command && !word.contains('`');
        is_in_command || is_unit(next)
    };
    for word in words.chunk_by(stay_together).map(|words| words.join(" ")) {
        match lines.last_mut() {
            Some(line) if fits(&format!("{line} {word}")) => line.extend([" ", &word]),
            _ => lines.push(word),
        }
    }
    lines
}

/// Shortens a name to `most` characters. It cuts the middle, because names differ most at the ends.
pub fn shortened(name: &str, most: usize) -> String {
    let length = name.chars().count();
    if length <= most {
        return name.to_owned();
    }
    let head = most * 2 / 5;
    let tail: String = name.chars().skip(length + head + 1 - most).collect();
    let head: String = name.chars().take(head).collect();
    format!("{}…{}", head.trim_end_matches('.'), tail.trim_start_matches('.'))
}

/// Formats a value, or returns a dash for None.
pub(crate) fn or_dash<T: Display>(value: Option<T>) -> String {
    value.map_or_else(|| "-".to_owned(), |value| value.to_string())
}

/// The name of the metric for the part of TTID that the app owns.
pub(crate) const APP_PART: &str = "owner:app";

/// Returns a metric's name for use in a sentence.
pub fn metric_title(metric: &str) -> String {
    match metric {
        "ttid" | "ttfd" => metric.to_uppercase(),
        APP_PART => "TTID (app's part)".to_owned(),
        "displayed" => "Displayed".to_owned(),
        "fully_drawn" => "Fully drawn".to_owned(),
        other => other.replacen(':', " ", 1),
    }
}

/// Capitalises a reason and adds a full stop.
pub(crate) fn sentence(reason: &str) -> String {
    let mut letters = reason.chars();
    let first = letters.next().map(|letter| letter.to_ascii_uppercase());
    first.into_iter().chain(letters).chain(['.']).collect()
}

/// Joins words as "a, b and c".
pub fn listed(mut words: Vec<String>) -> String {
    let last = words.pop().unwrap_or_default();
    if words.is_empty() { last } else { format!("{} and {last}", words.join(", ")) }
}
