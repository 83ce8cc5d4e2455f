//! Finds the log sections and the device's properties in a bugreport's main text.

use std::ops::Range;

use crate::capture::Bytes;
use crate::text::{self, contains, lossy, number};

/// The logs of the current boot. `LAST LOGCAT` is omitted because it is from the previous boot.
const LOG_TITLES: [&[u8]; 4] = [b"SYSTEM LOG", b"MAIN LOG", b"EVENT LOG", b"CRASH LOG"];

const SECTION: &[u8] = b"\n------ ";

pub(crate) fn is_bugreport(head: &[u8]) -> bool {
    text::lines(head).take(40).any(|line| line.starts_with(b"== dumpstate: "))
}

/// Returns the byte range of each log section, such as `------ SYSTEM LOG (logcat ...) ------`.
pub(crate) fn log_sections(report: &Bytes) -> Vec<Range<usize>> {
    let content_start = |at: usize| {
        let rest = &report[at + SECTION.len()..];
        let title = &rest[..memchr::memchr(b'\n', rest)?];
        let is_log =
            LOG_TITLES.iter().any(|it| title.starts_with(it)) && contains(title, b"logcat");
        is_log.then_some(at + SECTION.len() + title.len() + 1)
    };
    let titles = Vec::from_iter(report.find_all(0, SECTION).map(|at| (at, content_start(at))));
    let ends = titles.iter().skip(1).map(|(at, _)| at + 1).chain([report.len()]);
    titles.iter().zip(ends).filter_map(|(&(_, start), end)| Some(start?..end)).collect()
}

/// Returns the API level and the build fingerprint.
pub(crate) fn device(report: &Bytes) -> (Option<u32>, Option<String>) {
    let between =
        |before: &[u8], after: u8| Some(text::split_once(report.line_after(0, before)?, after)?.0);
    (
        between(b"[ro.build.version.sdk]: [", b']').and_then(number),
        between(b"Build fingerprint: '", b'\'').map(lossy),
    )
}
