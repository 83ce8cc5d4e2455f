//! Process-wide settings. The binary makes these, and the library must not.

use std::path::PathBuf;

use rayon::ThreadPoolBuilder;

/// A file of up to this size usually holds one launch.
const LARGEST_SMALL_FILE: u64 = 2 << 20;

/// Analyses a single small file on the current thread, since starting a pool would cost more than it saves.
pub(super) fn use_one_thread_if_small(inputs: &[PathBuf]) {
    let is_small = |file: &PathBuf| {
        file.metadata().is_ok_and(|it| it.is_file() && it.len() <= LARGEST_SMALL_FILE)
    };
    if matches!(inputs, [only] if is_small(only)) && std::env::var_os("RAYON_NUM_THREADS").is_none()
    {
        // This fails only if the global pool is running already, which is harmless.
        let _ = ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global();
    }
}

/// Makes a write past `ulimit -f` fail with an error, instead of killing the process with SIGXFSZ.
/// Call it before any thread is started.
pub(super) fn survive_file_size_limit() {
    #[cfg(unix)]
    let _ = nix::sys::signal::SigSet::from(nix::sys::signal::SIGXFSZ).thread_block();
}

/// Stops glibc's allocator from returning memory to the system after each launch, only to fault it
/// in again for the next. That costs a tenth of the time on a folder of traces.
///
/// Freeing a large block raises the allocator's trim threshold to twice the block's size.
pub(super) fn raise_trim_threshold() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(2 << 20)));
}

/// Keeps polars' panics on a damaged file off standard error, since they are reported as errors.
pub(super) fn hide_caught_panics() {
    let print = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !amsa_reports::table::is_panic_caught() {
            print(panic);
        }
    }));
}
