//! Buffers a stream so that it can be read in any order.
//!
//! A small stream stays in memory. A larger one goes to an unnamed temporary file, which is then
//! memory-mapped. If that file cannot be written, the whole stream stays in memory.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::path::Path;

use super::bytes::{Bytes, STEP_BYTES};

const MOST_BYTES_HELD: usize = 16 << 20;

/// The kernel caches a file in pieces as large as its writes, and maps each piece whole.
const WRITE_BYTES: usize = 128 << 10;

#[derive(Debug, Default)]
pub(crate) struct Spool {
    /// The bytes that come before `held`.
    file: Option<File>,
    bytes_in_file: u64,
    held: Vec<u8>,
    has_no_disk: bool,
}

impl Spool {
    pub fn len(&self) -> u64 {
        self.bytes_in_file + self.held.len() as u64
    }

    /// Reads the next part of a stream. The outer error is the spool's, the inner the reader's.
    pub fn read_step(&mut self, reader: &mut impl Read) -> io::Result<io::Result<usize>> {
        self.make_room()?;
        Ok(reader.take(STEP_BYTES as u64).read_to_end(&mut self.held))
    }

    pub fn push(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.held.capacity() - self.held.len() < bytes.len() {
            self.make_room()?;
        }
        self.held.extend_from_slice(bytes);
        Ok(())
    }

    fn make_room(&mut self) -> io::Result<()> {
        let most = if self.file.is_some() { STEP_BYTES } else { MOST_BYTES_HELD };
        if self.held.len() >= most && !self.has_no_disk {
            self.move_to_file()?;
        }
        // Reserve explicitly, because a failed allocation would abort the process.
        if self.held.len() >= STEP_BYTES {
            self.held.try_reserve(STEP_BYTES + 1).map_err(|_| ErrorKind::OutOfMemory)?;
        }
        Ok(())
    }

    fn move_to_file(&mut self) -> io::Result<()> {
        self.file = self.file.take().or_else(|| tempfile::tempfile().ok());
        let write = |file: &mut File| {
            self.held.chunks(WRITE_BYTES).all(|chunk| file.write_all(chunk).is_ok())
        };
        if self.file.as_mut().is_some_and(write) {
            self.bytes_in_file += self.held.len() as u64;
            self.held.clear();
            self.held.shrink_to(2 * STEP_BYTES + 1);
            return Ok(());
        }
        self.has_no_disk = true;
        let Some(mut file) = self.file.take() else { return Ok(()) };
        let mut all = Vec::new();
        all.try_reserve(self.len() as usize + 1).map_err(|_| ErrorKind::OutOfMemory)?;
        file.rewind()?;
        file.take(std::mem::take(&mut self.bytes_in_file)).read_to_end(&mut all)?;
        all.append(&mut self.held);
        self.held = all;
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<Bytes> {
        if self.file.is_some() {
            self.move_to_file()?;
        }
        let Some(mut file) = self.file else { return Ok(self.held.into()) };
        Bytes::map(&file).or_else(|_| {
            let mut all = Vec::new();
            file.rewind().and_then(|()| file.read_to_end(&mut all)).map(|_| all.into())
        })
    }
}

impl Bytes {
    /// Maps the file, or reads it when it is small or is not a regular file.
    pub fn open(path: &Path) -> io::Result<Self> {
        /// Files below this size are read: a mapping costs more to set up than it saves.
        const SMALLEST_MAPPED: u64 = 128 << 10;
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        let is_large = metadata.is_file() && metadata.len() >= SMALLEST_MAPPED;
        is_large.then(|| Self::map(&file).ok()).flatten().map_or_else(|| Self::read(file), Ok)
    }

    /// Reads a stream to its end. Past 16 MiB it is kept in a temporary file, and not in memory.
    pub fn read(mut stream: impl Read) -> io::Result<Self> {
        let mut spool = Spool::default();
        while spool.read_step(&mut stream)?? == STEP_BYTES {}
        spool.finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn content(length: usize) -> Vec<u8> {
        let mut content = Vec::from_iter(0..251).repeat(length / 251 + 1);
        content.truncate(length);
        content
    }

    #[test]
    fn a_stream_of_any_length_comes_back_whole() {
        for length in [0, 9, STEP_BYTES, MOST_BYTES_HELD, MOST_BYTES_HELD + 2 * STEP_BYTES + 9] {
            let content = content(length);
            assert!(Bytes::read(&content[..]).unwrap()[..] == content, "{length}");
        }
    }

    #[test]
    fn memory_stays_small_and_a_full_disk_loses_nothing() {
        let (content, mut spool) = (content(MOST_BYTES_HELD * 3), Spool::default());
        let (first, rest) = content.split_at(MOST_BYTES_HELD * 5 / 2);
        first.chunks(1000).for_each(|piece| spool.push(piece).unwrap());
        assert!(spool.held.capacity() <= 3 * STEP_BYTES, "{}", spool.held.capacity());

        let copy = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&copy, &first[..spool.bytes_in_file as usize]).unwrap();
        let read_only = File::open(&copy).unwrap();
        spool.file = Some(read_only);
        rest.chunks(1000).for_each(|piece| spool.push(piece).unwrap());
        assert!(spool.has_no_disk && spool.finish().unwrap()[..] == content);
    }
}
