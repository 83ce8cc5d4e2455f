//! Turns a panic inside polars into an error. Polars panics on some damaged files.

use std::sync::{Mutex, TryLockError};
use std::thread;

use super::error::TableError;

const READER_THREAD: &str = "polars-reader";

/// Locked during a read. Polars decodes a file's columns whole, so this also bounds memory.
static READING: Mutex<()> = Mutex::new(());

/// Runs `read`, and reports a panic in it as damage to the file.
pub(super) fn catch_damage<T: Send>(
    read: impl FnOnce() -> Result<T, TableError> + Send,
) -> Result<T, TableError> {
    let _turn = READING.lock();
    // On a rayon thread, waiting for polars could start another read, which would deadlock.
    let reader = thread::Builder::new().name(READER_THREAD.to_owned());
    thread::scope(|scope| {
        reader.spawn_scoped(scope, read)?.join().unwrap_or(Err(TableError::Damaged))
    })
}

/// Returns whether a panic on this thread will be caught and reported as a damaged file.
pub fn is_panic_caught() -> bool {
    // Polars names its own workers "polars-0", "polars-1" and so on.
    thread::current().name().is_some_and(|name| name.starts_with("polars-"))
        && matches!(READING.try_lock(), Err(TryLockError::WouldBlock))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_panic_during_a_read_is_caught() {
        assert!(matches!(catch_damage::<()>(|| panic!()), Err(TableError::Damaged)));
        assert!(catch_damage(|| Ok(is_panic_caught())).unwrap());
        assert!(!catch_damage(|| Ok(thread::spawn(is_panic_caught).join().unwrap())).unwrap());
        assert!(!is_panic_caught());
    }
}
