//! Single words and names made fit to be shown, and how much is to be shown.

use std::borrow::Cow;
use std::fmt::Display;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verbosity {
    Normal,
    /// Every launch, and all that is known of each.
    All,
}

/// "1 launch", "2 launches".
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

/// `text` with control characters, and those that reverse the direction of text, made visible.
pub fn printable(text: &str) -> Cow<'_, str> {
    let is_unsafe =
        |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if text.contains(is_unsafe) { text.replace(is_unsafe, "\u{fffd}").into() } else { text.into() }
}

/// At most `most` characters, cut in the middle: names differ most at their ends.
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

/// A value, or a dash where there is none.
pub(crate) fn or_dash<T: Display>(value: Option<T>) -> String {
    value.map_or_else(|| "-".to_owned(), |value| value.to_string())
}

/// A metric's name as it stands in a sentence.
pub fn metric_title(metric: &str) -> String {
    match metric {
        "ttid" | "ttfd" => metric.to_uppercase(),
        "displayed" => "Displayed".to_owned(),
        "fully_drawn" => "Fully drawn".to_owned(),
        other => other.replacen(':', " ", 1),
    }
}
