//! Collects the results of the first pass over a trace, and merges those of each thread.

use std::collections::BTreeMap;

use super::event::{Decoded, EventOrigin};
use super::marker::{self, MarkerList};
use super::renaming::Renaming;
use super::stacks::StackTable;
use super::symbols::KernelSymbols;
use super::tracks::TrackEventStore;
use super::{Chunk, Info, LogRecord, NameFilter, Processes};
use crate::Time;
use crate::text::number;

const WALL_CLOCK_MARK: &[u8] = b"trace_event_clock_sync: realtime_ts=";

#[derive(Debug, Default)]
pub(crate) struct Survey {
    pub info: Info,
    pub chunks: Vec<Chunk>,
    pub processes: Processes,
    pub landmarks: MarkerList,
    pub track_events: Option<TrackEventStore>,
    pub kernel_symbols: KernelSymbols,
    pub log: Vec<LogRecord>,
    /// The corrupt timestamps. Their events are discarded.
    pub misplaced: Vec<Time>,
    /// `stacks` and `renamings` are filled in file order, so they are never merged.
    pub stacks: StackTable,
    pub renamings: BTreeMap<String, Renaming>,
}

impl Survey {
    /// Counts a marker, and returns true if it should be passed to [`Self::note`].
    #[inline(always)]
    pub fn count_marker(&mut self, text: &[u8], landmark: &NameFilter<'_>) -> bool {
        self.info.markers += 1;
        match text.first() {
            Some(b'E' | b'C') => false,
            // The end of a slice on a named track need not repeat the slice's name.
            Some(b'H') => marker::parse(text).is_some(),
            Some(b't') => text.starts_with(WALL_CLOCK_MARK),
            _ => marker::parse(text).is_some_and(|marker| landmark(marker.name)),
        }
    }

    /// Records an event. A marker must have passed `count_marker`.
    pub fn note(&mut self, origin: EventOrigin, event: Decoded<'_>) {
        match event {
            Decoded::Marker(text) => {
                if let Some(millis) = text.strip_prefix(WALL_CLOCK_MARK).and_then(number) {
                    let offset = Time::from_millis(millis) - origin.time;
                    self.info.wall_clock_offsets.push((origin.time, offset));
                } else if let Some(marker) = marker::parse(text) {
                    self.landmarks.push(origin.time, origin.tid.unwrap_or(0), marker);
                }
            }
            Decoded::NewTask { tid, name, is_thread } => {
                self.processes.add_birth(tid, origin.time);
                // A task has its parent's name until it is renamed, which misleads for a process.
                if is_thread {
                    self.processes.add_kernel_name(tid, origin.time, name);
                }
            }
            Decoded::Rename { tid, name } => self.processes.add_kernel_name(tid, origin.time, name),
            Decoded::Frequency { cpu, khz } => self.info.cpus.add_frequency(cpu, origin.time, khz),
            Decoded::Switch { .. }
            | Decoded::Blocked { .. }
            | Decoded::Reclaim { .. }
            | Decoded::Plain(_) => {}
        }
    }

    /// Merges the survey of the next part of the file.
    pub fn merge(&mut self, part: Self) {
        self.info.span = self.info.span.union(part.info.span);
        self.info.markers += part.info.markers;
        self.info.has_scheduler |= part.info.has_scheduler;
        self.info.winscope.extend(part.info.winscope);
        self.info.has_binder |= part.info.has_binder;
        self.info.wall_clock_offsets.extend(part.info.wall_clock_offsets);
        self.info.losses.extend(part.info.losses);
        self.info.unreadable.merge(&part.info.unreadable);
        self.info.packages.extend(part.info.packages);
        self.info.cpus.merge(part.info.cpus);
        self.kernel_symbols.merge(part.kernel_symbols);
        self.log.extend(part.log);
        self.misplaced.extend(part.misplaced);
        self.chunks.extend(part.chunks);
        self.processes.merge(part.processes);
        self.landmarks.append(&part.landmarks);
    }

    pub fn add_chunk(&mut self, chunk: Chunk) {
        if !chunk.span.is_empty() {
            self.info.span = self.info.span.union(chunk.span);
            self.chunks.push(chunk);
        }
    }

    /// Sorts and deduplicates the data that was collected in parts.
    pub fn sort(&mut self) {
        self.stacks.samples.sort_by_key(|sample| sample.time);
        self.renamings.values_mut().for_each(Renaming::finish);
        self.misplaced.sort_unstable();
        self.landmarks.discard(&self.misplaced);
        self.processes.sort();
        self.kernel_symbols.sort();
        self.info.cpus.sort();
        self.info.wall_clock_offsets.sort_unstable();
        self.info.losses.sort_unstable();
        self.info.losses.dedup();
        self.info.packages.sort_by(|a, b| a.name.cmp(&b.name));
        self.info.packages.dedup_by(|a, b| a.name == b.name);
    }
}
