//! Defines a capture, the input of every parser: its bytes and their format.

mod bytes;
mod decompress;
mod mapping;
mod spool;

pub use bytes::Bytes;
pub(crate) use bytes::STEP_BYTES;
pub(crate) use decompress::{SizeBudget, Unwrapped};
pub(crate) use spool::Spool;

use crate::Error;

/// The format of a capture.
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
    /// The window manager's protobuf: a Winscope trace file, or one dump.
    Window,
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
    /// An APK or an app bundle, or the JSON in which `amsa record` keeps what one says.
    App,
    /// A method trace of ART or Dalvik.
    MethodTrace,
    /// The protobuf report of simpleperf.
    Simpleperf,
    /// The output of `dumpsys activity start-info` or `exit-info`, without a log or a task tree.
    StartInfo,
}

/// One capture, with its wrappers removed.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Capture {
    /// The capture's format.
    pub kind: Kind,
    /// The content. Text is UTF-8, apart from any invalid bytes in the original.
    pub bytes: Bytes,
    /// Whether a wrapper was truncated, so that `bytes` is only the start of the content.
    pub cut_short: bool,
    /// The start of each ANR trace in a bugreport's zip.
    pub(crate) anr_files: Vec<Bytes>,
}

/// Receives each capture in a file, or the error that prevented reading it. The first argument is
/// the name of the archive member, and is empty outside an archive.
pub type Visitor<'a> = dyn FnMut(&str, Result<Capture, Error>) + 'a;
