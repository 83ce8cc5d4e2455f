use crate::limits;

/// Why a file cannot be read. The message gives the cause and the next step; callers add the name.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The system would not open or read it.
    #[error("cannot be read: {0}; check the path and its permissions")]
    Io(#[from] std::io::Error),
    /// It holds no bytes.
    #[error("is empty; the capture was probably not written, so record or copy it again")]
    Empty,
    /// It is of no kind that this crate knows.
    #[error(
        "is not a capture; give a Perfetto or systrace trace, a logcat, a dumpsys or a bugreport"
    )]
    Unrecognised,
    /// It is close to a capture, and says what it is instead.
    #[error("is {found}; {advice}")]
    NearMiss {
        /// What the file is.
        found: &'static str,
        /// How to get the right thing.
        advice: &'static str,
    },
    /// A wrapper is broken, and nothing could be saved from it.
    #[error(
        "is a damaged {wrapper}, or one cut short ({cause}); copy all of it again, as `adb pull` does"
    )]
    Damaged {
        /// The kind of wrapper.
        wrapper: &'static str,
        /// What its decoder said.
        cause: String,
    },
    /// It is of a known kind, and its content is not what that kind holds.
    #[error("is {found} that cannot be used ({cause}); {advice}")]
    Unusable {
        /// What the file is.
        found: &'static str,
        /// What is wrong with it, and where.
        cause: String,
        /// How to get one that can be used.
        advice: &'static str,
    },
    /// Decompressing it would pass the limit.
    #[error("expands to more than {} MiB, the limit for its size; if it is genuine, unpack it first", .0 >> 20)]
    TooLarge(u64),
    /// What it expands to does not fit in memory.
    #[error(
        "does not fit in memory once it is decompressed; unpack it first, so that it can be read in place"
    )]
    OutOfMemory,
    /// It has more wrappers than [`limits::NESTING`].
    #[error("has more than {} wrappers inside one another; unpack it first", limits::NESTING)]
    TooDeep,
    /// It has more members than [`limits::ARCHIVE_MEMBERS`].
    #[error("has more than {} members; unpack it and give the folder", limits::ARCHIVE_MEMBERS)]
    TooManyMembers,
}
