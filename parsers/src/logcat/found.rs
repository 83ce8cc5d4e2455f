//! Collects the entries from each log format, before they are sorted.

use super::source::Block;
use super::{BufferStart, Entry, Log, Selection, clock};
use crate::records::{LogRecord, Pid};

/// Entries in the order of the file.
#[derive(Default)]
pub(super) struct RawLog {
    pub log: Log,
    pub items: Vec<LogItem>,
    /// Whether the entries come from a viewer that can list the newest entry first.
    pub is_sortable: bool,
    pub buffer_starts: Vec<(BufferStart, Option<clock::Stamp>)>,
    /// The times of the first entries and of the last, selected or not, the outermost first.
    pub edges: [Vec<clock::Stamp>; 2],
    pub blocks: Vec<Block>,
}

pub(super) enum LogItem {
    Entry(Entry, Option<clock::Stamp>),
    /// Another buffer or section may begin here.
    Divider,
}

impl LogItem {
    pub fn stamp(&self) -> Option<clock::Stamp> {
        if let Self::Entry(_, stamp) = self { *stamp } else { None }
    }
}

impl RawLog {
    pub fn add(&mut self, record: &LogRecord, selection: &Selection<'_>) {
        let is_alone = |pid: &Pid| self.log.total == 0 || self.log.sole_pid == Some(*pid);
        self.log.sole_pid = Some(record.pid).filter(is_alone);
        self.log.total += 1;
        let stamp = Some(clock::Stamp::Utc(record.time));
        let [first, last] = &mut self.edges;
        first.extend(stamp.filter(|_| self.log.total == 1));
        last.clear();
        last.extend(stamp);
        // The text formats print each line of a message as an entry.
        for message in record.message.lines().map(str::trim) {
            if selection.keeps(Some(record.pid), &record.tag, message) {
                let entry = Entry {
                    line: self.log.total,
                    stamp: clock::print_utc(record.time),
                    pid: Some(record.pid),
                    tid: Some(record.tid),
                    tag: record.tag.clone(),
                    message: message.to_owned(),
                    layouts: selection.layouts.clone(),
                    ..Entry::default()
                };
                self.items.push(LogItem::Entry(entry, stamp));
            }
        }
    }
}
