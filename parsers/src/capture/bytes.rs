//! Shares a file's content, whether it is in memory or memory-mapped, and scans it while
//! releasing the pages that have been read.

use std::fs::File;
use std::io;
use std::ops::{Deref, Range};
use std::sync::Arc;

use memchr::{memchr_iter, memmem};
use rayon::prelude::*;

use super::mapping::MappedFile;
use crate::text;

/// The number of bytes that are scanned, read from a stream or buffered for a file at once.
pub(crate) const STEP_BYTES: usize = 1 << 20;

/// The content of a file, or a part of it. Cloning and slicing copy nothing.
#[derive(Clone)]
pub struct Bytes {
    storage: Arc<Storage>,
    range: Range<usize>,
}

enum Storage {
    Owned(Vec<u8>),
    Mapped(MappedFile),
}

impl Bytes {
    pub(super) fn map(file: &File) -> io::Result<Self> {
        let file = MappedFile::new(file)?;
        Ok(Self { range: 0..file.map.len(), storage: Arc::new(Storage::Mapped(file)) })
    }

    pub(crate) fn slice(&self, range: Range<usize>) -> Self {
        let start = self.range.start;
        Self { storage: Arc::clone(&self.storage), range: start + range.start..start + range.end }
    }

    /// Releases the pages of `range` to keep memory flat. They are faulted in again when next used.
    pub(crate) fn release(&self, range: Range<usize>) {
        if let Storage::Mapped(map) = &*self.storage
            && !range.is_empty()
            && range.end <= self.len()
        {
            map.release(self.range.start + range.start..self.range.start + range.end);
        }
    }

    /// Releases every page, even of a small file, once little of it will be read again.
    pub(crate) fn release_all(&self) {
        if let Storage::Mapped(map) = &*self.storage
            && !self.is_empty()
        {
            map.release_pages(self.range.clone());
        }
    }

    /// Returns the offset of each occurrence of `word`, from `start` on.
    pub(crate) fn find_all(&self, start: usize, word: &[u8]) -> impl Iterator<Item = usize> {
        self.steps(start..self.len()).flat_map(move |step| {
            let reach = self.len().min(step.end + word.len().saturating_sub(1));
            memmem::find_iter(&self[step.start..reach], word).map(move |at| step.start + at)
        })
    }

    /// Returns the rest of the line after the first `word`, searching from `start`.
    pub(crate) fn line_after(&self, start: usize, word: &[u8]) -> Option<&[u8]> {
        text::lines(&self[self.find_all(start, word).next()? + word.len()..]).next()
    }

    pub(crate) fn count_line_ends(&self, range: Range<usize>) -> u64 {
        self.steps(range).map(|step| memchr_iter(b'\n', &self[step]).count() as u64).sum()
    }

    pub(crate) fn bytes_from(&self, start: usize) -> impl Iterator<Item = u8> {
        self.steps(start..self.len()).flat_map(|step| &self[step]).copied()
    }

    pub(crate) fn lines_in(&self, range: Range<usize>) -> impl Iterator<Item = &[u8]> {
        let mut progress = self.progress_from(range.start);
        text::lines(&self[range]).inspect(move |line| progress(line))
    }

    /// Calls `read` on blocks of whole lines in parallel, and passes the results to `merge` in
    /// order. Only one batch of blocks is in memory at a time.
    pub(crate) fn read_line_blocks<T: Send>(
        &self,
        range: Range<usize>,
        blocks_per_batch: usize,
        read: impl Fn(Range<usize>) -> T + Sync,
        mut merge: impl FnMut(T),
    ) {
        const BLOCK_BYTES: usize = 256 << 10;
        // Finding a block's bounds faults pages in, so the thread that reads the block does it.
        let read = |start| read(text::block_at(self, &range, start, BLOCK_BYTES));
        for start in range.clone().step_by(BLOCK_BYTES * blocks_per_batch) {
            let batch = start..range.end.min(start + BLOCK_BYTES * blocks_per_batch);
            let parts: Vec<_> =
                batch.clone().into_par_iter().step_by(BLOCK_BYTES).map(read).collect();
            parts.into_iter().for_each(&mut merge);
            self.release(batch);
        }
    }

    /// Returns a callback that takes the part being read, and releases the pages before it.
    pub(crate) fn progress_from(&self, mut start: usize) -> impl FnMut(&[u8]) {
        move |part| {
            let reached = part.as_ptr().addr().wrapping_sub(self.as_ptr().addr());
            if (start + STEP_BYTES..=self.len()).contains(&reached) {
                self.release(std::mem::replace(&mut start, reached)..reached);
            }
        }
    }

    /// Splits `range` into steps. Each step is released when the iterator advances past it.
    fn steps(&self, range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let mut step = range.start..range.start;
        std::iter::from_fn(move || {
            self.release(step.clone());
            step = step.end..range.end.min(step.end + STEP_BYTES);
            Some(step.clone()).filter(|it| !it.is_empty())
        })
    }
}

impl From<Vec<u8>> for Bytes {
    fn from(content: Vec<u8>) -> Self {
        Self { range: 0..content.len(), storage: Arc::new(Storage::Owned(content)) }
    }
}

impl Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match &*self.storage {
            Storage::Owned(content) => &content[self.range.clone()],
            Storage::Mapped(file) => &file.map[self.range.clone()],
        }
    }
}

impl std::fmt::Debug for Bytes {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "Bytes({} bytes)", self.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_is_found_once_wherever_a_step_cuts_it() {
        for at in STEP_BYTES - 5..=STEP_BYTES + 1 {
            let bytes = Bytes::from([&vec![b'\n'; at][..], b"word rest\nword"].concat());
            assert_eq!(Vec::from_iter(bytes.find_all(0, b"word")), [at, at + 10]);
            assert_eq!(bytes.line_after(0, b"word"), Some(&b" rest"[..]));
            assert_eq!(bytes.count_line_ends(1..bytes.len()), at as u64);
        }
    }
}
