//! Scans a text log in parallel, and parses only the lines that contain a selected keyword.

use std::borrow::Cow;
use std::ops::Range;

use super::found::{LogItem, RawLog};
use super::line::{LogLine, is_divider, is_tool_output, split_at_colon, without_prefix_like};
use super::source::Block;
use super::words::Words;
use super::{Entry, Selection, extent};
use crate::capture::Bytes;
use crate::limits;
use crate::text::{self, as_text, contains, lossy};

const BLOCKS_PER_BATCH: usize = 48;

/// The maximum message length, which bounds the search backwards for a `-v long` header.
const LONGEST_MESSAGE: usize = 5 << 10;

/// A line that contains every word of one row is from a log, even if it has no header.
const BARE_MESSAGES: &[&[&[u8]]] = &[
    &[b"Displayed ", b": +"],
    &[b"Fully drawn ", b": +"],
    &[b"activity_launch_time", b": ["],
    &[b"START u", b"cmp="],
    &[b"Starting: Intent {"],
];

/// Returns true if a text that begins with `head` is a log, or the output of `am start -W`.
pub(crate) fn is_log(head: &[u8]) -> bool {
    let mut untimed = 0;
    text::lines(head).map(plain).any(|text| {
        let line = LogLine::parse(&text).or_else(|| Some(LogLine::parse_long_header(&text)?.1));
        // Prose can match the simplest formats, but rarely twice.
        untimed += u32::from(line.is_some());
        line.is_some_and(|line| line.stamp.is_some() || line.pid.is_some() || untimed > 1)
            || is_divider(&text)
            || BARE_MESSAGES.iter().any(|words| words.iter().all(|word| contains(&text, word)))
            || text.trim_ascii_start().starts_with(b"TotalTime: ")
    })
}

/// Returns true if `text` begins an entry or a buffer, even with a truncated header. `other` is the
/// start of another line of the same log.
pub(crate) fn begins_entry(text: &[u8], other: &[u8]) -> bool {
    let has_level =
        |text: &[u8]| matches!(text, [b'V' | b'D' | b'I' | b'W' | b'E' | b'F', b'/', ..]);
    let text = &*plain(text);
    let bare = text.strip_prefix(b"[").or(text.strip_prefix(b">")).unwrap_or(text);
    is_dated(bare.trim_ascii_start())
        || has_level(text) && has_level(other)
        || text.starts_with(b"------")
        || LogLine::parse(text).is_some_and(|line| line.stamp.is_some() || line.pid.is_some())
        || is_long_header(text)
}

pub(crate) fn is_long_header(text: &[u8]) -> bool {
    LogLine::parse_long_header(text).is_some()
}

pub(super) fn read(bytes: &Bytes, sections: &[Range<usize>], selection: &Selection<'_>) -> RawLog {
    let words =
        selection.beginnings.iter().copied().chain(selection.layouts.get().tag_beginnings());
    let scanner = Scanner { bytes, selection, words: Words::new(words.collect(), bytes.len()) };
    let mut found = RawLog::default();
    if let [whole] = sections {
        found.log.sole_pid = extent::sole_pid(bytes, whole.clone());
        found.edges = extent::edges(&bytes[whole.clone()]);
    }
    let (mut lines_before, mut counted_until) = (0, 0);
    for section in sections {
        lines_before += bytes.count_line_ends(counted_until..section.start);
        counted_until = section.end;
        found.items.push(LogItem::Divider);
        let read = |range: Range<usize>| {
            let (part, lines) = scanner.block(range.clone());
            let has_divider = part.items.iter().any(|item| matches!(item, LogItem::Divider));
            let edges =
                (!has_divider).then(|| extent::block_edges(&bytes[range.clone()])).flatten();
            (part, Block { bytes: range, lines_before: 0, lines, edges })
        };
        bytes.read_line_blocks(section.clone(), BLOCKS_PER_BATCH, read, |(mut part, block)| {
            found.log.total += part.log.total;
            found.is_sortable |= part.is_sortable;
            found.log.unreadable.merge(&part.log.unreadable);
            for item in &mut part.items {
                if let LogItem::Entry(entry, _) = item {
                    entry.line += lines_before;
                }
            }
            part.buffer_starts.iter_mut().for_each(|(start, _)| start.line += lines_before);
            found.items.extend(part.items);
            found.buffer_starts.extend(part.buffer_starts);
            let lines = block.lines;
            found.blocks.push(Block { lines_before, ..block });
            lines_before += lines;
        });
    }
    // Markdown's closing marks end a line as well as a line feed does.
    let is_open = bytes.last().is_some_and(|last| !b"\n\r\t `|".contains(last));
    if let Some(LogItem::Entry(last, _)) = found.items.last_mut() {
        last.is_unterminated = is_open && counted_until == bytes.len() && last.line == lines_before;
    }
    found
}

