//! Shares a file's content, whether it is in memory or memory-mapped.

use std::fs::File;
use std::io;
use std::ops::{Deref, Range};
use std::sync::Arc;

use super::mapping::MappedFile;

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
