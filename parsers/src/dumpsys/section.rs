//! Finds the dumps in a text, and undoes any wrapping and prefixing of their lines.

use std::borrow::Cow;
use std::ops::Range;

use memchr::{memchr, memrchr};

use super::dialects::{ACTIVITY_LIST, TITLES};
use super::grep::GrepPrefix;
use super::line::DumpLine::{self, Activity, Damaged, Display, Gap, Listed, Other, Task};
use super::line::Listing;
use super::near_miss::is_of_other_command;
use crate::capture::Bytes;
use crate::{limits, logcat, text};

/// The maximum length of a log's or CI job's prefix before a title.
const LONGEST_PREFIX: usize = 200;

/// The maximum number of continuation lines in a record that a terminal wrapped.
const MOST_CONTINUATIONS: usize = 4;

/// The words that begin the lines by which a dump is recognised without its title.
const KEYWORDS: &[&str] = &["Hist ", "Run #", "Display #", "* ActivityRecord{", ACTIVITY_LIST];

/// The text from one title to the next. The tree ends somewhere inside it.
pub(super) struct DumpSection {
    pub range: Range<usize>,
    pub first_line: u64,
    /// The column of the title, or None if the dump has no title.
    pub title_column: Option<usize>,
    /// The prefix of one of its lines, which shows what to remove from the others.
    prefix: Range<usize>,
}

/// Returns true if `text` contains a dump, or a filtered excerpt of one.
pub(crate) fn is_dump(text: &Bytes) -> bool {
    titled(text).next().is_some() || !untitled(text).is_empty()
}

/// Returns true if `text` starts a line of a dump, and so cannot be a continuation.
pub(crate) fn begins_line(text: &[u8]) -> bool {
    // `Task{` also appears in the middle of lines.
    !matches!(DumpLine::parse(text), Other | Damaged | Gap | Task { starred: false, .. })
}

/// Returns an excerpt that has no title, or one for each file that grep searched.
fn untitled(text: &Bytes) -> Vec<DumpSection> {
    let mut is_other_command = None;
    let mut prefixes: Vec<Range<usize>> = Vec::new();
    for word in KEYWORDS {
        let mut previous = None;
        for at in text.find_all(0, word.as_bytes()) {
            let Some((prefix, line)) = structural_line(text, at) else { continue };
            // The window manager and the list of recent tasks print these lists too.
            if matches!(line, Listed(Listing::ZOrder | Listing::OfTask, _))
                && *is_other_command.get_or_insert_with(|| is_of_other_command(text))
            {
                break;
            }
            let grep = GrepPrefix::parse(&text[prefix.clone()]);
            if previous.replace(grep) != Some(grep) {
                prefixes.push(prefix);
            }
            if grep.is_none() {
                break;
            }
        }
        if !prefixes.is_empty() {
            break;
        }
    }
    let head = &text[..text.len().min(limits::LINE_BYTES)];
    let first = text::lines(head).find(|line| !line.trim_ascii().is_empty());
    if prefixes.is_empty()
        && first.is_some_and(|line| matches!(DumpLine::parse(line), Task { starred: true, .. }))
    {
        prefixes.push(0..0);
    }
    let mut sections: Vec<DumpSection> = Vec::new();
    let mut searched_from = 0;
    for prefix in prefixes {
        let (mut start, mut first_line) = (0, 1);
        if let Some(last) = sections.last_mut() {
            let Some(grep) = GrepPrefix::parse(&text[prefix.clone()]) else { break };
            let first = text::lines(&text[searched_from..]).find(|it| grep.strip(it).is_some());
            start = first.map_or(prefix.start, |it| it.as_ptr().addr() - text.as_ptr().addr());
            first_line = last.first_line + text.count_line_ends(last.range.start..start);
            last.range.end = start;
        }
        searched_from = prefix.start;
        sections.push(DumpSection {
            range: start..text.len(),
            first_line,
            title_column: None,
            prefix,
        });
    }
    sections
}

/// Parses the line that has a keyword at `at`, and returns the range of any prefix from grep.
fn structural_line(text: &[u8], at: usize) -> Option<(Range<usize>, DumpLine)> {
    let (start, line) = line_around(text, at)?;
    let before = text[start..at].trim_ascii_end();
    let prefix = before.strip_suffix(b"*").unwrap_or(before).trim_ascii_end();
    // The header of a log entry also ends in a colon.
    if !prefix.is_empty()
        && (GrepPrefix::parse(prefix).is_none() || logcat::begins_entry(line, line))
    {
        return None;
    }
    let parsed = DumpLine::parse(line.get(prefix.len()..)?);
    // Other services also print `Display #0:`.
    let is_display = matches!(parsed, Display(_)) && text::contains(line, b"(activities from top");
    (is_display || matches!(parsed, Activity(_) | Listed(..)))
        .then_some((start..start + prefix.len(), parsed))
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
        Some(DumpSection {
            range: start..end,
            first_line,
            title_column: Some(at - start),
            prefix: start..at,
        })
    });
    // Of several titles on one line, only the last has anything after it.
    sections.filter(|section| !section.range.is_empty())
}

pub(super) fn all(text: &Bytes) -> Vec<DumpSection> {
    let sections: Vec<_> = titled(text).collect();
    if sections.is_empty() { untitled(text) } else { sections }
}

impl DumpSection {
    /// Returns the numbered lines after the title, unwrapped and without their prefixes.
    pub fn lines<'a>(&self, text: &'a Bytes) -> impl Iterator<Item = (u64, Cow<'a, [u8]>)> {
        let prefix = &text[self.prefix.clone()];
        let grep = GrepPrefix::parse(prefix);
        let lines = text.lines_in(self.range.clone()).map(move |line| {
            grep.and_then(|grep| grep.strip(line)).unwrap_or_else(|| without_prefix(line, prefix))
        });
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
