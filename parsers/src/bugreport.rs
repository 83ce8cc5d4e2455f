//! The parts of a bugreport's main text.

use std::ops::Range;

use memchr::memmem;

use crate::text::{self, contains, lossy, number};

/// The logs of this boot. `LAST LOGCAT` is left out: it is from the boot before.
const LOG_TITLES: [&[u8]; 4] = [b"SYSTEM LOG", b"MAIN LOG", b"EVENT LOG", b"CRASH LOG"];

const SECTION: &[u8] = b"\n------ ";

pub(crate) fn is_bugreport(head: &[u8]) -> bool {
    text::lines(head).take(40).any(|line| line.starts_with(b"== dumpstate: "))
}

/// The content of each `------ SYSTEM LOG (logcat ...) ------` and the like.
pub(crate) fn log_sections(report: &[u8]) -> Vec<Range<usize>> {
    let titles: Vec<_> = memmem::find_iter(report, SECTION).collect();
    let ends = titles.iter().skip(1).map(|at| at + 1).chain([report.len()]);
    let sections = titles.iter().zip(ends).filter_map(|(&at, end)| {
        let section = &report[at + SECTION.len()..end];
        let title = text::lines(section).next()?;
        let is_log =
            LOG_TITLES.iter().any(|it| title.starts_with(it)) && contains(title, b"logcat");
        is_log.then_some(end - section.len() + memchr::memchr(b'\n', section)? + 1..end)
    });
    sections.collect()
}

/// The API level and the build fingerprint.
pub(crate) fn device(report: &[u8]) -> (Option<u32>, Option<String>) {
    let between = |before: &[u8], after: u8| {
        let rest = &report[memmem::find(report, before)? + before.len()..];
        Some(text::split_once(text::lines(rest).next()?, after)?.0)
    };
    (
        between(b"[ro.build.version.sdk]: [", b']').and_then(number),
        between(b"Build fingerprint: '", b'\'').map(lossy),
    )
}
