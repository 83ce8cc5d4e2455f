//! Settings of the whole process, which are the command's to make and not the library's.

use std::hint::black_box;
use std::path::PathBuf;

use rayon::ThreadPoolBuilder;

/// A file of up to this size usually holds one launch, and is analysed in about 10 ms.
const LARGEST_SMALL_FILE: u64 = 2 << 20;

/// Call it before any thread is started.
pub(super) fn prepare() {
    survive_file_size_limit();
    keep_freed_memory(2 << 20);
}

/// For one small file, starting threads and faulting in pages would be a fifth of the time.
pub(super) fn fit_to(inputs: &[PathBuf]) {
    let [only] = inputs else { return };
    if !only.metadata().is_ok_and(|it| it.is_file() && it.len() <= LARGEST_SMALL_FILE) {
        return;
    }
    if std::env::var_os("RAYON_NUM_THREADS").is_none() {
        // It fails only if the usual pool runs already, which does as well.
        let _ = ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global();
    }
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    put_heap_on_huge_pages();
}

/// A write past `ulimit -f` then fails as on a full disk, where the signal would kill the process.
fn survive_file_size_limit() {
    #[cfg(unix)]
    let _ = nix::sys::signal::SigSet::from(nix::sys::signal::SIGXFSZ).thread_block();
}

/// Glibc's allocator hands free memory back to the system above twice the largest block that it has
/// seen freed. Each launch would fault in again what the one before it gave up.
fn keep_freed_memory(block_bytes: usize) {
    drop(black_box(Vec::<u8>::with_capacity(block_bytes)));
}

/// Two page faults then stand for eight hundred.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
fn put_heap_on_huge_pages() {
    use nix::sys::mman::{MmapAdvise, madvise};
    const HUGE_PAGE: usize = 2 << 20;

    // After a larger one is freed, the block comes from the heap and not from a mapping of its own.
    keep_freed_memory(5 * HUGE_PAGE);
    let mut block = Vec::<u8>::with_capacity(4 * HUGE_PAGE);
    let unaligned = block.as_ptr().addr().wrapping_neg() % HUGE_PAGE;
    let pages = &mut block.spare_capacity_mut()[unaligned..][..3 * HUGE_PAGE];
    let (length, start) = (pages.len(), std::ptr::NonNull::from(pages).cast());
    // SAFETY: the range is our own, and this advice changes no content. A refusal costs only time.
    // It saves a seventh of the time for one trace.
    let _ = unsafe { madvise(start, length, MmapAdvise::MADV_HUGEPAGE) };
    // The part before the pages is never freed, so what is allocated next lies on them.
    block.shrink_to(unaligned);
    std::mem::forget(black_box(block));
}
