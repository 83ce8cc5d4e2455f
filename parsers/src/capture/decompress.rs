use std::io::{ErrorKind, Read};

use super::Bytes;
use crate::{Error, limits};

const STEP_BYTES: u64 = 4 << 20;

/// What was inside a wrapper.
pub(crate) struct Unwrapped {
    pub bytes: Bytes,
    pub cut_short: bool,
}

impl Unwrapped {
    pub(crate) fn whole(bytes: impl Into<Bytes>) -> Self {
        Self { bytes: bytes.into(), cut_short: false }
    }
}

/// How much more one file may expand. All its wrappers draw on the same budget, so that nesting
/// them multiplies nothing.
pub(crate) struct Budget {
    limit: u64,
    used: u64,
}

impl Budget {
    pub(crate) fn for_input(compressed_bytes: usize) -> Self {
        Self { limit: limits::expansion_of(compressed_bytes), used: 0 }
    }

    /// Reads a decoder to its end. `consumed` tells how much compressed data it has taken so far.
    /// A stream that breaks off keeps what came before the break.
    pub(crate) fn read<D: Read>(
        &mut self,
        mut decoder: D,
        consumed: impl Fn(&D) -> usize,
        wrapper: &'static str,
    ) -> Result<Unwrapped, Error> {
        let mut content = Vec::new();
        let cut_short = self.append(&mut decoder, consumed, wrapper, &mut content)?;
        Ok(Unwrapped { bytes: content.into(), cut_short })
    }

    /// As [`Budget::read`], onto the end of `content`. Returns whether the stream broke off.
    pub(crate) fn append<D: Read>(
        &mut self,
        decoder: &mut D,
        consumed: impl Fn(&D) -> usize,
        wrapper: &'static str,
        content: &mut Vec<u8>,
    ) -> Result<bool, Error> {
        let start = content.len();
        loop {
            let before = content.len();
            // `read_to_end` aborts when it finds a full buffer that cannot grow, so room comes first.
            if before as u64 >= STEP_BYTES {
                content.try_reserve(STEP_BYTES as usize + 1).map_err(|_| Error::OutOfMemory)?;
            }
            let outcome = decoder.take(STEP_BYTES).read_to_end(content);
            self.used += (content.len() - before) as u64;
            // The ratio is watched on the way, so a large bomb is refused as soon as a small one.
            let own_limit = limits::expansion_of(consumed(decoder));
            if (content.len() - start) as u64 > own_limit {
                self.limit = own_limit;
            }
            match outcome {
                _ if self.is_spent() => return Err(Error::TooLarge(self.limit)),
                Ok(0) => return Ok(false),
                Ok(_) => {}
                Err(cause) if cause.kind() == ErrorKind::OutOfMemory => {
                    return Err(Error::OutOfMemory);
                }
                Err(cause) if content.is_empty() => {
                    return Err(Error::Damaged { wrapper, cause: cause.to_string() });
                }
                Err(_) => return Ok(true),
            }
        }
    }

    pub(crate) fn is_spent(&self) -> bool {
        self.used > self.limit
    }
}
