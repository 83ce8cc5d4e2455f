//! Finds facts that the selected entries do not show: buffer starts, the first and last
//! time, and filtering by pid.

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

/// Returns the timestamps of the first few lines of `text`, and those of its last few.
pub(super) fn edges(text: &[u8]) -> [Vec<Stamp>; 2] {
    const REACH: usize = 16 << 10;
    const MOST_STAMPS: usize = 16;
    let stamp = |line: &[u8]| Some(header(line)?.stamp?.1);
    let (head, tail) = (&text[..text.len().min(REACH)], &text[text.len().saturating_sub(REACH)..]);
    [
        text::lines(head).filter_map(stamp).take(MOST_STAMPS).collect(),
        tail.rsplit(|&byte| byte == b'\n').filter_map(stamp).take(MOST_STAMPS).collect(),
    ]
}

/// Returns a block's first and last timestamp, if both are near its ends.
pub(super) fn block_edges(block: &[u8]) -> Option<[Stamp; 2]> {
    const MOST_LINES: usize = 8;
    let stamp = |line: &[u8]| Some(header(line)?.stamp?.1);
    let first = text::lines(block).take(MOST_LINES).find_map(stamp)?;
    Some([first, block.rsplit(|&byte| byte == b'\n').take(MOST_LINES).find_map(stamp)?])
}

fn header(text: &[u8]) -> Option<LogLine<'_>> {
    let line =
        LogLine::parse_long_header(text).map(|(_, line)| line).or_else(|| LogLine::parse(text));
    // Unity prints a fake time and pid on a divider.
    line.filter(|_| !is_divider(text))
}
