//! Parses the system's own records of process starts and exits: `dumpsys activity start-info` and
//! `exit-info`, and the types of statsd's start atoms.
//!
//! Records are found by their headers and read by their keys, because titles get cut off and
//! builds differ in which fields they print and on which line. Nothing is judged here.

mod clock;
mod fields;
mod records;

pub use crate::records::atoms::{StartAtom, StartAtomKind};
pub use clock::{DeviceClock, with_year_of};
pub use records::{ExitInfo, StartInfo, Timestamp};

use crate::capture::{Bytes, Capture};
use crate::text::{self, lossy};
use crate::{Counters, limits};
use fields::Fields;

/// What both headers have, so that one search finds them.
const HEADER_END: &[u8] = b"Info #";
const START_HEADER: &[u8] = b"ApplicationStart";
const EXIT_HEADER: &[u8] = b"ApplicationExit";
const TITLES: [&[u8]; 2] = [b"(dumpsys activity start-info)", b"(dumpsys activity exit-info)"];
const GROUP: &[u8] = b"Historical Process ";
const PACKAGE: &[u8] = b"package: ";

/// The records of one text, as printed: by package, and newest first.
#[derive(Debug, Default)]
pub struct ProcessRecords {
    pub starts: Vec<StartInfo>,
    pub exits: Vec<ExitInfo>,
    /// None unless there are records, and the text also has the alarm service's dump.
    pub clock: Option<DeviceClock>,
    pub unreadable: Counters,
}

impl ProcessRecords {
    pub fn read(capture: &Capture) -> Self {
        let (text, mut records) = (&capture.bytes, Self::default());
        let (mut line, mut counted_until, mut previous, mut package) = (1, 0, 0, None);
        let mut headers = headers(text).peekable();
        while let Some((at, is_start)) = headers.next() {
            let next = headers.peek().map_or(text.len(), |&(next, _)| next);
            let fields = Fields::of(&text[at..next.min(at + limits::LINE_BYTES)]);
            let before = &text[previous.max(at.saturating_sub(limits::LINE_BYTES))..at];
            (package, previous) = (package_above(before).or(package), at);
            let is_read = if is_start {
                line += text.count_line_ends(std::mem::replace(&mut counted_until, at)..at);
                StartInfo::of(&fields, package.as_deref(), line).map(|it| records.starts.push(it))
            } else {
                ExitInfo::of(&fields).map(|it| records.exits.push(it))
            };
            records.unreadable.add("damaged_records", is_read.is_none().into());
        }
        if !records.starts.is_empty() || !records.exits.is_empty() {
            records.clock = DeviceClock::read(text);
        }
        records
    }
}

/// Returns true if `text` has either dump, even an empty one.
pub(crate) fn is_dump(text: &Bytes, head: &[u8]) -> bool {
    TITLES.iter().any(|title| text::contains(head, title)) || headers(text).next().is_some()
}

/// Returns the offset of each header that is alone on its line, and whether it is a start's.
fn headers(text: &Bytes) -> impl Iterator<Item = (usize, bool)> {
    text.find_all(0, HEADER_END).filter_map(|at| {
        let name = [START_HEADER, EXIT_HEADER].into_iter().find(|it| text[..at].ends_with(it))?;
        let start = at - name.len();
        let before = text[..start].iter().rev().find(|byte| !b" \t".contains(byte));
        before.is_none_or(|&byte| byte == b'\n').then_some((start, name == START_HEADER))
    })
}

/// Returns the package whose list of records begins at the end of `text`.
fn package_above(text: &[u8]) -> Option<String> {
    let lines = text.rsplit(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
    let mut lines = lines.skip_while(|line| line.is_empty() || line.starts_with(GROUP));
    lines.next()?.strip_prefix(PACKAGE).map(lossy)
}
