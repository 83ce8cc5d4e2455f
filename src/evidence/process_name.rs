//! What a process's name tells.

/// The kernel keeps only this many of a name's last characters.
pub(crate) const KERNEL_NAME_LENGTH: usize = 15;

/// `com.app` for `com.app:remote`.
pub(crate) fn package_of(process: &str) -> &str {
    process.split_once(':').map_or(process, |(package, _)| package)
}
