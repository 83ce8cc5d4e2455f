//! Scans a whole file, and releases its pages along the way.

use std::ops::Range;

use memchr::{memchr_iter, memmem};

use super::{Bytes, STEP_BYTES};
use crate::text;

impl Bytes {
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
