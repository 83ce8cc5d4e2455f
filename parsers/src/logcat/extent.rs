//! Finds facts that the selected entries do not show: buffer starts, and filtering by pid.

use std::ops::Range;

use memchr::memmem;

use super::BufferStart;
use super::clock::Stamp;
use super::line::{LogLine, is_divider};
use crate::capture::Bytes;
use crate::records::Pid;
use crate::text::{self, lossy};

/// Parses a divider that marks the beginning of a buffer. `rest` is the text after the line.
pub(super) fn buffer_start(
    divider: &[u8],
    line: u64,
    rest: &[u8],
) -> Option<(BufferStart, Option<Stamp>)> {
    const BEGINNING: &[u8] = b"beginning of ";
    let name = divider[memmem::find(divider, BEGINNING)? + BEGINNING.len()..].trim_ascii();
    // Old releases print the device's path, such as `/dev/log/main`.
    let buffer = lossy(name.rsplit(|&byte| byte == b'/').next()?);
    let next = text::lines(rest).take(4).find_map(header);
    Some((BufferStart { buffer, line, time: None }, next.and_then(|it| Some(it.stamp?.1))))
}

/// Returns the pid that wrote every entry in `range`, if there is only one.
pub(super) fn sole_pid(bytes: &Bytes, range: Range<usize>) -> Option<Pid> {
    const MOST_WITHOUT_PID: usize = 100;
    let mut pids = bytes.lines_in(range).map(|text| header(text)?.pid);
    let first = pids.by_ref().take(MOST_WITHOUT_PID).flatten().next()?;
    pids.flatten().all(|pid| pid == first).then_some(first)
}

fn header(text: &[u8]) -> Option<LogLine<'_>> {
    let line =
        LogLine::parse_long_header(text).map(|(_, line)| line).or_else(|| LogLine::parse(text));
    // Unity prints a fake time and pid on a divider.
    line.filter(|_| !is_divider(text))
}
