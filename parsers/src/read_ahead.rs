//! Has the processor load what a walk through a file will come to next.
//!
//! A walk learns where each record begins only from the one before. Left alone it waits for memory
//! at every page, which is a third of the time that the walk takes.

use prefetch_index::prefetch_index;

const CACHE_LINE: usize = 64;
const LEAD: usize = 2048;

/// For a jump to a new place.
#[inline]
pub(crate) fn begin(bytes: &[u8]) {
    (0..LEAD.min(bytes.len())).step_by(CACHE_LINE).for_each(|at| prefetch_index(bytes, at));
}

/// For each step of a walk whose records take about `LINES` cache lines.
#[inline(always)]
pub(crate) fn step<const LINES: usize>(rest: &[u8]) {
    (0..LINES).for_each(|line| prefetch_index(rest, LEAD + line * CACHE_LINE));
}
