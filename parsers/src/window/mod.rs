//! Parses the window manager's protobuf: a dump, a Winscope trace file, or the
//! `android.windowmanager` data source of a Perfetto trace.
//!
//! Each state becomes the same [`Dump`] that the text of `dumpsys activity activities` does. Most
//! states of a trace differ only in their windows, so they share one.

mod detect;
mod fields;
mod state;

pub(crate) use detect::detect;

use crate::capture::{Capture, Kind};
use crate::dumpsys::Dump;
use crate::logcat::{locate, print_utc};
use crate::perfetto::each_window_entry;
use crate::perfetto::wire::{Value, fields};
use crate::records::Info;
use crate::{Counters, Error, Time, limits};
use fields::{dump, entry, file};
use state::StateReader;

const MILLISECOND: i64 = 1_000_000;

/// An earlier wall clock was never set.
const EARLIEST_WALL_CLOCK: Time = Time::from_secs(100_000_000);

/// The states of the window manager's tree. A dump is a trace with one state.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct WindowTrace {
    /// The states in time order. There is at least one.
    pub states: Vec<WindowState>,
    /// The trees that the states refer to.
    pub dumps: Vec<Dump>,
    /// Whether the file ends in the middle of a state.
    pub cut_short: bool,
    /// The states that were skipped, by cause.
    pub unreadable: Counters,
}

/// The window manager's tree at one time.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct WindowState {
    /// The time since boot. It is zero for a dump.
    pub time: Time,
    /// The Unix time, if the file has a wall clock.
    pub wall_clock: Option<Time>,
    /// An index into [`WindowTrace::dumps`].
    pub dump: usize,
}

impl WindowState {
    /// Returns the time in UTC if it is known, and otherwise the seconds since boot.
    pub fn stamp(&self) -> String {
        self.wall_clock.map_or_else(|| self.seconds_since_boot(), print_utc)
    }

    fn seconds_since_boot(&self) -> String {
        let millis = self.time.whole_millis();
        format!("{}.{:03}", millis / 1000, millis % 1000)
    }
}

impl WindowTrace {
    /// Reads the states in a capture, if it has any. A Perfetto trace needs its survey's `info`.
    pub fn read(capture: &Capture, info: Option<&Info>) -> Result<Option<Self>, Error> {
        let (bytes, mut reader) = (&capture.bytes, TraceReader::new());
        match (capture.kind, info) {
            (Kind::Window, _) if bytes.starts_with(file::MAGIC) => reader.read_file(capture),
            (Kind::Window, _) => reader.add_dump(Time::ZERO, Value::Bytes(bytes)),
            (Kind::Perfetto, Some(info)) if info.has_window_states() => {
                each_window_entry(bytes, &mut |entry| match entry {
                    Some(entry) => reader.add_entry(entry),
                    None => reader.is_incremental = true,
                });
                reader.trace.cut_short = info.cut_short;
                reader.set_wall_clock(|time| info.wall_clock(time));
            }
            _ => return Ok(None),
        }
        reader.finish().map(Some)
    }

    /// Returns how many states lie at or before a time. It is written as [`WindowState::stamp`]
    /// writes it, with or without the date, or as seconds since boot.
    pub fn count_until(&self, moment: &str) -> Option<usize> {
        let first = self.states.first()?;
        // A printed time stands for its whole millisecond.
        let end_of =
            |clock: Time| first.time + Time(MILLISECOND - 1 - clock.0.rem_euclid(MILLISECOND));
        let stamps =
            [(first.seconds_since_boot(), Some(first.time)), (first.stamp(), first.wall_clock)];
        let time =
            locate(moment, stamps.iter().map(|(it, clock)| (it.as_str(), clock.map(end_of))))?;
        Some(self.states.partition_point(|state| state.time <= time))
    }
}

struct TraceReader {
    trace: WindowTrace,
    /// How many more states and nodes may be kept.
    room: usize,
    is_incremental: bool,
    omits_children: bool,
    has_hidden_activity: bool,
}

