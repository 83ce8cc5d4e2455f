//! Provides the line splitting and number parsing that the text formats share.

use std::borrow::Cow;
use std::ops::Range;
use std::str::FromStr;

use memchr::{memchr, memchr_iter};
use nom::character::complete::{char, digit1, i64 as integer};
use nom::{IResult, Parser};

use crate::{Time, read_ahead};

/// A nom result that keeps no error detail: a line either fits a grammar or it does not.
pub(crate) type NomResult<'a, T> = IResult<&'a [u8], T, ()>;

/// Returns the lines of `text`, without their line feeds or trailing carriage returns.
pub(crate) fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let unterminated = text.last().is_some_and(|&last| last != b'\n').then_some(text.len());
    let mut start = 0;
    memchr_iter(b'\n', text).chain(unterminated).map(move |end| {
        let mut line = &text[start..end];
        read_ahead::step::<3>(line);
        start = end + 1;
        while let [rest @ .., b'\r'] = line {
            line = rest;
        }
        line
    })
}

pub(crate) fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

/// Returns the whole lines of `range` that begin in the `size` bytes from `start`.
pub(crate) fn block_at(
    text: &[u8],
    range: &Range<usize>,
    start: usize,
    size: usize,
) -> Range<usize> {
    let end = range.end.min(start + size);
    let line_start = |from: usize, until| Some(from + memchr(b'\n', &text[from - 1..until])?);
    let first = if start == range.start { Some(start) } else { line_start(start, end - 1) };
    first.map_or(end..end, |first| first..line_start(end, range.end).unwrap_or(range.end))
}

/// Parses `1655.500688` as two integers, so that no nanosecond is lost to rounding.
pub(crate) fn seconds(input: &[u8]) -> NomResult<'_, Time> {
    let (rest, (whole, _, digits)) = (integer, char('.'), digit1).parse(input)?;
    Ok((rest, Time::from_secs(whole) + fraction(digits)))
}

/// Converts the digits after a decimal point to a fraction of a second.
pub(crate) fn fraction(digits: &[u8]) -> Time {
    let digits = &digits[..digits.len().min(9)];
    let value = digits.iter().fold(0, |value, digit| value * 10 + i64::from(digit - b'0'));
    Time(value * 10_i64.pow(9 - digits.len() as u32))
}

/// Parses a number. Returns None if `digits` contains anything else but whitespace.
pub(crate) fn number<T: FromStr + TryFrom<u32>>(digits: &[u8]) -> Option<T> {
    match decimal(digits.trim_ascii_start()) {
        Some(plain) => plain.try_into().ok(),
        None => std::str::from_utf8(digits).ok()?.trim().parse().ok(),
    }
}

/// Parses one to nine digits. This is the fast path for nearly every number.
#[inline(always)]
pub(crate) fn decimal(digits: &[u8]) -> Option<u32> {
    let add = |value: u32, digit: &u8| {
        digit.is_ascii_digit().then(|| value * 10 + u32::from(digit - b'0'))
    };
    (1..=9).contains(&digits.len()).then(|| digits.iter().try_fold(0, add))?
}

/// Splits `text` at the first `separator`.
pub(crate) fn split_once(text: &[u8], separator: u8) -> Option<(&[u8], &[u8])> {
    let at = text.iter().position(|&byte| byte == separator)?;
    Some((&text[..at], &text[at + 1..]))
}

/// Splits `text` at the last `separator`.
pub(crate) fn rsplit_once(text: &[u8], separator: u8) -> Option<(&[u8], &[u8])> {
    let at = text.iter().rposition(|&byte| byte == separator)?;
    Some((&text[..at], &text[at + 1..]))
}

pub(crate) fn contains(text: &[u8], needle: &[u8]) -> bool {
    memchr::memmem::find(text, needle).is_some()
}

pub(crate) fn lossy(text: &[u8]) -> String {
    as_text(text).into_owned()
}

/// Like `String::from_utf8_lossy`, but faster on valid text.
pub(crate) fn as_text(bytes: &[u8]) -> Cow<'_, str> {
    std::str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Cow::Borrowed)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn line_ends_of_every_kind_are_dropped() {
        let found: Vec<_> = lines(b"a\nb\r\nc\r\r\n\nd").collect();
        assert_eq!(found, [&b"a"[..], b"b", b"c", b"", b"d"]);
    }

    fn blocks(text: &[u8], range: Range<usize>, size: usize) -> impl Iterator<Item = Range<usize>> {
        range.clone().step_by(size).map(move |start| block_at(text, &range, start, size))
    }

    #[test]
    fn blocks_end_on_line_ends_and_cover_everything() {
        let ranges = blocks(b"abc\nde\nf", 0..8, 2);
        assert_eq!(ranges.collect::<Vec<_>>(), [0..4, 4..4, 4..7, 7..8]);
        let text = b"-\nabcdef\n\nde\nf";
        for size in 1..text.len() {
            let parts: Vec<_> =
                blocks(text, 2..text.len(), size).map(|block| &text[block]).collect();
            assert_eq!(parts.concat(), text[2..], "{size}");
            assert_eq!(parts.into_iter().flat_map(lines).count(), 4, "{size}");
        }
    }

    #[test]
    fn seconds_keep_every_nanosecond() {
        assert_eq!(seconds(b"87695.620006").unwrap().1, Time(87_695_620_006_000));
        assert_eq!(seconds(b"1.0000000019").unwrap().1, Time(1_000_000_001));
    }
}
