//! A file that is read in place, and whose pages are given back once they have been read.

use std::fs::File;
use std::io;
use std::ops::{Deref, Range};
use std::sync::Mutex;

use memmap2::Mmap;

/// Mappings below this size stay resident, since faulting pages in again costs time.
const SMALLEST_RELEASED: usize = 40 << 20;

/// Giving pages back interrupts every other thread, so it waits for this many bytes or stretches.
const MOST_BYTES_WAITING: usize = 4 << 20;
const MOST_STRETCHES_WAITING: usize = 32;

/// The system maps a page's neighbours with it, so stretches this close are one.
const NEIGHBOURHOOD: usize = 64 << 10;

/// Linux may cache a file in pieces of this size, and maps all of one when any of it is read.
#[cfg(unix)]
const LARGEST_PAGE: usize = 2 << 20;

pub(super) struct Mapping {
    map: Mmap,
    /// Stretches that have been read, and are still to be given back.
    waiting: Mutex<Vec<Range<usize>>>,
}

impl Mapping {
    #[allow(unsafe_code)]
    pub fn new(file: &File) -> io::Result<Self> {
        // SAFETY: the mapping is only read. As with any tool that maps its input, the file must
        // not be rewritten meanwhile. Mapping lets a trace larger than memory be read in place;
        // docs/performance.md has the measurement.
        let map = unsafe { Mmap::map(file) }?;
        Ok(Self { map, waiting: Mutex::default() })
    }

    pub fn release(&self, range: Range<usize>) {
        if self.map.len() >= SMALLEST_RELEASED {
            let due = self.waiting.lock().map(|mut waiting| add_waiting(&mut waiting, range));
            due.into_iter().flatten().for_each(|stretch| self.release_pages(stretch));
        }
    }

    #[cfg(unix)]
    #[allow(unsafe_code)]
    fn release_pages(&self, Range { start, end }: Range<usize>) {
        let start = start.saturating_sub(NEIGHBOURHOOD) / LARGEST_PAGE * LARGEST_PAGE;
        let end = self.map.len().min(end.next_multiple_of(LARGEST_PAGE));
        let advice = memmap2::UncheckedAdvice::DontNeed;
        // SAFETY: the stretch lies in the mapping, which is read-only and backed by the file, so
        // dropped pages come back with the same content. A refusal costs only memory.
        let _ = unsafe { self.map.unchecked_advise_range(advice, start, end - start) };
    }

    #[cfg(not(unix))]
    fn release_pages(&self, _: Range<usize>) {}
}

/// Returns the stretches to give back now.
fn add_waiting(waiting: &mut Vec<Range<usize>>, range: Range<usize>) -> Vec<Range<usize>> {
    let is_near = |other: &&mut Range<usize>| {
        other.start <= range.end + NEIGHBOURHOOD && range.start <= other.end + NEIGHBOURHOOD
    };
    match waiting.iter_mut().find(is_near) {
        Some(near) => *near = near.start.min(range.start)..near.end.max(range.end),
        None => waiting.push(range),
    }
    let is_due = waiting.len() >= MOST_STRETCHES_WAITING
        || waiting.iter().map(Range::len).sum::<usize>() >= MOST_BYTES_WAITING;
    if is_due { std::mem::take(waiting) } else { Vec::new() }
}

impl Deref for Mapping {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.map
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_readers_small_steps_are_given_back_as_two_stretches() {
        let (mut waiting, far, step) = (Vec::new(), 1 << 30, 1 << 10);
        let steps = (0..MOST_BYTES_WAITING / 2).step_by(step).flat_map(|at| [at, far + at]);
        let due: Vec<_> = steps.flat_map(|at| add_waiting(&mut waiting, at..at + step)).collect();
        assert_eq!(due, [0..MOST_BYTES_WAITING / 2, far..far + MOST_BYTES_WAITING / 2]);
        assert!(waiting.is_empty());
    }
}
