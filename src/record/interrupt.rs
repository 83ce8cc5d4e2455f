//! Turns Ctrl-C into an error, so that the same code cleans up after both.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use super::error::{RecordError, Result};

/// How often a wait checks for Ctrl-C, and for the exit of adb.
pub(super) const TICK: Duration = Duration::from_millis(4);

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Keeps Ctrl-C and termination signals from ending the process immediately.
pub(crate) fn catch() -> std::result::Result<(), ctrlc::Error> {
    ctrlc::set_handler(|| IS_INTERRUPTED.store(true, Ordering::Relaxed))
}

pub(super) fn check() -> Result<()> {
    if IS_INTERRUPTED.load(Ordering::Relaxed) { Err(RecordError::Interrupted) } else { Ok(()) }
}

pub(super) fn sleep(length: Duration) -> Result<()> {
    let start = Instant::now();
    while start.elapsed() < length {
        check()?;
        thread::sleep(TICK);
    }
    Ok(())
}