impl TraceReader {
    fn new() -> Self {
        Self {
            trace: WindowTrace::default(),
            room: limits::WINDOW_NODES,
            is_incremental: false,
            omits_children: false,
            has_hidden_activity: false,
        }
    }

    fn read_file(&mut self, capture: &Capture) {
        let (mut content, mut offset) = (fields(&capture.bytes), None);
        let mut release = capture.bytes.progress_from(0);
        for (number, value) in content.by_ref() {
            match (number, value) {
                (file::ENTRY, Value::Bytes(entry)) => {
                    self.add_entry(value);
                    release(entry);
                }
                (file::WALL_CLOCK_OFFSET, _) => offset = Some(Time(value.number() as i64)),
                _ => {}
            }
        }
        self.trace.cut_short = capture.cut_short || !content.is_exhausted();
        self.set_wall_clock(|time| Some(time + offset?));
    }

    fn add_entry(&mut self, message: Value<'_>) {
        let table = message.fields().table::<4>();
        match table[entry::TIME] {
            Value::Number(time) => self.add_dump(Time((time as i64).max(0)), table[entry::DUMP]),
            // Flicker's converter takes a dump for a trace file, which makes its root the entry.
            Value::Bytes(_) => self.add_root(Time::ZERO, message),
        }
    }

    fn add_dump(&mut self, time: Time, message: Value<'_>) {
        let table = message.fields().table::<15>();
        match table[dump::FLAT_CONTAINERS] {
            Value::Bytes(_) => self.is_incremental = true,
            Value::Number(_) => self.add_root(time, table[dump::ROOT]),
        }
    }

    fn add_root(&mut self, time: Time, root: Value<'_>) {
        let WindowTrace { states, dumps, unreadable, .. } = &mut self.trace;
        let mut reader = StateReader::new(self.room);
        let dump = reader.read(root);
        if reader.room == 0 {
            self.room = 0;
            return unreadable.bump("window_states_over_limit");
        }
        // A state that is partly read would look as if activities had finished.
        let Some(dump) = dump else { return unreadable.bump("bad_window_states") };
        self.omits_children |= reader.omits_children;
        self.has_hidden_activity |= reader.has_hidden_activity;
        if dumps.last() != Some(&dump) {
            dumps.push(dump);
            self.room = reader.room;
        }
        self.room -= 1;
        states.push(WindowState { time, wall_clock: None, dump: dumps.len() - 1 });
    }

    fn set_wall_clock(&mut self, of: impl Fn(Time) -> Option<Time>) {
        for state in &mut self.trace.states {
            state.wall_clock = of(state.time).filter(|&wall| wall > EARLIEST_WALL_CLOCK);
        }
    }

    fn finish(mut self) -> Result<WindowTrace, Error> {
        let WindowTrace { states, dumps, cut_short, unreadable } = &mut self.trace;
        if self.is_incremental {
            return Err(Error::Unusable {
                found: "a window manager trace",
                cause: "it is incremental, which amsa does not read".to_owned(),
                advice: "record it again with `log_mode: LOG_MODE_FULL_STATE`",
            });
        } else if states.is_empty() {
            let is_damaged = *cut_short || unreadable.iter().next().is_some();
            let cause = if is_damaged { "no state in it is intact" } else { "it has no states" };
            let (found, advice) = ("a window manager trace", "record or copy it again");
            return Err(Error::Unusable { found, cause: cause.to_owned(), advice });
        }
        // Each thread writes its own sequence of packets.
        states.sort_by_key(|state| state.time);
        let shows_nothing_hidden = states.len() > 1 && !self.has_hidden_activity;
        for dump in dumps {
            // Android 10 leaves no sign of what it omits.
            dump.is_visible_only =
                self.omits_children || !dump.has_root_tasks && shows_nothing_hidden;
        }
        Ok(self.trace)
    }
}
