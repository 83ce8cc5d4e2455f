//! Splits a report into its records, and reads the tables that follow its samples.
//!
//! Field numbers are those of simpleperf's `cmd_report_sample.proto`.

use foldhash::HashMap;
use nom::Parser;
use nom::multi::length_data;
use nom::number::complete::le_u32;

use crate::perfetto::wire::{self, Value};
use crate::records::Pid;
use crate::records::calls::{FrameId, FrameTable, ProfileInfo, short_text};
use crate::text::{self, NomResult};

pub(super) const SAMPLE: u32 = 1;
const LOSSES: u32 = 2;
const FILE: u32 = 3;
const THREAD: u32 = 4;
const META: u32 = 5;

/// Calls `visit` with the type and the message of each record. Returns false if the end is missing.
pub(super) fn each_record<'a>(mut rest: &'a [u8], mut visit: impl FnMut(u32, Value<'a>)) -> bool {
    loop {
        let next: NomResult<'_, _> = length_data(le_u32).parse(rest);
        let Ok((after, record)) = next else { return false };
        if record.is_empty() {
            return true;
        }
        wire::fields(record).for_each(|(kind, message)| visit(kind, message));
        rest = after;
    }
}

/// What the samples of an event type measure.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Event {
    /// A sample's count is in nanoseconds.
    Clock,
    /// The thread is leaving its CPU.
    Switch,
    Other,
}

#[derive(Default)]
pub(super) struct Tables<'a> {
    /// The path and the symbols of each file.
    pub files: HashMap<u64, (&'a [u8], Vec<&'a [u8]>)>,
    /// The process and the name of each thread.
    pub threads: HashMap<Pid, (Pid, &'a [u8])>,
    pub sample_counts: HashMap<Pid, usize>,
    pub events: Vec<Event>,
    frames: HashMap<[u64; 2], FrameId>,
}

impl<'a> Tables<'a> {
    pub fn add(&mut self, kind: u32, message: Value<'a>, info: &mut ProfileInfo) {
        let [_, first, second, third, fourth] = message.fields().table();
        match kind {
            SAMPLE => *self.sample_counts.entry(second.int32()).or_default() += 1,
            LOSSES => info.unreadable.add("stack_samples_lost", second.number()),
            FILE => {
                let symbols = message.fields().all(3).map(Value::bytes).collect();
                self.files.insert(first.number(), (second.bytes(), symbols));
            }
            THREAD => _ = self.threads.insert(first.int32(), (second.int32(), third.bytes())),
            META => {
                self.events = message.fields().all(1).map(|it| event(it.bytes())).collect();
                info.package = Some(short_text(second.bytes())).filter(|it| !it.is_empty());
                info.debuggable = match third.bytes() {
                    b"debuggable" => Some(true),
                    b"profileable" => Some(false),
                    _ => None,
                };
                info.api_level = text::number(fourth.bytes());
            }
            _ => {}
        }
    }

    /// Resolves one entry of a sample's call chain.
    pub fn frame(&mut self, entry: Value<'_>, frames: &mut FrameTable) -> FrameId {
        let [_, _, file, symbol] = entry.fields().table().map(Value::number);
        let Some((path, symbols)) = self.files.get(&file) else { return FrameId::default() };
        let name = usize::try_from(symbol).ok().and_then(|at| symbols.get(at));
        let key = [file, if name.is_some() { symbol } else { u64::MAX }];
        let intern = || frames.intern(name.copied().unwrap_or_default(), path);
        *self.frames.entry(key).or_insert_with(intern)
    }
}

fn event(name: &[u8]) -> Event {
    if name.starts_with(b"cpu-clock") || name.starts_with(b"task-clock") {
        Event::Clock
    } else if name.starts_with(b"sched:sched_switch") {
        Event::Switch
    } else {
        Event::Other
    }
}
