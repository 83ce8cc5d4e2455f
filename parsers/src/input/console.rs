//! Rejoins the lines of a log or dump that a console wrapped at a fixed width, as Windows does.
//!
//! Every file has a longest line, so length alone proves nothing. A width is accepted only if
//! almost no line is longer, and the lines that fill it are clearly continued on the next line.

use std::ops::RangeInclusive;

use crate::{dumpsys, logcat, text};

const WIDTHS: RangeInclusive<usize> = 30..=1000;

/// A title or a note that was added later can be longer than the console was wide.
const MOST_LONGER_LINES: usize = 3;

/// If this many bytes show no wrapping, the rest of the text is not examined.
const SAMPLE_BYTES: usize = 64 << 10;

/// A line with one of these endings may be complete.
const ENDINGS: &[&[u8]] = &[b"ms", b"ms)", b"}", b"]"];

#[derive(Clone, Copy)]
pub(super) struct Console {
    width: usize,
    /// Whether trailing spaces were dropped, so that a line wrapped after a space is one short.
    drops_spaces: bool,
    /// The number of spaces that an editor or a mail client later appended to every line.
    margin: usize,
}

impl Console {
    /// Detects the console that wrapped `text`. Returns None if the text is not wrapped.
    pub fn of(text: &[u8]) -> Option<Self> {
        let console = Self::detect(&text[..text.len().min(SAMPLE_BYTES)])?;
        if text.len() <= SAMPLE_BYTES { Some(console) } else { Self::detect(text) }
    }

    fn detect(text: &[u8]) -> Option<Self> {
        // The last line of a sample is incomplete.
        let whole_lines = &text[..memchr::memrchr(b'\n', text)?];
        let filled = text::lines(whole_lines).filter(|line| !line.is_empty());
        let margin = filled.map(|line| line.len() - line.trim_ascii_end().len()).min()?;
        let mut longest = [0; MOST_LONGER_LINES + 1];
        for line in lines(text, margin) {
            if line.len() > longest[0] {
                longest[0] = longest[0].max(characters(line));
                longest.sort_unstable();
            }
        }
        let mut widths = longest.into_iter().enumerate().rev();
        widths.find_map(|(rank, width)| {
            let is_new = longest.get(rank + 1) != Some(&width);
            let mut console = Self { width, drops_spaces: false, margin };
            (is_new && WIDTHS.contains(&width) && console.is_proved_by(text)).then(|| {
                console.drops_spaces =
                    !lines(text, margin).any(|line| console.fills(line) && line.ends_with(b" "));
                console
            })
        })
    }

    /// Requires one line that is malformed without its continuation, or two dissimilar lines that
    /// both have a continuation.
    fn is_proved_by(self, text: &[u8]) -> bool {
        let mut first_shape = None;
        let mut lines = lines(text, self.margin).peekable();
        while let Some(head) = lines.next() {
            if !self.fills(head) || lines.peek().is_some_and(|next| next.starts_with(b"  ")) {
                continue;
            }
            let whole = self.completed(head, &mut lines).0;
            if whole.len() == head.len() {
                continue;
            }
            let has_ending = |line: &[u8]| ENDINGS.iter().any(|it| line.ends_with(it));
            let is_record = logcat::begins_entry(head, head) || head.starts_with(b"  ");
            // In `-v raw` a whole `Displayed` message can follow the longest line.
            let gains_duration = text::contains(&whole, b": +")
                && has_ending(&whole)
                && !logcat::is_text_log(&whole[head.len()..]);
            if open_brackets(head) > 0 && open_brackets(&whole) <= 0
                || !has_ending(head) && gains_duration && !text::contains(head, b"ms ")
            {
                return true;
            }
            if is_record && !has_ending(head) {
                let shape: Vec<_> = head.iter().filter(|it| !it.is_ascii_digit()).collect();
                if *first_shape.get_or_insert_with(|| shape.clone()) != shape {
                    return true;
                }
            }
        }
        false
    }

    /// Rejoins wrapped lines. A blank line replaces each continuation, to preserve line numbers.
    pub fn join(self, text: &[u8]) -> Vec<u8> {
        let (mut joined, mut owed) = (Vec::with_capacity(text.len() + 1), 0);
        let mut lines = lines(text, self.margin).peekable();
        let mut is_in_long_entry = false;
        while let Some(head) = lines.next() {
            let (whole, extra) = self.completed(head, &mut lines);
            // A blank line would end a `-v long` message, so there the blank lines are deferred.
            let is_long_header = logcat::is_long_header(&whole);
            if !is_in_long_entry || is_long_header || whole.is_empty() {
                joined.resize(joined.len() + std::mem::take(&mut owed), b'\n');
                is_in_long_entry = is_long_header;
            }
            joined.extend(whole);
            joined.push(b'\n');
            owed += extra;
        }
        // A missing line end is the only sign that the last line may be incomplete.
        joined.pop_if(|_| !text.ends_with(b"\n"));
        joined
    }

    /// Returns the whole line that begins with `head`, and the number of continuations consumed.
    fn completed<'a>(
        self,
        head: &'a [u8],
        lines: &mut std::iter::Peekable<impl Iterator<Item = &'a [u8]>>,
    ) -> (Vec<u8>, usize) {
        let (mut whole, mut last, mut extra) = (head.to_vec(), head, 0);
        loop {
            let lost_a_space = self.drops_spaces && characters(last) + 1 == self.width;
            let is_cut = self.fills(last) || lost_a_space;
            let Some(rest) = lines.next_if(|next| is_cut && can_continue(head, last, next)) else {
                return (whole, extra);
            };
            whole.extend(lost_a_space.then_some(b' '));
            whole.extend(rest);
            (last, extra) = (rest, extra + 1);
        }
    }

    /// Programs measure a line in characters, bytes or cells. A CJK character takes two cells.
    fn fills(self, line: &[u8]) -> bool {
        let wide = || line.iter().filter(|lead| (0xe3..=0xed).contains(*lead)).count();
        line.len() == self.width
            || line.len() > self.width
                && [0, wide()].contains(&self.width.wrapping_sub(characters(line)))
    }
}

/// Returns true if `next` can continue a line whose first part is `head` and latest is `last`.
fn can_continue(head: &[u8], last: &[u8], next: &[u8]) -> bool {
    // Outside an entry's columns, spaces are a console's padding or the next line's indentation.
    let is_spaced = last.ends_with(b"  ") || next.starts_with(b"  ");
    !next.is_empty()
        && !logcat::begins_entry(next, head)
        && !dumpsys::begins_line(next)
        && (!is_spaced || logcat::begins_entry(head, head))
}

fn lines(text: &[u8], margin: usize) -> impl Iterator<Item = &[u8]> {
    text::lines(text).map(move |line| {
        &line[..line.len().saturating_sub(margin).max(line.trim_ascii_end().len())]
    })
}

fn characters(line: &[u8]) -> usize {
    line.iter().filter(|&&byte| byte & 0xc0 != 0x80).count()
}

fn open_brackets(line: &[u8]) -> isize {
    line.iter().map(|it| isize::from(b"{[".contains(it)) - isize::from(b"}]".contains(it))).sum()
}
