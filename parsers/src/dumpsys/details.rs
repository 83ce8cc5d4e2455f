//! Parses the `key=value` pairs on and below a record's line, in any order.

use nom::Parser;
use nom::bytes::complete::{tag, take_till1};
use nom::character::complete::{char, hex_digit1, i32 as pid, space1};
use nom::combinator::opt;
use nom::sequence::preceded;

use super::dialects::{ACTIVITY_KEYS, CONTAINER_KEYS, KeyRow, STATE_KEYS};
use super::{Activity, Container, ContainerKind};
use crate::records::Pid;
use crate::text::{self, NomResult, lossy};

fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|byte| b" \t}".contains(byte)).filter(|word| !word.is_empty())
}

fn pairs(text: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    let pairs = words(text).filter_map(|word| text::split_once(word, b'='));
    pairs.filter(|(_, value)| !matches!(*value, b"" | b"null"))
}

fn store<T>(rows: &[KeyRow<T>], target: &mut T, key: &[u8], value: &[u8]) {
    if let Some((_, set)) = rows.iter().find(|(keys, _)| keys.contains(&key)) {
        set(target, value);
    }
}

pub(super) fn container(
    kind: ContainerKind,
    id: Option<i64>,
    hash: Option<String>,
    fields: &[u8],
) -> Container {
    let mut container = Container { kind, id, hash, ..Container::default() };
    // Up to Android 4.3 a space replaces the equals sign: `A com.example U 0`.
    let spaced = words(fields).zip(words(fields).skip(1));
    for (key, value) in pairs(fields).chain(spaced.filter(|(key, _)| key.len() == 1)) {
        store(CONTAINER_KEYS, &mut container, key, value);
    }
    container
}

/// Adds the properties on a line below an activity. The first value wins, because the lines of
/// whatever follows the activity can look the same.
pub(super) fn add(activity: &mut Activity, line: &[u8]) {
    if let Ok((_, (pid, name))) = process(line) {
        activity.pid.get_or_insert(pid);
        activity.process.get_or_insert_with(|| lossy(name));
    } else if line.starts_with(b"Intent {") {
        let flags = pairs(line)
            .find_map(|(key, value)| value.strip_prefix(b"0x").filter(|_| key == b"flg"));
        let flags = flags.map_or(Some(0), |digits| u32::from_str_radix(&lossy(digits), 16).ok());
        activity.intent_flags = activity.intent_flags.or(flags);
    } else if words(line).next().is_some_and(|first| first.contains(&b'=')) {
        for (position, (key, value)) in pairs(line).enumerate() {
            if position == 0 || !STATE_KEYS.contains(&key) {
                store(ACTIVITY_KEYS, activity, key, value);
            }
        }
    }
}

/// `app=ProcessRecord{5a1c0de 3043:com.example:remote/u0a70}`; the short form has no `app=`.
fn process(input: &[u8]) -> NomResult<'_, (Pid, &[u8])> {
    let record = (opt(tag("app=")), tag("ProcessRecord{"), hex_digit1, space1);
    let name = preceded(char(':'), take_till1(|byte| byte == b'/'));
    preceded(record, (pid, name)).parse(input)
}
