//! Settings of the whole process, which are the command's to make and not the library's.

/// Call it before any thread is started.
pub(super) fn prepare() {
    survive_file_size_limit();
    keep_freed_memory();
}

/// A write past `ulimit -f` then fails as on a full disk, where the signal would kill the process.
fn survive_file_size_limit() {
    #[cfg(unix)]
    let _ = nix::sys::signal::SigSet::from(nix::sys::signal::SIGXFSZ).thread_block();
}

/// Glibc's allocator hands free memory back to the system above twice the largest block that it has
/// seen freed. Each launch would fault in again what the one before it gave up.
fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(2 << 20)));
}
