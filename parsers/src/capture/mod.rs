//! What every format's reader is given: the bytes of one capture, and their kind.

mod bytes;
mod decompress;
mod mapping;
mod passes;
mod spool;

pub use bytes::Bytes;
pub(crate) use decompress::{Budget, Unwrapped};
pub(crate) use spool::{STEP_BYTES, Spool};

use crate::Error;

/// The kinds of capture.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// A Perfetto trace, in protobuf.
    Perfetto,
    /// Ftrace text, as systrace and atrace write it.
    Systrace,
    /// A log in any format of logcat or Android Studio, or the output of `am start -W`.
    Logcat,
    /// The output of `dumpsys activity activities`, alone or among other dumps.
    Dumpsys,
    /// The main text of a bugreport, which holds both logs and a dump.
    Bugreport,
    /// A Parquet file, which may be a table that amsa saved.
    Parquet,
    /// The JSON results of Jetpack Macrobenchmark.
    Macrobenchmark,
    /// The JSON that `amsa analyze` writes. This crate only recognises it.
    SavedAnalysis,
    /// The JSON that `amsa baseline` writes. This crate only recognises it.
    SavedBaseline,
    /// The manifest that `amsa record` writes. This crate only recognises it.
    Recording,
}

/// One capture, out of its wrappers.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Capture {
    /// What it is.
    pub kind: Kind,
    /// Its content. Text is UTF-8, but for any invalid bytes that it came with.
    pub bytes: Bytes,
    /// A wrapper ended early, so only the first part of the content is here.
    pub cut_short: bool,
}

/// Receives each capture in a file, or the reason why it cannot be read. The first argument is
/// the member's name inside an archive, and empty otherwise.
pub type Visitor<'a> = dyn FnMut(&str, Result<Capture, Error>) + 'a;
