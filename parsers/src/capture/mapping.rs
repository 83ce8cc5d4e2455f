//! Memory-maps a file, and releases its pages once they have been read.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::sync::Mutex;

use memmap2::Mmap;

/// Mappings below this size stay resident, since faulting pages in again costs time.
const SMALLEST_RELEASED: usize = 40 << 20;

/// Releasing pages interrupts every other thread, so releases are batched up to these sizes.
const MOST_BYTES_WAITING: usize = 4 << 20;
const MOST_RANGES_WAITING: usize = 32;

/// The kernel maps a page's neighbours with it, so ranges this close are merged.
const NEIGHBOURHOOD: usize = 64 << 10;

/// Linux may cache a file in pieces of this size, and maps all of one when any of it is read.
#[cfg(unix)]
const LARGEST_PAGE: usize = 2 << 20;

pub(super) struct MappedFile {
    pub map: Mmap,
    /// Ranges that have been read but not yet released.
    waiting: Mutex<Vec<Range<usize>>>,
}

impl MappedFile {
    #[allow(unsafe_code)]
    pub fn new(file: &File) -> io::Result<Self> {
        // SAFETY: the mapping is only read. As with any tool that maps its input, the file must
        // not be rewritten meanwhile. Mapping lets a trace larger than memory be read in place;
        // docs/reference/performance.md has the measurement.
        let map = unsafe { Mmap::map(file) }?;
        Ok(Self { map, waiting: Mutex::default() })
    }

    pub fn release(&self, range: Range<usize>) {
        if self.map.len() >= SMALLEST_RELEASED {
            let due = self.waiting.lock().map(|mut waiting| add_waiting(&mut waiting, range));
            due.into_iter().flatten().for_each(|range| self.release_pages(range));
        }
    }

    #[cfg(unix)]
    #[allow(unsafe_code)]
    pub fn release_pages(&self, Range { start, end }: Range<usize>) {
        let start = start.saturating_sub(NEIGHBOURHOOD) / LARGEST_PAGE * LARGEST_PAGE;
        let end = self.map.len().min(end.next_multiple_of(LARGEST_PAGE));
        let advice = memmap2::UncheckedAdvice::DontNeed;
        // SAFETY: the range lies in the mapping, which is read-only and backed by the file, so
        // dropped pages come back with the same content. A refusal costs only memory.
        let _ = unsafe { self.map.unchecked_advise_range(advice, start, end - start) };
    }

    #[cfg(not(unix))]
    pub fn release_pages(&self, _: Range<usize>) {}
}

/// Queues `range`, and returns the ranges that should be released now.
fn add_waiting(waiting: &mut Vec<Range<usize>>, range: Range<usize>) -> Vec<Range<usize>> {
    let is_near = |other: &&mut Range<usize>| {
        other.start <= range.end + NEIGHBOURHOOD && range.start <= other.end + NEIGHBOURHOOD
    };
    match waiting.iter_mut().find(is_near) {
        Some(near) => *near = near.start.min(range.start)..near.end.max(range.end),
        None => waiting.push(range),
    }
    let is_due = waiting.len() >= MOST_RANGES_WAITING
        || waiting.iter().map(Range::len).sum::<usize>() >= MOST_BYTES_WAITING;
    if is_due { std::mem::take(waiting) } else { Vec::new() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_steps_of_two_readers_are_released_as_two_ranges() {
        let (mut waiting, far, step) = (Vec::new(), 1 << 30, 1 << 10);
        let steps = (0..MOST_BYTES_WAITING / 2).step_by(step).flat_map(|at| [at, far + at]);
        let due: Vec<_> = steps.flat_map(|at| add_waiting(&mut waiting, at..at + step)).collect();
        assert_eq!(due, [0..MOST_BYTES_WAITING / 2, far..far + MOST_BYTES_WAITING / 2]);
        assert!(waiting.is_empty());
    }
}
