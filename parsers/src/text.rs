//! Small pieces that the text formats share.

use std::ops::Range;

use memchr::{memchr, memchr_iter};
use nom::character::complete::{char, digit1, i64 as integer};
use nom::{IResult, Parser};

use crate::{Time, read_ahead};

/// A nom result that keeps no error detail: a line either fits a grammar or it does not.
pub(crate) type Parsed<'a, T> = IResult<&'a [u8], T, ()>;

/// The lines of `text`, without their line ends, however many carriage returns those hold.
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

/// Cuts `range` of `text` into runs of whole lines of about `size` bytes, for threads to share.
pub(crate) fn blocks(
    text: &[u8],
    mut range: Range<usize>,
    size: usize,
) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        if range.is_empty() {
            return None;
        }
        let least = (range.start + size).min(range.end);
        let end = memchr(b'\n', &text[least..range.end]).map_or(range.end, |at| least + at + 1);
        Some(std::mem::replace(&mut range.start, end)..end)
    })
}

/// `1655.500688`, read as two integers so that no nanosecond is lost to rounding.
pub(crate) fn seconds(input: &[u8]) -> Parsed<'_, Time> {
    let (rest, (whole, _, digits)) = (integer, char('.'), digit1).parse(input)?;
    Ok((rest, Time::from_secs(whole) + fraction(digits)))
}

/// The digits after a decimal point, as a part of a second.
pub(crate) fn fraction(digits: &[u8]) -> Time {
    let digits = &digits[..digits.len().min(9)];
    let value = digits.iter().fold(0, |value, digit| value * 10 + i64::from(digit - b'0'));
    Time(value * 10_i64.pow(9 - digits.len() as u32))
}

/// `digits` as a number, if that is all it holds.
pub(crate) fn number<T: std::str::FromStr>(digits: &[u8]) -> Option<T> {
    std::str::from_utf8(digits).ok()?.trim().parse().ok()
}

/// The parts before and after the first `separator`.
pub(crate) fn split_once(text: &[u8], separator: u8) -> Option<(&[u8], &[u8])> {
    let at = text.iter().position(|&byte| byte == separator)?;
    Some((&text[..at], &text[at + 1..]))
}

/// The parts before and after the last `separator`.
pub(crate) fn rsplit_once(text: &[u8], separator: u8) -> Option<(&[u8], &[u8])> {
    let at = text.iter().rposition(|&byte| byte == separator)?;
    Some((&text[..at], &text[at + 1..]))
}

pub(crate) fn contains(text: &[u8], needle: &[u8]) -> bool {
    memchr::memmem::find(text, needle).is_some()
}

pub(crate) fn lossy(text: &[u8]) -> String {
    String::from_utf8_lossy(text).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn line_ends_of_every_kind_are_dropped() {
        let found: Vec<_> = lines(b"a\nb\r\nc\r\r\n\nd").collect();
        assert_eq!(found, [&b"a"[..], b"b", b"c", b"", b"d"]);
    }

    #[test]
    fn blocks_end_on_line_ends_and_cover_everything() {
        assert_eq!(blocks(b"abc\nde\nf", 0..8, 2).collect::<Vec<_>>(), [0..4, 4..7, 7..8]);
    }

    #[test]
    fn seconds_keep_every_nanosecond() {
        assert_eq!(seconds(b"87695.620006").unwrap().1, Time(87_695_620_006_000));
        assert_eq!(seconds(b"1.0000000019").unwrap().1, Time(1_000_000_001));
    }
}
