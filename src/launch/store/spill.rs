//! Keeps values that are needed again only at the end, in memory that does not grow with their number.
//!
//! The first ones stay in memory, packed. The rest go to a temporary file that has no name, so the
//! system removes it however the process ends.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::marker::PhantomData;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use serde::Serialize;
use serde::de::DeserializeOwned;

/// Room for dozens of traced launches, so that most commands never touch the disk.
const MOST_BYTES_HELD: usize = 1 << 20;

#[derive(Debug)]
pub(crate) struct Spill {
    bytes_free: AtomicUsize,
    /// Made when it is first needed, and absent if it cannot be.
    overflow: OnceLock<Option<Mutex<File>>>,
}

/// A value that was put aside.
#[derive(Debug)]
pub(crate) struct Spilled<'s, T> {
    place: Place<'s>,
    value: PhantomData<fn() -> T>,
}

#[derive(Debug)]
enum Place<'s> {
    Memory(Box<[u8]>),
    File { file: &'s Mutex<File>, offset: u64, length: usize },
}

impl Default for Spill {
    fn default() -> Self {
        Self::holding(MOST_BYTES_HELD)
    }
}

impl Spill {
    /// One that never touches the disk, and so never fails.
    pub fn in_memory() -> Self {
        Self::holding(usize::MAX)
    }

    fn holding(bytes: usize) -> Self {
        Self { bytes_free: AtomicUsize::new(bytes), overflow: OnceLock::new() }
    }

    /// A disk that is full or read-only costs only memory.
    pub fn put<T: Serialize>(&self, value: &T) -> Spilled<'_, T> {
        let packed = postcard::to_allocvec(value).expect("every sequence knows its length");
        let claim = |free: usize| free.checked_sub(packed.len());
        let fits = self.bytes_free.try_update(Ordering::Relaxed, Ordering::Relaxed, claim).is_ok();
        let spilled = if fits { None } else { self.spill(&packed) };
        Spilled {
            place: spilled.unwrap_or_else(|| Place::Memory(packed.into())),
            value: PhantomData,
        }
    }

    fn spill(&self, packed: &[u8]) -> Option<Place<'_>> {
        let file =
            self.overflow.get_or_init(|| tempfile::tempfile().ok().map(Mutex::new)).as_ref()?;
        let mut open = locked(file);
        let offset = open.seek(SeekFrom::End(0)).ok()?;
        open.write_all(packed).ok()?;
        Some(Place::File { file, offset, length: packed.len() })
    }
}

impl<T: DeserializeOwned> Spilled<'_, T> {
    pub fn get(&self) -> io::Result<T> {
        self.unpack().map_err(|cause| {
            let (folder, setting) = (std::env::temp_dir(), if cfg!(windows) { "TMP" } else { "TMPDIR" });
            io::Error::other(format!(
                "a temporary file in {} cannot be read back ({cause}); set {setting} to another folder",
                folder.display()
            ))
        })
    }

    fn unpack(&self) -> io::Result<T> {
        let mut read_back = Vec::new();
        let packed = match self.place {
            Place::Memory(ref packed) => packed,
            Place::File { file, offset, length } => {
                read_back.resize(length, 0);
                let mut open = locked(file);
                open.seek(SeekFrom::Start(offset))?;
                open.read_exact(&mut read_back)?;
                &read_back[..]
            }
        };
        postcard::from_bytes(packed).map_err(io::Error::other)
    }
}

/// Every use begins with a seek, so a thread that panicked left nothing half done.
fn locked(file: &Mutex<File>) -> MutexGuard<'_, File> {
    file.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words() -> [String; 4] {
        ["first", "second", "third", "fourth"].map(str::to_owned)
    }

    #[test]
    fn values_past_the_budget_go_to_disk_and_come_back_in_any_order() {
        let spill = Spill::holding(8);
        let spilled = words().map(|word| spill.put(&word));
        let is_held = spilled.each_ref().map(|it| matches!(it.place, Place::Memory(_)));
        assert_eq!(is_held, [true, false, false, false]);
        for at in [2, 0, 3, 1, 2] {
            assert_eq!(spilled[at].get().unwrap(), words()[at]);
        }
    }

    #[test]
    fn a_file_that_takes_no_writes_costs_no_value() {
        let spill = Spill::holding(0);
        let named = tempfile::NamedTempFile::new().unwrap();
        spill.overflow.set(Some(Mutex::new(File::open(named.path()).unwrap()))).unwrap();
        assert_eq!(words().map(|word| spill.put(&word)).map(|it| it.get().unwrap()), words());
    }

    #[test]
    fn a_file_that_lost_its_content_is_an_error_with_advice() {
        let spill = Spill::holding(0);
        let spilled = spill.put(&words());
        locked(spill.overflow.get().unwrap().as_ref().unwrap()).set_len(3).unwrap();
        assert!(spilled.get().unwrap_err().to_string().contains("set TMP"));
    }
}
