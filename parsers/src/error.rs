//! Defines the error for a file that cannot be read.

use crate::limits;

/// Why a file cannot be read. The message gives the cause and the next step; callers add the name.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system could not open or read the file.
    #[error("cannot be read: {0}; check the path and its permissions")]
    Io(#[from] std::io::Error),
    /// The file is empty.
    #[error("is empty; the capture was probably not written, so record or copy it again")]
    Empty,
    /// The file is not in any format that this crate knows.
    #[error(
        "is not a capture; pass a Perfetto or systrace trace, a logcat, a dumpsys or a bugreport"
    )]
    Unrecognised,
    /// The file is in a known format that is often mistaken for a capture.
    #[error("is {found}; {advice}")]
    NearMiss {
        /// What the file is.
        found: &'static str,
        /// How to get a usable capture.
        advice: &'static str,
    },
    /// A wrapper is corrupt, and nothing could be recovered from it.
    #[error(
        "is a damaged or truncated {wrapper} ({cause}); copy it again, for example with `adb pull`"
    )]
    Damaged {
        /// The kind of wrapper.
        wrapper: &'static str,
        /// The decoder's error message.
        cause: String,
    },
    /// The format is known, but the content is invalid.
    #[error("is {found} that cannot be used ({cause}); {advice}")]
    Unusable {
        /// What the file is.
        found: &'static str,
        /// What is wrong with the file, and where.
        cause: String,
        /// How to get a usable file.
        advice: &'static str,
    },
    /// The decompressed size would exceed this limit, in bytes.
    #[error("expands to more than {} MiB, the limit for its size; if you trust the file, unpack it first", .0 >> 20)]
    TooLarge(u64),
    /// The decompressed content does not fit in memory.
    #[error("does not fit in memory when decompressed; unpack it first")]
    OutOfMemory,
    /// The file has more nested wrappers than [`limits::NESTING`].
    #[error("has more than {} nested wrappers; unpack it first", limits::NESTING)]
    TooDeep,
    /// The archive has more members than [`limits::ARCHIVE_MEMBERS`].
    #[error("has more than {} members; unpack it and pass the folder", limits::ARCHIVE_MEMBERS)]
    TooManyMembers,
}

impl Error {
    pub(crate) fn damaged(wrapper: &'static str, cause: impl ToString) -> Self {
        Self::Damaged { wrapper, cause: cause.to_string() }
    }
}
