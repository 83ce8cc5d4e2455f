//! What a text log covers, which the entries that are wanted of it do not show.

use std::ops::Range;

use memchr::memmem;

use super::BufferStart;
use super::clock::Stamp;
use super::line::{Line, is_divider};
use crate::capture::Bytes;
use crate::records::Pid;
use crate::text::{self, lossy};

/// The start that the divider on this line announces. `rest` is the text after the line.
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

/// The process that wrote every entry in `range`. Most logs show a second within a few lines.
pub(super) fn sole_pid(bytes: &Bytes, range: Range<usize>) -> Option<Pid> {
    const MOST_WITHOUT_PID: usize = 100;
    let mut pids = bytes.lines_in(range).map(|text| header(text)?.pid);
    let first = pids.by_ref().take(MOST_WITHOUT_PID).flatten().next()?;
    pids.flatten().all(|pid| pid == first).then_some(first)
}

fn header(text: &[u8]) -> Option<Line<'_>> {
    let line = Line::parse_long_header(text).map(|(_, line)| line).or_else(|| Line::parse(text));
    // Unity gives a divider a made-up time and pid.
    line.filter(|_| !is_divider(text))
}