/// Reads one block again, for a selection by process.
pub(super) fn read_block(bytes: &[u8], range: Range<usize>, selection: &Selection<'_>) -> RawLog {
    Scanner { bytes, selection, words: None }.block(range).0
}

struct Scanner<'a> {
    bytes: &'a [u8],
    selection: &'a Selection<'a>,
    /// None if any line may be selected.
    words: Option<Words<'a>>,
}

impl Scanner<'_> {
    /// Returns a block's entries and its number of lines.
    fn block(&self, range: Range<usize>) -> (RawLog, u64) {
        let block = &self.bytes[range.clone()];
        let (mut found, mut number) = (RawLog::default(), 0);
        let mut long_header = self.long_header_before(range.start);
        for text in text::lines(block) {
            number += 1;
            if long_header.is_none() && self.is_unwanted_entry(text) {
                found.log.total += 1;
            } else if text.len() > limits::LINE_BYTES {
                found.log.unreadable.bump("overlong_lines");
            } else {
                let end = text.as_ptr().addr() - self.bytes.as_ptr().addr() + text.len();
                let text = plain(text);
                if is_divider(&text) {
                    let rest = &self.bytes[end..];
                    found.buffer_starts.extend(extent::buffer_start(&text, number, rest));
                }
                self.line(&text, number, &mut long_header, &mut found);
            }
        }
        (found, number)
    }

    /// In logcat's default format a keyword can appear in only two positions, so the rest of the
    /// line is not searched.
    #[inline(always)]
    fn is_unwanted_entry(&self, text: &[u8]) -> bool {
        let Some(words) = &self.words else { return self.is_of_other_process(text) };
        let may_be_wanted = |part: &[u8]| {
            part.first().is_some_and(|it| !it.is_ascii_graphic()) || words.begin(part)
        };
        match threadtime_parts(text) {
            Some((tag, message)) => {
                !may_be_wanted(tag.trim_ascii_start()) && !may_be_wanted(message.trim_ascii_start())
            }
            None => is_plainly_an_entry(text) && !words.finder.is_match(text),
        }
    }

    fn is_of_other_process(&self, text: &[u8]) -> bool {
        const PID_COLUMN: Range<usize> = 18..24;
        let pid = || threadtime_parts(text).and_then(|_| text::number(&text[PID_COLUMN]));
        self.selection.writers.is_some_and(|it| pid().is_some_and(|pid| !it.include(pid)))
    }

    fn line(&self, text: &[u8], number: u64, header: &mut Option<Vec<u8>>, found: &mut RawLog) {
        if let Some((_, line)) = LogLine::parse_long_header(text) {
            found.log.total += 1;
            if !line.message.is_empty() {
                self.keep(line, number, found);
            }
            *header = Some(text.to_vec());
        } else if is_divider(text) {
            found.items.push(LogItem::Divider);
        } else if let Some((prefix, line)) = header.as_deref().and_then(LogLine::parse_long_header)
        {
            match without_prefix_like(prefix, text).trim_ascii() {
                [] => *header = None,
                message => _ = self.keep(LogLine { message, ..line }, number, found),
            }
        } else if let Some(line) = LogLine::parse(text) {
            found.log.total += 1;
            found.is_sortable |= line.is_sortable;
            self.keep(line, number, found);
        } else if self.keep_bare(text, number, found) || self.keep_next_line(text, number, found) {
            found.log.total += 1;
        } else if !text.trim_ascii().is_empty() && !is_tool_output(text) {
            found.log.unreadable.bump("unknown_lines");
        }
    }

    /// Keeps a message whose header is missing or in an unknown format.
    fn keep_bare(&self, text: &[u8], number: u64, found: &mut RawLog) -> bool {
        let Some(Words { finder, .. }) = &self.words else {
            return self.keep(LogLine { message: text, ..LogLine::default() }, number, found);
        };
        let starts_a_word = |at: &usize| *at == 0 || !text[at - 1].is_ascii_alphanumeric();
        let mut starts =
            finder.find_iter(text).take(8).map(|word| word.start()).filter(starts_a_word);
        starts.any(|at| {
            let event = split_at_colon(&text[at..])
                .or_else(|| text::split_once(&text[at..], b':'))
                .filter(|(tag, _)| tag.contains(&b'_') && !tag.contains(&b' '));
            let (tag, message) = event.unwrap_or((b"", &text[at..]));
            self.keep(LogLine { tag, message, ..LogLine::default() }, number, found)
        })
    }

    /// Keeps the continuation of a kept message, which has no header in Android Studio or `-v raw`.
    fn keep_next_line(&self, text: &[u8], number: u64, found: &mut RawLog) -> bool {
        match found.items.last() {
            Some(LogItem::Entry(last, stamp)) if last.line + 1 == number => {
                if self.selection.writers.is_none() {
                    return self.keep(
                        LogLine { message: text, ..LogLine::default() },
                        number,
                        found,
                    );
                }
                let entry =
                    Entry { line: number, message: lossy(text.trim_ascii()), ..last.clone() };
                found.items.push(LogItem::Entry(entry, *stamp));
                true
            }
            _ => false,
        }
    }

    fn keep(&self, line: LogLine<'_>, number: u64, found: &mut RawLog) -> bool {
        let (tag, message) = (as_text(line.tag), as_text(line.message));
        // Markdown closes an inline quotation, or a table's cell, at the end of the line.
        let message = message.trim_start().trim_end_matches(['`', '|', ' ', '\t']);
        let is_kept = self.selection.keeps(line.pid, &tag, message);
        if is_kept {
            let (printed, stamp) = line.stamp.unzip();
            let entry = Entry {
                line: number,
                stamp: printed.map(lossy).unwrap_or_default(),
                pid: line.pid,
                tid: line.tid,
                tag: tag.into_owned(),
                message: message.to_owned(),
                layouts: self.selection.layouts.clone(),
                ..Entry::default()
            };
            found.items.push(LogItem::Entry(entry, stamp));
        }
        is_kept
    }

    /// Returns the header of the `-v long` entry that is in progress at `start`.
    fn long_header_before(&self, start: usize) -> Option<Vec<u8>> {
        let before =
            self.bytes[start.saturating_sub(LONGEST_MESSAGE)..start].strip_suffix(b"\n")?;
        let mut lines =
            before.rsplit(|&byte| byte == b'\n').take_while(|text| !text.trim_ascii().is_empty());
        lines.find(|text| is_long_header(text)).map(<[u8]>::to_vec)
    }
}

