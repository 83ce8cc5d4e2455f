//! Finds the logs, the device's properties, the packages and the ANR traces in a bugreport.

mod anr;
mod packages;

use std::ops::Range;

pub(crate) use anr::ANR_HEAD_BYTES;
pub use anr::AnrStack;
pub use packages::{PackageState, Packages, value_of};

use crate::capture::{Bytes, Capture};
use crate::text::{self, contains, lossy, number};

/// The logs of the current boot. `LAST LOGCAT` is omitted because it is from the previous boot.
const LOG_TITLES: [&[u8]; 4] = [b"SYSTEM LOG", b"MAIN LOG", b"EVENT LOG", b"CRASH LOG"];

const HEADER: &[u8] = b"== dumpstate: ";
const SECTION: &[u8] = b"\n------ ";

/// The folder of a bugreport's zip that has a trace for each recent ANR.
pub(crate) const ANR_FOLDER: &str = "FS/data/anr/";

/// The dumps of a bugreport.
#[derive(Debug, Clone)]
pub struct Bugreport {
    text: Bytes,
    anr_files: Vec<Bytes>,
    year: Option<Vec<u8>>,
}

impl Bugreport {
    pub(crate) fn of(capture: &Capture) -> Self {
        let year = capture.bytes.line_after(0, HEADER).and_then(|date| date.get(..4));
        Self {
            text: capture.bytes.clone(),
            anr_files: capture.anr_files.clone(),
            year: year.map(Vec::from),
        }
    }

    pub fn packages(&self) -> Packages<'_> {
        Packages::of(&self.text)
    }

    /// Whether `date` begins with the year in which the report was taken.
    pub fn is_of_same_year(&self, date: &str) -> bool {
        self.year.as_ref().is_some_and(|year| date.as_bytes().starts_with(year))
    }

    /// Returns the stack of the last ANR, and those in the zip's other files.
    pub fn anr_stacks(&self) -> impl Iterator<Item = AnrStack> {
        let last = self.text.find_all(0, b"\n------ VM TRACES AT LAST ANR").next().map(|at| {
            &self.text[at..self.text.find_all(at + 1, SECTION).next().unwrap_or(self.text.len())]
        });
        last.into_iter()
            .chain(self.anr_files.iter().map(|file| &file[..]))
            .filter_map(AnrStack::parse)
    }
}

pub(crate) fn is_bugreport(head: &[u8]) -> bool {
    text::lines(head).take(40).any(|line| line.starts_with(HEADER))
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
