//! Decompresses streams within the expansion limits.

use std::io::{ErrorKind, Read};

use super::bytes::Bytes;
use super::spool::Spool;
use crate::{Error, limits};

/// The content of a wrapper.
pub(crate) struct Unwrapped {
    pub bytes: Bytes,
    pub cut_short: bool,
}

impl Unwrapped {
    pub(crate) fn whole(bytes: impl Into<Bytes>) -> Self {
        Self { bytes: bytes.into(), cut_short: false }
    }
}

/// The remaining decompressed size that one file is allowed. All of its wrappers share one budget,
/// so nesting them cannot multiply the limit.
pub(crate) struct SizeBudget {
    limit: u64,
    used: u64,
}

impl SizeBudget {
    pub(crate) fn for_input(compressed_bytes: usize) -> Self {
        Self { limit: limits::expansion_of(compressed_bytes), used: 0 }
    }

    /// Reads a decoder to its end. `consumed` returns how many compressed bytes it has read so far.
    /// A truncated stream yields the content before the break.
    pub(crate) fn read<D: Read>(
        &mut self,
        mut decoder: D,
        consumed: impl Fn(&D) -> usize,
        wrapper: &'static str,
    ) -> Result<Unwrapped, Error> {
        let mut content = Spool::default();
        let cut_short = self.append(&mut decoder, consumed, wrapper, &mut content)?;
        Ok(Unwrapped { bytes: content.finish()?, cut_short })
    }

    /// Like [`Self::read`], but appends to `content`. Returns true if the stream was truncated.
    pub(crate) fn append<D: Read>(
        &mut self,
        decoder: &mut D,
        consumed: impl Fn(&D) -> usize,
        wrapper: &'static str,
        content: &mut Spool,
    ) -> Result<bool, Error> {
        let start = content.len();
        loop {
            let before = content.len();
            let outcome = content.read_step(decoder).map_err(|cause| match cause.kind() {
                ErrorKind::OutOfMemory => Error::OutOfMemory,
                _ => cause.into(),
            })?;
            self.used += content.len() - before;
            // Checking the ratio at each step rejects a large bomb as early as a small one.
            let own_limit = limits::expansion_of(consumed(decoder));
            if content.len() - start > own_limit {
                self.limit = own_limit;
            }
            match outcome {
                _ if self.is_spent() => return Err(Error::TooLarge(self.limit)),
                Ok(0) => return Ok(false),
                Ok(_) => {}
                Err(cause) if cause.kind() == ErrorKind::OutOfMemory => {
                    return Err(Error::OutOfMemory);
                }
                Err(cause) if content.len() == 0 => return Err(Error::damaged(wrapper, cause)),
                Err(_) => return Ok(true),
            }
        }
    }

    pub(crate) fn is_spent(&self) -> bool {
        self.used > self.limit
    }
}
