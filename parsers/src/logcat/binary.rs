//! Parses the output of `logcat -B`, which is the log daemon's raw records.

use nom::Parser;
use nom::multi::length_data;
use nom::number::complete::{le_f32, le_i32, le_i64, le_u8, le_u16, le_u32};

use super::found::RawLog;
use super::{EventLayouts, Selection};
use crate::Time;
use crate::capture::Bytes;
use crate::records::LogRecord;
use crate::text::{NomResult, lossy, split_once};

const OLDEST_HEADER: usize = 20;
const LONGEST_PAYLOAD: u16 = 5 << 10;
const DEEPEST_LIST: usize = 8;

/// Parses a record's header. Returns the record with no tag or message yet, and its payload.
fn raw(input: &[u8]) -> NomResult<'_, (LogRecord, &[u8])> {
    let (_, (length, header, pid, tid, secs, nanos)) =
        (le_u16, le_u16, le_i32, le_i32, le_u32, le_u32).parse(input)?;
    let header = if header == 0 { OLDEST_HEADER } else { usize::from(header) };
    let is_sound = matches!(header, 20 | 24 | 28)
        && (3..=LONGEST_PAYLOAD).contains(&length)
        && nanos < 1_000_000_000;
    let (record, rest) = input
        .split_at_checked(header + usize::from(length))
        .filter(|_| is_sound)
        .ok_or(nom::Err::Error(()))?;
    let time = Time::from_secs(secs.into()) + Time(nanos.into());
    Ok((rest, (LogRecord { time, pid, tid, ..LogRecord::default() }, &record[header..])))
}

pub(crate) fn is_log(bytes: &[u8]) -> bool {
    let Ok((rest, (_, payload))) = raw(bytes) else { return false };
    let is_readable = matches!(payload, [2..=7, .., 0] | [_, _, _, 0, 0..=4, ..]);
    is_readable && (rest.len() < usize::from(LONGEST_PAYLOAD) || raw(rest).is_ok())
}

pub(super) fn read(log: &Bytes, selection: &Selection<'_>) -> RawLog {
    let (mut bytes, mut progress) = (&log[..], log.progress_from(0));
    let mut found = RawLog::default();
    found.log.is_utc = true;
    while let Ok((rest, (record, payload))) = raw(bytes) {
        progress(bytes);
        bytes = rest;
        // The oldest headers do not name the buffer, so it is inferred from the payload.
        let (tag, message) =
            event(payload, selection.layouts.get()).or_else(|| text(payload)).unwrap_or_default();
        found.add(&LogRecord { tag, message, ..record }, selection);
    }
    if bytes.len() > usize::from(LONGEST_PAYLOAD) {
        found.log.unreadable.add("damaged_bytes", bytes.len() as u64);
    }
    found.log.cut_short = !bytes.is_empty();
    found
}

/// Parses a priority byte, then a tag and a message that each end in a zero byte.
fn text(payload: &[u8]) -> Option<(String, String)> {
    let (tag, message) = split_once(payload.get(1..)?, 0)?;
    Some((lossy(tag), lossy(message.strip_suffix(&[0]).unwrap_or(message))))
}

fn event(payload: &[u8], layouts: &EventLayouts) -> Option<(String, String)> {
    let (id, rest) = payload.split_first_chunk()?;
    Some((layouts.tag_of(i32::from_le_bytes(*id))?, value(rest, 0).ok()?.1.replace('\n', " ")))
}

/// Parses a typed value, and formats it as logcat does.
fn value(input: &[u8], depth: usize) -> NomResult<'_, String> {
    match le_u8(input)? {
        (rest, 0) => le_i32.map(|number| number.to_string()).parse(rest),
        (rest, 1) => le_i64.map(|number| number.to_string()).parse(rest),
        (rest, 2) => length_data(le_u32).map(lossy).parse(rest),
        (rest, 3) if depth < DEEPEST_LIST => {
            nom::multi::length_count(le_u8, |input| value(input, depth + 1))
                .map(|values| format!("[{}]", values.join(",")))
                .parse(rest)
        }
        (rest, 4) => le_f32.map(|number| number.to_string()).parse(rest),
        _ => Err(nom::Err::Error(())),
    }
}
