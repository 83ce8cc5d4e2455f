//! Prefetches the bytes that a sequential scan will read next.
//!
//! A scan finds each record's offset only from the previous record. Without prefetching it stalls
//! on memory at every page, which takes a third of its time.

use prefetch_index::prefetch_index;

const CACHE_LINE: usize = 64;
const LEAD: usize = 2048;

/// Prefetches the start of `bytes`. Call this when a scan jumps to a new position.
#[inline]
pub(crate) fn begin(bytes: &[u8]) {
    (0..LEAD.min(bytes.len())).step_by(CACHE_LINE).for_each(|at| prefetch_index(bytes, at));
}

/// Prefetches ahead of one record, which should take about `LINES` cache lines.
#[inline(always)]
pub(crate) fn step<const LINES: usize>(rest: &[u8]) {
    (0..LINES).for_each(|line| prefetch_index(rest, LEAD + line * CACHE_LINE));
}
