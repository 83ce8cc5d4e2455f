//! Finds the dumps in a text, and undoes any wrapping and prefixing of their lines.

use std::borrow::Cow;
use std::ops::Range;

use memchr::{memchr, memrchr};

use super::dialects::TITLES;
use super::line::DumpLine::{self, Activity, Damaged, Display, Other, Running, Task};
use crate::capture::Bytes;
use crate::{limits, text};

/// The maximum length of a log's or CI job's prefix before a title.
const LONGEST_PREFIX: usize = 200;

/// The maximum number of continuation lines in a record that a terminal wrapped.
const MOST_CONTINUATIONS: usize = 4;

/// The text from one title to the next. The tree ends somewhere inside it.
pub(super) struct DumpSection {
    pub range: Range<usize>,
    pub first_line: u64,
    /// The column of the title, or None if the dump has no title.
    pub title_column: Option<usize>,
}

/// Returns true if `text` contains a dump, or a filtered excerpt of one.
pub(crate) fn is_dump(text: &Bytes) -> bool {
    titled(text).next().is_some() || is_untitled_dump(text)
}

/// Returns true if `text` starts a line of a dump, and so cannot be a continuation.
pub(crate) fn begins_line(text: &[u8]) -> bool {
    // `Task{` also appears in the middle of lines.
    !matches!(DumpLine::parse(text), Other | Damaged | Task { starred: false, .. })
}

fn is_untitled_dump(text: &Bytes) -> bool {
    let has_line_with = |word: &[u8]| {
        let lines = text.find_all(0, word).filter_map(|at| line_around(text, at));
        let mut parsed = lines.map(|(_, line)| DumpLine::parse(line));
        parsed.any(|line| matches!(line, Activity(_) | Running(_) | Display(_)))
    };
    let head = &text[..text.len().min(limits::LINE_BYTES)];
    let first = text::lines(head).find(|line| !line.trim_ascii().is_empty());
    has_line_with(b"Hist ")
        || has_line_with(b"Run #")
        || has_line_with(b"(activities from top to bottom)")
        || first.is_some_and(|line| matches!(DumpLine::parse(line), Task { starred: true, .. }))
}

/// Returns the offset and text of the line that contains `at`, if `at` is near its start.
fn line_around(text: &[u8], at: usize) -> Option<(usize, &[u8])> {
    let from = at.saturating_sub(LONGEST_PREFIX);
    let start = match memrchr(b'\n', &text[from..at]) {
        Some(end) => from + end + 1,
        None if from == 0 => 0,
        None => return None,
    };
    let rest = &text[start..text.len().min(start + limits::LINE_BYTES)];
    Some((start, rest[..memchr(b'\n', rest).unwrap_or(rest.len())].trim_ascii_end()))
}

pub(super) fn titled(text: &Bytes) -> impl Iterator<Item = DumpSection> {
    let title = TITLES.iter().copied().find(|title| text.find_all(0, title).next().is_some());
    let titles = title.into_iter().flat_map(|title| text.find_all(0, title));
    let mut titles = titles.filter_map(|at| Some((line_around(text, at)?.0, at))).peekable();
    let (mut first_line, mut counted_until) = (1, 0);
    let sections = std::iter::from_fn(move || {
        let (start, at) = titles.next()?;
        first_line += text.count_line_ends(counted_until..start);
        counted_until = start;
        let end = titles.peek().map_or(text.len(), |&(next, _)| next);
        Some(DumpSection { range: start..end, first_line, title_column: Some(at - start) })
    });
    // Of several titles on one line, only the last has anything after it.
    sections.filter(|section| !section.range.is_empty())
}

pub(super) fn all(text: &Bytes) -> Vec<DumpSection> {
    let mut sections: Vec<_> = titled(text).collect();
    if sections.is_empty() && is_untitled_dump(text) {
        sections.push(DumpSection { range: 0..text.len(), first_line: 1, title_column: None });
    }
    sections
}

impl DumpSection {
    /// Returns the numbered lines after the title, unwrapped and without their prefixes.
    pub fn lines<'a>(&self, text: &'a Bytes) -> impl Iterator<Item = (u64, Cow<'a, [u8]>)> {
        let prefix = &text[self.range.start..][..self.title_column.unwrap_or(0)];
        let lines = text.lines_in(self.range.clone()).map(move |line| without_prefix(line, prefix));
        let skipped = usize::from(self.title_column.is_some());
        let mut lines = (self.first_line..).zip(lines).skip(skipped).peekable();
        std::iter::from_fn(move || {
            let (number, line) = lines.next()?;
            let mut line = Cow::Borrowed(line);
            for _ in 0..MOST_CONTINUATIONS {
                let continues = |(_, next): &(u64, &[u8])| {
                    DumpLine::is_unfinished(&line)
                        && !next.starts_with(b"  ")
                        && matches!(DumpLine::parse(next), Other)
                };
                let Some((_, rest)) = lines.next_if(continues) else { break };
                let space: &[u8] = if lost_a_space(&line, rest) { b" " } else { b"" };
                line = Cow::Owned([&line, space, rest].concat());
            }
            Some((number, line))
        })
    }
}

/// Removes `prefix` from `line`. Their digits may differ.
fn without_prefix<'a>(line: &'a [u8], prefix: &[u8]) -> &'a [u8] {
    let is_alike = |(a, b): (&u8, &u8)| a == b || a.is_ascii_digit() && b.is_ascii_digit();
    match line.split_at_checked(prefix.len()) {
        Some((head, rest)) if head.iter().zip(prefix).all(is_alike) => rest,
        _ if line == prefix.trim_ascii_end() => b"",
        _ => line,
    }
}

/// Returns true if the line was wrapped between two words and the space was dropped.
fn lost_a_space(head: &[u8], tail: &[u8]) -> bool {
    let last = head.rsplit(|&byte| byte == b' ').next().unwrap_or_default();
    let next = tail.split(|byte| b" }".contains(byte)).next().unwrap_or_default();
    let is_numbered = |word: &[u8]| match word {
        [b'u' | b't' | b'#', id @ ..] => text::number::<i64>(id).is_some(),
        _ => false,
    };
    let begins_a_word = next.first().is_some_and(u8::is_ascii_alphabetic);
    let are_pairs = last.contains(&b'=') && next.contains(&b'=');
    is_numbered(next) || begins_a_word && (is_numbered(last) || are_pairs)
}
