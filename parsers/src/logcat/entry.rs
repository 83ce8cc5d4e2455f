//! What a log is read into.

use super::events::{Event, LayoutsInUse};
use crate::records::Pid;
use crate::{Counters, Time};

/// One entry of a log.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// Its line in a text, or its number among the records of another format. The first is 1.
    pub line: u64,
    /// When it was written, on a clock that never runs backwards: see [`Log::entries`].
    pub time: Option<Time>,
    /// That time as the log printed it.
    pub stamp: String,
    /// The process that wrote it.
    pub pid: Option<Pid>,
    /// The thread that wrote it.
    pub tid: Option<Pid>,
    /// Empty for a bare message, as in `-v raw` or the output of a command.
    pub tag: String,
    /// What it says.
    pub message: String,
    /// Which run of the file it is in. Only within one run is the order of lines that of events.
    pub run: u32,
    pub(super) layouts: LayoutsInUse,
}

impl Entry {
    /// The event that it holds, if it is one about activities, tasks or processes, or has a layout
    /// that was given to [`Selection::with_layouts`](super::Selection::with_layouts).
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
    /// Its line in the text.
    pub line: u64,
    /// The time of the entry after it, as in [`Entry::time`]. Absent if the clock was set back.
    pub time: Option<Time>,
}

/// What was wanted of a log.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Log {
    /// In the order they happened. Times count from 1970 in the log's own zone, and a log that
    /// prints no year is placed in 1971 (1972 if it has a leap day). Where the clock was set back,
    /// what came before is moved back with it.
    pub entries: Vec<Entry>,
    /// The times, as in `entries`, at which the clock was set back.
    pub clock_steps: Vec<Time>,
    /// How many entries it has in all, wanted or not.
    pub total: u64,
    /// Whether its times are in UTC, with a year.
    pub is_utc: bool,
    /// Whether its times have no year, so that the one in [`Entry::time`] is made up.
    pub lacks_year: bool,
    /// Where it says that each buffer begins.
    pub buffer_starts: Vec<BufferStart>,
    /// The process that wrote all of its entries, wanted or not, if one did.
    pub sole_pid: Option<Pid>,
    /// The device's API level, where the file states it.
    pub api_level: Option<u32>,
    /// The device's build fingerprint, where the file states it.
    pub fingerprint: Option<String>,
    /// Whether it stops in the middle of a record.
    pub cut_short: bool,
    /// Lines that are no entries, and records that could not be read.
    pub unreadable: Counters,
}
