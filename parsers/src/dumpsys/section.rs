//! Finds the dumps in a text, and undoes what was done to their lines on the way.

use std::borrow::Cow;
use std::ops::Range;

use memchr::{memchr, memrchr};

use super::dialects::TITLES;
use super::line::Line;
use crate::capture::Bytes;
use crate::{limits, text};

/// No title lies further into its line, behind a log's or a CI job's prefix.
const LONGEST_PREFIX: usize = 200;

/// A terminal that wraps a record needs no more lines than this for it.
const MOST_CONTINUATIONS: usize = 4;

/// From a title to the next one. The tree ends somewhere inside.
pub(super) struct Section {
    pub range: Range<usize>,
    pub first_line: u64,
    /// How far into its line the title is, if there is one.
    pub title_column: Option<usize>,
}

/// Whether a text holds a dump, or what a filter left of one.
pub(crate) fn is_dump(text: &Bytes) -> bool {
    titled(text).next().is_some() || is_untitled_dump(text)
}

/// Whether `text` begins a line that dumps print, and so is not the rest of another.
pub(crate) fn begins_line(text: &[u8]) -> bool {
    // `Task{` also stands in the middle of lines.
    !matches!(Line::parse(text), Line::Other | Line::Damaged | Line::Task { starred: false, .. })
}

fn is_untitled_dump(text: &Bytes) -> bool {
    let has_line_with = |word: &[u8]| {
        let mut lines = text.find_all(0, word).filter_map(|at| line_around(text, at));
        lines.any(|(_, line)| {
            matches!(Line::parse(line), Line::Activity(_) | Line::Running(_) | Line::Display(_))
        })
    };
    let head = &text[..text.len().min(limits::LINE_BYTES)];
    let first = text::lines(head).find(|line| !line.trim_ascii().is_empty());
    has_line_with(b"Hist ")
        || has_line_with(b"Run #")
        || has_line_with(b"(activities from top to bottom)")
        || first.is_some_and(|line| matches!(Line::parse(line), Line::Task { starred: true, .. }))
}

/// Where the line begins that holds `at` near its beginning, and that line.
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

pub(super) fn titled(text: &Bytes) -> impl Iterator<Item = Section> {
    let title = TITLES.iter().copied().find(|title| text.find_all(0, title).next().is_some());
    let titles = title.into_iter().flat_map(|title| text.find_all(0, title));
    let mut titles = titles.filter_map(|at| Some((line_around(text, at)?.0, at))).peekable();
    let (mut first_line, mut counted_until) = (1, 0);
    let sections = std::iter::from_fn(move || {
        let (start, at) = titles.next()?;
        first_line += text.count_line_ends(counted_until..start);
        counted_until = start;
        let end = titles.peek().map_or(text.len(), |&(next, _)| next);
        Some(Section { range: start..end, first_line, title_column: Some(at - start) })
    });
    // Of several titles on one line, only the last has anything after it.
    sections.filter(|section| !section.range.is_empty())
}

pub(super) fn all(text: &Bytes) -> Vec<Section> {
    let mut sections: Vec<_> = titled(text).collect();
    if sections.is_empty() && is_untitled_dump(text) {
        sections.push(Section { range: 0..text.len(), first_line: 1, title_column: None });
    }
    sections
}

impl Section {
    /// The lines after the title with their numbers, unwrapped and without their prefixes.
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
                    Line::is_unfinished(&line)
                        && !next.starts_with(b"  ")
                        && matches!(Line::parse(next), Line::Other)
                };
                let Some((_, rest)) = lines.next_if(continues) else { break };
                let space: &[u8] = if lost_a_space(&line, rest) { b" " } else { b"" };
                line = Cow::Owned([&line, space, rest].concat());
            }
            Some((number, line))
        })
    }
}

/// Takes off what looks like the text before the title: the same, but for its numbers.
fn without_prefix<'a>(line: &'a [u8], prefix: &[u8]) -> &'a [u8] {
    let is_alike = |(a, b): (&u8, &u8)| a == b || a.is_ascii_digit() && b.is_ascii_digit();
    match line.split_at_checked(prefix.len()) {
        Some((head, rest)) if head.iter().zip(prefix).all(is_alike) => rest,
        _ if line == prefix.trim_ascii_end() => b"",
        _ => line,
    }
}

/// Whether a line was wrapped between two words, and the space dropped.
fn lost_a_space(head: &[u8], tail: &[u8]) -> bool {
    let last = head.rsplit(|&byte| byte == b' ').next().unwrap_or_default();
    let next = tail.split(|byte| b" }".contains(byte)).next().unwrap_or_default();
    let is_numbered = |word: &[u8], marks: &[u8]| {
        word.split_first()
            .is_some_and(|(mark, id)| marks.contains(mark) && text::number::<i64>(id).is_some())
    };
    let begins_a_word = next.first().is_some_and(u8::is_ascii_alphabetic);
    is_numbered(next, b"ut#")
        || begins_a_word && is_numbered(last, b"ut#")
        || begins_a_word && last.contains(&b'=') && next.contains(&b'=')
}
