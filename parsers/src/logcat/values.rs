//! Parses values that Android formats in the same way in every log message.

use crate::Time;
use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::tag;
use nom::character::complete::{char, u32 as unsigned};
use nom::combinator::{all_consuming, opt, value};
use nom::multi::fold_many1;
use nom::sequence::preceded;

/// Parses a duration such as `+1m0s5ms` to milliseconds. Parts are not padded: `+1s5ms` is 1005.
pub fn duration_millis(text: &str) -> Option<i64> {
    let unit = alt((
        value(1, tag::<_, _, ()>("ms")),
        value(1000, tag("s")),
        value(60_000, tag("m")),
        value(3_600_000, tag("h")),
        value(86_400_000, tag("d")),
    ));
    let parts = fold_many1(
        (unsigned, unit),
        || 0_i64,
        |sum, (count, unit)| sum.saturating_add(i64::from(count) * unit),
    );
    all_consuming(preceded(opt(char('+')), parts)).parse(text).ok().map(|(_, millis)| millis)
}

/// Returns one field of a printed intent, such as `cmp` in `act=x cmp=com.example/.Main`.
pub fn intent_part<'a>(intent: &'a str, key: &str) -> Option<&'a str> {
    // The text after these markers belongs to a nested intent.
    let own = [" clip={", " sel="]
        .iter()
        .fold(intent, |own, nested| own.split(nested).next().unwrap_or(own));
    let mut parts = own.split([' ', '{']);
    let value = parts.find_map(|part| part.strip_prefix(key)?.strip_prefix('='))?;
    // Samsung prints `cmp=ComponentInfo{com.example/com.example.Main}`.
    let value = if value == "ComponentInfo" { parts.next()? } else { value };
    Some(value.trim_end_matches('}').trim_matches(['[', ']']))
}

/// Parses a uid that is printed as a number or as `u0a234`, which means app 234 of user 0.
pub fn uid_number(text: &str) -> Option<u32> {
    const PER_USER: u32 = 100_000;
    const FIRST_APP: u32 = 10_000;
    let of_app = || {
        let (user, app) = text.strip_prefix('u')?.split_once('a')?;
        let first = user.parse::<u32>().ok()?.checked_mul(PER_USER)?.checked_add(FIRST_APP)?;
        first.checked_add(app.parse().ok()?)
    };
    text.parse().ok().or_else(of_app)
}

/// Extracts the message from the `detail` field of a `crash` event. The field also has the file,
/// the line and, from API 34, whether the crash is recoverable.
pub fn crash_message(detail: &str) -> Option<&str> {
    fn without_number(text: &str) -> Option<&str> {
        text.rsplit_once(',').filter(|(_, last)| last.parse::<i64>().is_ok()).map(|(rest, _)| rest)
    }
    // A multi-line message is truncated before the other fields.
    let message = without_number(detail).map_or(detail, |rest| {
        let rest = without_number(rest).unwrap_or(rest);
        rest.rsplit_once(',').map_or("", |(message, _file)| message)
    });
    Some(message).filter(|it| !matches!(*it, "" | "NULL"))
}

/// Parses a duration such as `1.250s`, `335 ms` or `411us`, or the sum of a list such as
/// `3ms+4ms`. A bare number is in milliseconds. A value that is too large saturates.
pub fn stated_duration(text: &str) -> Option<Time> {
    const UNITS: [(&str, f64); 5] = [("ns", 1.0), ("us", 1e3), ("ms", 1e6), ("s", 1e9), ("", 1e6)];
    let one = |text: &str| {
        let (number, scale) =
            UNITS.iter().find_map(|(unit, scale)| Some((text.strip_suffix(unit)?, scale)))?;
        Some(Time((number.trim().parse::<f64>().ok()? * scale).round() as i64))
    };
    text.split([',', '+']).map(str::trim).map(one).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_of_a_duration_are_not_padded() {
        let read = ["+1s5ms", "+3m59s754ms", "+98ms", "+5", "soon"].map(duration_millis);
        assert_eq!(read, [Some(1005), Some(239_754), Some(98), None, None]);
    }

    #[test]
    fn an_app_uid_is_offset_by_its_user() {
        let read = ["u0a234", "u10a5", "1000", "u0i3", "u99999999a1"].map(uid_number);
        assert_eq!(read, [Some(10_234), Some(1_010_005), Some(1000), None, None]);
    }

    #[test]
    fn a_crash_message_keeps_its_commas() {
        let read = ["a, b,A.kt,4", "a,7,A.kt,4,0", "NULL,A.kt,-2", "cut"].map(crash_message);
        assert_eq!(read, [Some("a, b"), Some("a,7"), None, Some("cut")]);
    }

    #[test]
    fn a_nested_intent_is_not_mistaken_for_the_outer_one() {
        let intent = "flg=0x10 xflg=0x4 cat=[a.B] sel={cmp=com.example/.Other}";
        assert_eq!(
            ["flg", "cat", "cmp"].map(|key| intent_part(intent, key)),
            [Some("0x10"), Some("a.B"), None]
        );
    }
}
