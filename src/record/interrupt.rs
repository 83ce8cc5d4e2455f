//! Ctrl-C as an error like any other, so that one path cleans up after both.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use super::error::{Error, Result};

/// How often a wait looks up.
pub(super) const TICK: Duration = Duration::from_millis(4);

static ASKED: AtomicBool = AtomicBool::new(false);

/// From now on, Ctrl-C or a request to terminate no longer ends the process at once.
pub(crate) fn catch() -> std::result::Result<(), ctrlc::Error> {
    ctrlc::set_handler(|| ASKED.store(true, Ordering::Relaxed))
}

pub(super) fn check() -> Result<()> {
    if ASKED.load(Ordering::Relaxed) { Err(Error::Interrupted) } else { Ok(()) }
}

pub(super) fn sleep(length: Duration) -> Result<()> {
    let start = Instant::now();
    while start.elapsed() < length {
        check()?;
        thread::sleep(TICK);
    }
    Ok(())
}
