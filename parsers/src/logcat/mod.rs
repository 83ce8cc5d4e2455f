//! Logcat, in every form that people save it in, and the logs inside bugreports and traces.
//!
//! Few of a log's lines matter to any one question, so the caller says which it wants and the
//! rest are never parsed. The activity and process entries of the event log are always kept.

mod binary;
mod clock;
mod events;
mod line;
mod order;
mod scan;
mod studio_json;
mod values;

pub use events::Event;
pub use values::{duration_millis, intent_part};

pub(crate) use binary::is_log as is_binary_log;
pub(crate) use scan::is_log as is_text_log;
pub(crate) use studio_json::is_export as is_studio_export;

use crate::input::{Capture, Kind};
use crate::trace::Pid;
use crate::{Counters, Error, Time, bugreport};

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
    /// The device's API level, where the file states it.
    pub api_level: Option<u32>,
    /// The device's build fingerprint, where the file states it.
    pub fingerprint: Option<String>,
    /// Whether it stops in the middle of a record.
    pub cut_short: bool,
    /// Lines that are no entries, and records that could not be read.
    pub unreadable: Counters,
}

/// Says which entries are wanted besides events.
pub struct Selection<'a> {
    beginnings: Vec<&'a str>,
    wanted: &'a (dyn Fn(&str, &str) -> bool + Sync),
}

impl<'a> Selection<'a> {
    /// Only the events.
    pub const EVENTS: Self = Self { beginnings: Vec::new(), wanted: &|_, _| false };

    /// Messages that start with one of `beginnings`, and whose tag and text pass `wanted`.
    pub fn new(beginnings: Vec<&'a str>, wanted: &'a (dyn Fn(&str, &str) -> bool + Sync)) -> Self {
        Self { beginnings, wanted }
    }

    fn keeps(&self, tag: &str, message: &str) -> bool {
        events::is_kept(tag, message) || (self.wanted)(tag, message)
    }
}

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
        found.log.cut_short |= capture.cut_short;
        Ok(order::arrange(found))
    }

    /// The time that a moment has in this log, given as logcat would print it. The date, and then
    /// the year, may be left out.
    pub fn time_of(&self, moment: &str) -> Option<Time> {
        clock::locate(moment, &self.entries)
    }

    pub(crate) fn from_records(records: &[Record], selection: &Selection<'_>) -> Self {
        let mut found = Found::default();
        found.log.is_utc = true;
        records.iter().for_each(|record| found.add(record, selection));
        order::arrange(found)
    }
}

/// An entry of a binary format.
#[derive(Debug, Clone)]
pub(crate) struct Record {
    /// Since 1970, in UTC.
    pub time: Time,
    pub pid: Pid,
    pub tid: Pid,
    pub tag: String,
    pub message: String,
}

/// Entries in the order of the file.
#[derive(Default)]
struct Found {
    log: Log,
    items: Vec<Item>,
}

enum Item {
    Entry(Entry, Option<clock::Stamp>),
    /// Another buffer or section may begin here.
    Divider,
}

impl Found {
    fn add(&mut self, record: &Record, selection: &Selection<'_>) {
        self.log.total += 1;
        // The text formats print each line of a message as an entry.
        for message in record.message.lines().map(str::trim) {
            if selection.keeps(&record.tag, message) {
                let entry = Entry {
                    line: self.log.total,
                    stamp: clock::print_utc(record.time),
                    pid: Some(record.pid),
                    tid: Some(record.tid),
                    tag: record.tag.clone(),
                    message: message.to_owned(),
                    ..Entry::default()
                };
                self.items.push(Item::Entry(entry, Some(clock::Stamp::Utc(record.time))));
            }
        }
    }
}
