//! Indexes the chunks of a trace file by time.

use std::ops::Range;

use crate::{Span, Time};

/// A part of the file that can be decoded on its own, and the time that it covers.
#[derive(Debug, Clone)]
pub(crate) struct Chunk {
    pub range: Range<usize>,
    pub span: Span,
    /// None if the chunk has events from several CPUs.
    pub cpu_clock: Option<CpuClock>,
}

/// The CPU that wrote some events, and the offset from their timestamps to the trace's clock.
#[derive(Debug, Clone, Copy)]
pub(crate) struct CpuClock {
    pub cpu: u32,
    pub clock_offset: Time,
}

/// Finds the chunks that overlap a time span.
#[derive(Debug, Default)]
pub(crate) struct ChunkIndex {
    by_begin: Vec<Chunk>,
    /// The latest end among the chunks up to each one. It only grows, so it can be searched.
    latest_end: Vec<Time>,
}

impl ChunkIndex {
    pub fn new(mut chunks: Vec<Chunk>) -> Self {
        chunks.sort_unstable_by_key(|chunk| chunk.span.begin);
        let latest_end = chunks.iter().scan(Time::MIN, |latest, chunk| {
            *latest = chunk.span.end.max(*latest);
            Some(*latest)
        });
        Self { latest_end: latest_end.collect(), by_begin: chunks }
    }

    pub fn overlapping(&self, span: Span) -> impl Iterator<Item = &Chunk> {
        let first = self.latest_end.partition_point(|&end| end < span.begin);
        self.by_begin[first..]
            .iter()
            .take_while(move |chunk| chunk.span.begin <= span.end)
            .filter(move |chunk| chunk.span.end >= span.begin)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_chunk_is_found_behind_later_short_ones() {
        let chunk = |at, begin, end| Chunk {
            range: at..at,
            span: Span::new(Time(begin), Time(end)),
            cpu_clock: None,
        };
        let index = ChunkIndex::new(vec![chunk(2, 50, 60), chunk(0, 0, 100), chunk(1, 10, 20)]);
        let found = index.overlapping(Span::new(Time(30), Time(55)));
        assert_eq!(found.map(|chunk| chunk.range.start).collect::<Vec<_>>(), [0, 2]);
    }
}
