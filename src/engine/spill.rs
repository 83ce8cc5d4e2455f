//! Stores serialised values in a fixed amount of memory.
//!
//! The first values stay in memory. The rest go to an unnamed temporary file, which the system
//! removes however the process ends.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use serde::Serialize;
use serde::de::DeserializeOwned;

pub(super) struct Spill(Mutex<Slots>);

struct Slots {
    all: Vec<Slot>,
    bytes_free: usize,
    /// Created when it is first needed.
    file: Option<File>,
}

#[derive(Clone)]
enum Slot {
    Memory(Arc<[u8]>),
    File { offset: u64, length: usize },
    Removed,
}

impl Spill {
    /// Returns a store that keeps up to `bytes` in memory.
    pub fn holding(bytes: usize) -> Self {
        Self(Mutex::new(Slots { all: Vec::new(), bytes_free: bytes, file: None }))
    }

    /// Returns the value's index. If the disk is full or read-only, the value stays in memory.
    pub fn put(&self, value: &impl Serialize) -> usize {
        let bytes = postcard::to_allocvec(value).expect("every sequence knows its length");
        let mut slots = self.lock();
        let spilled = (bytes.len() > slots.bytes_free).then(|| slots.append(&bytes).ok()).flatten();
        let slot = spilled.unwrap_or_else(|| {
            slots.bytes_free = slots.bytes_free.saturating_sub(bytes.len());
            Slot::Memory(bytes.into())
        });
        slots.all.push(slot);
        slots.all.len() - 1
    }

    pub fn get<T: DeserializeOwned>(&self, index: usize) -> io::Result<T> {
        let bytes = self.lock().read(index);
        bytes.and_then(|bytes| postcard::from_bytes(&bytes).map_err(io::Error::other)).map_err(|cause| {
            let variable = if cfg!(windows) { "TMP" } else { "TMPDIR" };
            io::Error::other(format!(
                "cannot read back a temporary file in {} ({cause}); set {variable} to another folder",
                std::env::temp_dir().display()
            ))
        })
    }

    pub fn remove(&self, index: usize) {
        let mut slots = self.lock();
        if let Slot::Memory(bytes) = std::mem::replace(&mut slots.all[index], Slot::Removed) {
            slots.bytes_free = slots.bytes_free.saturating_add(bytes.len());
        }
    }

    /// Every use of the file begins with a seek, so a panic in another thread leaves it usable.
    fn lock(&self) -> MutexGuard<'_, Slots> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Slots {
    fn append(&mut self, bytes: &[u8]) -> io::Result<Slot> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile()?),
        };
        let offset = file.seek(SeekFrom::End(0))?;
        file.write_all(bytes)?;
        Ok(Slot::File { offset, length: bytes.len() })
    }

    fn read(&mut self, index: usize) -> io::Result<Arc<[u8]>> {
        match (self.all[index].clone(), &mut self.file) {
            (Slot::Memory(bytes), _) => Ok(bytes),
            (Slot::File { offset, length }, Some(file)) => {
                let mut bytes = vec![0; length];
                file.seek(SeekFrom::Start(offset))?;
                file.read_exact(&mut bytes)?;
                Ok(bytes.into())
            }
            _ => Err(io::ErrorKind::NotFound.into()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const WORDS: [&str; 4] = ["first", "second", "third", "fourth"];

    #[test]
    fn values_past_the_budget_go_to_disk_and_come_back_in_any_order() {
        let spill = Spill::holding(8);
        let indices = WORDS.map(|word| spill.put(&word));
        let in_memory = indices.map(|index| matches!(spill.lock().all[index], Slot::Memory(_)));
        assert_eq!(in_memory, [true, false, false, false]);
        for index in [2, 0, 3, 1, 2] {
            assert_eq!(spill.get::<String>(index).unwrap(), WORDS[index]);
        }
    }

    #[test]
    fn no_value_is_lost_when_the_file_cannot_be_written() {
        let spill = Spill::holding(0);
        let named = tempfile::NamedTempFile::new().unwrap();
        spill.lock().file = Some(File::open(named.path()).unwrap());
        assert_eq!(WORDS.map(|word| spill.get::<String>(spill.put(&word)).unwrap()), WORDS);
    }

    #[test]
    fn a_truncated_file_is_an_error_with_advice() {
        let spill = Spill::holding(0);
        let index = spill.put(&WORDS);
        spill.lock().file.as_ref().unwrap().set_len(3).unwrap();
        assert!(spill.get::<[String; 4]>(index).unwrap_err().to_string().contains("set TMP"));
    }
}
