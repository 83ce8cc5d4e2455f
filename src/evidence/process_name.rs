//! Matches process names to packages, including names that the kernel truncated.

/// The kernel keeps only this many characters of a process name, taken from its end.
pub(crate) const KERNEL_NAME_LENGTH: usize = 15;

/// Whether `printed` is the name `whole`, either in full or as the kernel truncates it.
pub(crate) fn is_name_of(whole: &str, printed: &str) -> bool {
    whole == printed || printed.len() == KERNEL_NAME_LENGTH && whole.ends_with(printed)
}

/// Returns `com.app` for `com.app:remote`.
pub(crate) fn package_of(process: &str) -> &str {
    process.split_once(':').map_or(process, |(package, _)| package)
}
