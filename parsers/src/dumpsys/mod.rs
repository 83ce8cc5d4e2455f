//! Parses the task tree that `dumpsys activity activities` prints, from Android 2.3 to 16.
//!
//! Everything is kept as printed, top first, even where a dump contradicts itself.

mod builder;
mod details;
mod dialects;
mod grep;
mod hash_suffix;
mod line;
mod moment;
mod near_miss;
mod section;
mod tree;

pub use tree::{Activity, Container, ContainerKind, Dump, Node};

pub(crate) use near_miss::near_miss;
pub(crate) use section::{begins_line, is_dump};

use crate::bugreport;
use crate::capture::{Capture, Kind};

/// Whether a bugreport's main text has the task tree.
pub(crate) fn is_in_bugreport(capture: &Capture) -> bool {
    capture.kind == Kind::Bugreport && section::titled(&capture.bytes).next().is_some()
}

impl Dump {
    /// Returns every dump in a capture, in file order. This includes dumps pasted into a log.
    pub fn read_all(capture: &Capture) -> Vec<Self> {
        let text = &capture.bytes;
        let read = |section: section::DumpSection| builder::read(text, &section);
        match capture.kind {
            Kind::Dumpsys | Kind::Logcat => section::all(text).into_iter().map(read).collect(),
            Kind::Bugreport => Vec::from_iter(section::titled(text).next().map(|section| {
                let (not_before, not_after) = moment::bounds(text, section.range.start);
                let (api_level, fingerprint) = bugreport::device(text);
                Self { not_before, not_after, api_level, fingerprint, ..read(section) }
            })),
            _ => Vec::new(),
        }
    }
}
