use std::fs::File;
use std::io::{self, Read};
use std::ops::{Deref, Range};
use std::path::Path;
use std::sync::Arc;

use super::mapping::Mapping;

/// Files below this size are read: a mapping costs more to set up than it saves.
const SMALLEST_MAPPED: u64 = 128 << 10;

/// The content of a file, or a part of it. Cloning and slicing copy nothing.
#[derive(Clone)]
pub struct Bytes {
    storage: Arc<Storage>,
    range: Range<usize>,
}

enum Storage {
    Owned(Vec<u8>),
    Mapped(Mapping),
}

impl Bytes {
    /// Maps the file, or reads it when it is small or is not a regular file.
    pub fn open(path: &Path) -> io::Result<Self> {
        let mut file = File::open(path)?;
        let metadata = file.metadata()?;
        if metadata.is_file()
            && metadata.len() >= SMALLEST_MAPPED
            && let Ok(map) = Mapping::new(&file)
        {
            return Ok(Self { range: 0..map.len(), storage: Arc::new(Storage::Mapped(map)) });
        }
        let mut content = Vec::new();
        file.read_to_end(&mut content)?;
        Ok(content.into())
    }

    pub(crate) fn slice(&self, range: Range<usize>) -> Self {
        let start = self.range.start;
        Self { storage: Arc::clone(&self.storage), range: start + range.start..start + range.end }
    }

    /// Lets the system take back the pages of `range`, which keeps memory flat on large files.
    /// They are read again when next used.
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
            Storage::Mapped(map) => &map[self.range.clone()],
        }
    }
}

impl std::fmt::Debug for Bytes {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "Bytes({} bytes)", self.len())
    }
}
