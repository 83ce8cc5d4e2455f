//! Values that Android prints in the same way wherever it logs them.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::tag;
use nom::character::complete::{char, u32 as unsigned};
use nom::combinator::{all_consuming, opt, value};
use nom::multi::fold_many1;
use nom::sequence::preceded;

/// A duration such as `+1m0s5ms`, in milliseconds. Its parts are not padded: `+1s5ms` is 1005.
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

/// One part of a printed intent, such as `cmp` in `act=x cmp=com.example/.Main (has extras)`.
pub fn intent_part<'a>(intent: &'a str, key: &str) -> Option<&'a str> {
    // What follows these is another intent's.
    let own = [" clip={", " sel="]
        .iter()
        .fold(intent, |own, nested| own.split(nested).next().unwrap_or(own));
    let mut parts = own.split([' ', '{']);
    let value = parts.find_map(|part| part.strip_prefix(key)?.strip_prefix('='))?;
    // Samsung prints `cmp=ComponentInfo{com.example/com.example.Main}`.
    let value = if value == "ComponentInfo" { parts.next()? } else { value };
    Some(value.trim_end_matches('}').trim_matches(['[', ']']))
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
    fn a_nested_intent_is_not_mistaken_for_the_outer_one() {
        let intent = "flg=0x10 xflg=0x4 cat=[a.B] sel={cmp=com.example/.Other}";
        assert_eq!(
            ["flg", "cat", "cmp"].map(|key| intent_part(intent, key)),
            [Some("0x10"), Some("a.B"), None]
        );
    }
}
