//! Merges the files into which one device's log was split: its buffers, or its rotations.

use std::hash::BuildHasher;
use std::sync::Arc;

use foldhash::HashSet;

use super::source::Source;
use super::{Log, order};
use crate::{Span, Time};

impl Log {
    /// Merges logs that share a clock. Each comes with the name of its file, which its entries keep
    /// in [`Entry::file`](super::Entry::file). The order of `parts` does not matter.
    pub fn merge(mut parts: Vec<(String, Self)>) -> Self {
        for index in 0..parts.len() {
            let dated = parts.iter().map(|(_, log)| log).filter(|log| !log.lacks_year);
            if let Some(shift) = parts[index].1.shift_to_year_of(dated) {
                parts[index].1.move_to_year(shift);
            }
        }
        let spans: Vec<_> = parts.iter().filter_map(|(_, log)| log.span).collect();
        // Among entries of the same millisecond, text comes before events, as in a bugreport.
        parts.sort_by_cached_key(|(name, log)| {
            let span = log.span.unwrap_or(Span::EMPTY);
            let concurrent = spans.iter().filter(|it| it.begin < span.end && span.begin < it.end);
            let is_events_buffer =
                concurrent.count() > 1 && log.entries.iter().all(|it| it.event().is_some());
            (is_events_buffer, span.begin, span.end, name.clone())
        });
        let first = parts.first().map(|(_, log)| log);
        let mut merged = Self {
            is_utc: parts.iter().all(|(_, log)| log.is_utc),
            sole_pid: first.and_then(|log| log.sole_pid),
            span: spans.into_iter().reduce(Span::union),
            ..Self::default()
        };
        let (mut seen, hasher) = (HashSet::default(), foldhash::quality::FixedState::default());
        let mut first_run = 0;
        for (name, log) in parts {
            let (file, runs) = (Arc::<str>::from(name), log.entries.iter().map(|it| it.run).max());
            for mut entry in log.entries {
                let identity = hasher.hash_one((entry.time, entry.tid, &entry.tag, &entry.message));
                if entry.time.is_none() || seen.insert(identity) {
                    (entry.file, entry.run) = (Some(Arc::clone(&file)), first_run + entry.run);
                    merged.entries.push(entry);
                }
            }
            let sources = log.sources.into_iter();
            merged.sources.extend(sources.map(|it| Source { file: Some(Arc::clone(&file)), ..it }));
            first_run += runs.map_or(0, |last| last + 1);
            merged.total += log.total;
            merged.lacks_year |= log.lacks_year;
            merged.cut_short |= log.cut_short;
            merged.sole_pid = merged.sole_pid.filter(|_| merged.sole_pid == log.sole_pid);
            merged.api_level = merged.api_level.or(log.api_level);
            merged.fingerprint = merged.fingerprint.or(log.fingerprint);
            merged.clock_steps.extend(log.clock_steps);
            merged.buffer_starts.extend(log.buffer_starts);
            merged.unreadable.merge(&log.unreadable);
        }
        merged.clock_steps.sort_unstable();
        merged.entries = order::by_time(merged.entries);
        merged
    }

    /// For a log that prints no year, returns the distance from its clock to that of a dated log.
    fn shift_to_year_of<'a>(&self, mut dated: impl Iterator<Item = &'a Self>) -> Option<Time> {
        let last = self.entries.iter().rfind(|it| it.time.is_some()).filter(|_| self.lacks_year)?;
        Some(dated.find_map(|log| log.time_of(&last.stamp))? - last.time?)
    }

    fn move_to_year(&mut self, shift: Time) {
        let entries = self.entries.iter_mut().flat_map(|it| &mut it.time);
        let starts = self.buffer_starts.iter_mut().flat_map(|it| &mut it.time);
        let ends = self.span.iter_mut().flat_map(|it| [&mut it.begin, &mut it.end]);
        for time in entries.chain(starts).chain(ends).chain(&mut self.clock_steps) {
            *time += shift;
        }
        self.sources.iter_mut().for_each(|source| source.clock.shift += shift);
        self.lacks_year = false;
    }
}
