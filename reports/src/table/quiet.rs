//! Turns a panic of polars into an error.

use std::panic;
use std::sync::Mutex;

use super::error::Error;

/// Polars panics on some damaged files, on its own threads too, and would print each panic.
pub(super) fn reading<T: Send>(read: impl FnOnce() -> Result<T, Error> + Send) -> Result<T, Error> {
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    let _turn = ONE_AT_A_TIME.lock();
    let hook = panic::take_hook();
    panic::set_hook(Box::new(|_| {}));
    // A thread of its own keeps the caller's pool from running another read while this one waits.
    let outcome = std::thread::scope(|scope| scope.spawn(read).join());
    panic::set_hook(hook);
    outcome.unwrap_or(Err(Error::Damaged))
}
