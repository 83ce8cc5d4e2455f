//! Defines the entries that a log is parsed into.

use std::sync::Arc;

use super::events::{Event, LayoutsInUse};
use super::source::Source;
use crate::bugreport::Bugreport;
use crate::records::Pid;
use crate::{Counters, Span, Time};

/// One entry of a log.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// The line number, or the record number in other formats, counted from 1.
    pub line: u64,
    /// The time, on a clock that never runs backwards: see [`Log::entries`].
    pub time: Option<Time>,
    /// The timestamp as the log printed it.
    pub stamp: String,
    /// The process that wrote it.
    pub pid: Option<Pid>,
    /// The thread that wrote it.
    pub tid: Option<Pid>,
    /// The tag. It is empty for a bare message, as in `-v raw` or a command's output.
    pub tag: String,
    /// The text of the message.
    pub message: String,
    /// The index of the entry's run of lines. Line order is event order only within one run.
    pub run: u32,
    /// The name of its file, in a log that [`Log::merge`] returned.
    pub file: Option<Arc<str>>,
    /// Whether the file ends in this entry with no line end, so that it may be incomplete.
    pub is_unterminated: bool,
    pub(super) layouts: LayoutsInUse,
}

impl Entry {
    /// Parses the entry as an event. Returns None unless it is about activities, tasks or
    /// processes, or matches a layout that the [`Selection`](super::Selection) added.
    pub fn event(&self) -> Option<Event<'_>> {
        self.layouts.get().read(&self.tag, &self.message)
    }
}

/// A line such as `--------- beginning of main`. A buffer's earlier entries have been overwritten.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct BufferStart {
    /// The buffer's name.
    pub buffer: String,
    /// The line number.
    pub line: u64,
    /// The [`Entry::time`] of the next entry, or None if the clock was set back.
    pub time: Option<Time>,
}

/// The selected entries of a log, and its metadata.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Log {
    /// The entries in time order. Times count from 1970 in the log's own time zone, and a log that
    /// prints no year is placed in 1971 (1972 if it has a leap day). Where the clock was set back,
    /// the earlier entries are shifted back with it.
    pub entries: Vec<Entry>,
    /// The times, as in `entries`, at which the clock was set back.
    pub clock_steps: Vec<Time>,
    /// From the first line to the last, selected or not. None if the log has no timestamps.
    pub span: Option<Span>,
    /// The total number of entries, including those that were not selected.
    pub total: u64,
    /// Whether its times are in UTC, with a year.
    pub is_utc: bool,
    /// Whether the timestamps have no year, so that the year in [`Entry::time`] is a placeholder.
    pub lacks_year: bool,
    /// The lines that mark the beginning of each buffer.
    pub buffer_starts: Vec<BufferStart>,
    /// The process that wrote every entry, selected or not, if there is only one.
    pub sole_pid: Option<Pid>,
    /// The device's API level, where the file states it.
    pub api_level: Option<u32>,
    /// The device's build fingerprint, where the file states it.
    pub fingerprint: Option<String>,
    /// Whether the log ends in the middle of a record.
    pub cut_short: bool,
    /// Counts of the lines and records that could not be parsed.
    pub unreadable: Counters,
    /// The rest of the bugreport that holds the log, if it was read for rereading.
    #[doc(hidden)]
    pub bugreport: Option<Bugreport>,
    pub(super) sources: Vec<Source>,
}
