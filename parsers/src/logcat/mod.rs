//! Parses logcat in all its text and binary formats, and the logs inside bugreports and traces.
//!
//! Few lines matter to any one query, so the caller selects the ones it wants and the rest are
//! never parsed. The event log's activity and process entries are always kept.

mod binary;
mod clock;
mod entry;
mod events;
mod extent;
mod found;
mod line;
mod merge;
mod order;
mod reread;
mod scan;
mod selection;
mod source;
mod studio_json;
mod values;
mod words;

pub use entry::{BufferStart, Entry, Log};
pub use events::{Event, EventLayout, EventLayouts, LayoutError};
#[doc(hidden)]
pub use reread::{FoundLines, LineQuery, LineWindow, Rereader};
pub use selection::Selection;
#[doc(hidden)]
pub use values::stated_duration;
pub use values::{crash_message, duration_millis, intent_part, uid_number};

pub(crate) use binary::is_log as is_binary_log;
pub(crate) use clock::{locate, print_utc};
pub(crate) use scan::{begins_entry, is_log as is_text_log, is_long_header, plain};
pub(crate) use studio_json::is_export as is_studio_export;

use crate::capture::{Capture, Kind};
use crate::records::LogRecord;
use crate::{Error, Time, bugreport};
use found::RawLog;

impl Log {
    /// Reads the log in a capture. A trace's log comes from [`crate::trace::Trace::log`].
    pub fn read(capture: &Capture, selection: &Selection<'_>) -> Result<Self, Error> {
        let bytes = &capture.bytes;
        let mut found = match capture.kind {
            Kind::Logcat if binary::is_log(bytes) => binary::read(bytes, selection),
            Kind::Logcat if studio_json::is_export(bytes) => studio_json::read(bytes, selection)?,
            Kind::Bugreport => {
                let mut found = scan::read(bytes, &bugreport::log_sections(bytes), selection);
                (found.log.api_level, found.log.fingerprint) = bugreport::device(bytes);
                found
            }
            _ => scan::read(bytes, std::slice::from_ref(&(0..bytes.len())), selection),
        };
        bytes.release_all();
        found.log.cut_short |= capture.cut_short;
        let blocks = std::mem::take(&mut found.blocks);
        let (mut log, clock) = order::arrange(found);
        if selection.is_for_rereading {
            log.sources.push(source::Source { bytes: bytes.clone(), file: None, clock, blocks });
            log.bugreport =
                (capture.kind == Kind::Bugreport).then(|| bugreport::Bugreport::of(capture));
        }
        Ok(log)
    }

    /// Converts a timestamp in logcat's format to this log's clock. The year, or the whole date,
    /// may be omitted.
    pub fn time_of(&self, moment: &str) -> Option<Time> {
        clock::locate(moment, self.entries.iter().rev().map(|it| (it.stamp.as_str(), it.time)))
    }

    pub(crate) fn from_records(records: &[LogRecord], selection: &Selection<'_>) -> Self {
        let mut found = RawLog::default();
        found.log.is_utc = true;
        records.iter().for_each(|record| found.add(record, selection));
        order::arrange(found).0
    }
}
