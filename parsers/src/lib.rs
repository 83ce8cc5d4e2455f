//! Parses the traces, logs and dumps that Android devices record into typed records.
//!
//! [`input::unwrap`] detects a file's format from its content and removes any compression or other
//! wrapper. [`trace::Trace`] then reads a Perfetto or systrace capture in two steps: one cheap
//! survey of the whole file, and full decoding of only the time spans that you ask for.
//!
//! ```
//! use amsa_parsers::{Span, input, trace::{Detail, Trace}};
//!
//! let text = "# tracer: nop\n\
//!     notes-71 (71) [000] .... 5.000000: tracing_mark_write: B|71|load\n\
//!     notes-71 (71) [000] .... 5.002000: tracing_mark_write: E|71\n";
//! input::unwrap(text.as_bytes().to_vec().into(), &mut |_member, capture| {
//!     let trace = Trace::survey(&capture.unwrap(), &|_name| false).unwrap();
//!     let window = trace.window(Span::ALL, Detail::Everything);
//!     let slice = &window.slices()[0];
//!     assert_eq!(window.name(slice.name), "load");
//!     assert_eq!(slice.duration().unwrap().0, 2_000_000);
//! });
//! ```

#![warn(missing_docs)]

#[doc(hidden)]
pub mod apk;
#[doc(hidden)]
pub mod bugreport;
mod capture;
mod counters;
pub mod dumpsys;
mod error;
pub mod input;
pub mod limits;
pub mod logcat;
pub mod macrobenchmark;
mod method_trace;
mod perfetto;
#[doc(hidden)]
pub mod profile;
pub mod r8;
mod read_ahead;
mod records;
mod simpleperf;
#[doc(hidden)]
pub mod starts;
mod systrace;
mod text;
mod time;
pub mod trace;
#[doc(hidden)]
pub mod window;

pub use counters::Counters;
pub use error::Error;
pub use time::{Span, Time};
