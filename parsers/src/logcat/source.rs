//! Describes the file behind a log, so that parts of it can be read again.

use std::ops::Range;
use std::sync::Arc;

use super::clock::{LogClock, Stamp};
use crate::capture::Bytes;

/// The file that a log, or a part of a merged log, was read from.
#[derive(Debug, Clone)]
pub(super) struct Source {
    pub bytes: Bytes,
    pub file: Option<Arc<str>>,
    pub clock: LogClock,
    /// It is empty for a log that is not text.
    pub blocks: Vec<Block>,
}

/// Consecutive lines of a text log.
#[derive(Debug, Clone)]
pub(super) struct Block {
    pub bytes: Range<usize>,
    pub lines_before: u64,
    pub lines: u64,
    /// Its first and last timestamp. None if it has none, or if another buffer may begin in it.
    pub edges: Option<[Stamp; 2]>,
}
