use std::io::Read;

use super::Unwrapped;
use crate::{Error, limits};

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

    /// Reads a decoder to its end. A stream that breaks off keeps what came before the break.
    pub(crate) fn read(
        &mut self,
        decoder: impl Read,
        wrapper: &'static str,
    ) -> Result<Unwrapped, Error> {
        let mut content = Vec::new();
        let cut_short = self.append(decoder, wrapper, &mut content)?;
        Ok(Unwrapped { bytes: content.into(), cut_short })
    }

    /// As [`Budget::read`], onto the end of `content`. Returns whether the stream broke off.
    pub(crate) fn append(
        &mut self,
        decoder: impl Read,
        wrapper: &'static str,
        content: &mut Vec<u8>,
    ) -> Result<bool, Error> {
        let before = content.len();
        let outcome = decoder.take((self.limit + 1).saturating_sub(self.used)).read_to_end(content);
        self.used += (content.len() - before) as u64;
        match outcome {
            _ if self.is_spent() => Err(Error::TooLarge(self.limit)),
            Err(cause) if content.is_empty() => {
                Err(Error::Damaged { wrapper, cause: cause.to_string() })
            }
            outcome => Ok(outcome.is_err()),
        }
    }

    pub(crate) fn is_spent(&self) -> bool {
        self.used > self.limit
    }
}