/// Recognises the common line formats by checking bytes at fixed positions.
fn is_plainly_an_entry(text: &[u8]) -> bool {
    // Unity dates its dividers in the year 1.
    is_dated(text) && !text.starts_with(b"0001")
        || matches!(text, [b'V' | b'D' | b'I' | b'W' | b'E' | b'F', b'/', _, _, ..])
}

/// Splits `03-25 23:53:32.984   555  2344 I Tag: message` into tag and message, without parsing.
#[inline(always)]
fn threadtime_parts(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let (header, rest) = text.split_first_chunk::<33>().filter(|_| is_dated(text))?;
    let [_, _, b'-', .., b'0'..=b'9', b' ', _, _, _, _, b'0'..=b'9', b' ', level, b' '] = *header
    else {
        return None;
    };
    if !matches!(level, b'V' | b'D' | b'I' | b'W' | b'E' | b'F') {
        return None;
    }
    let (tag, message) = rest.split_at(memchr::memchr(b':', rest)?);
    // A wide colon would have ended the tag sooner.
    Some((tag, message.strip_prefix(b": ").filter(|_| tag.is_ascii())?))
}

fn is_dated(text: &[u8]) -> bool {
    let has_day_at = |from: usize| {
        matches!(
            text.get(from..from + 22),
            Some([b'0' | b'1', _, b'-' | b'/', _, _, b' ', _, _, b':', _, _, b':', _, _, b'.', ..])
        )
    };
    has_day_at(0) || matches!(text.get(4), Some(b'-' | b'/')) && has_day_at(5)
}

/// Removes the escape sequences of `-v color` or a terminal recording, and replaces the no-break
/// spaces in text that was copied from a web page.
pub(crate) fn plain(text: &[u8]) -> Cow<'_, [u8]> {
    const ESCAPE: u8 = 0x1b;
    const NO_BREAK_SPACE_LEAD: u8 = 0xc2;
    if memchr::memchr2(ESCAPE, NO_BREAK_SPACE_LEAD, text).is_none() {
        return Cow::Borrowed(text);
    }
    let mut pieces = text.split(|&byte| byte == ESCAPE);
    let mut plain = pieces.next().unwrap_or_default().to_vec();
    for piece in pieces {
        let sequence =
            piece.iter().position(u8::is_ascii_alphabetic).filter(|_| piece.starts_with(b"["));
        plain.extend(&piece[sequence.map_or(0, |last| last + 1)..]);
    }
    Cow::Owned(String::from_utf8_lossy(&plain).replace('\u{a0}', " ").into_bytes())
}
