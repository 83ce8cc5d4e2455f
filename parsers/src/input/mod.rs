//! Detects a file's format from its content, and removes its wrappers.

mod archive;
mod console;
mod detect;
mod encoding;
mod other_tools;
mod peek;
mod results;
mod webdriver;

pub use crate::capture::{Bytes, Capture, Kind, Visitor};
pub use encoding::decode_text;
#[doc(hidden)]
pub use peek::{holds_only_traces, member_names};

use flate2::bufread::MultiGzDecoder;

use crate::capture::{SizeBudget, Unwrapped};
use crate::{Error, limits, systrace};
use detect::{Detected, Wrapper};

/// Calls `visit` for each capture in `bytes`. It is always called at least once.
///
/// Members of an archive are unpacked one at a time.
pub fn unwrap(bytes: Bytes, visit: &mut Visitor<'_>) {
    let mut budget = SizeBudget::for_input(bytes.len());
    unwrap_layer("", Unwrapped::whole(bytes), 0, &mut budget, visit);
}

/// Visits the captures in some content that was inside `depth` wrappers.
fn unwrap_layer(
    member: &str,
    Unwrapped { bytes, cut_short }: Unwrapped,
    depth: usize,
    budget: &mut SizeBudget,
    visit: &mut Visitor<'_>,
) {
    let capture = |kind, bytes| Ok(Capture { kind, bytes, cut_short, anr_files: Vec::new() });
    let unwrap = |member: &str, inner, budget: &mut SizeBudget, visit: &mut Visitor<'_>| {
        unwrap_layer(member, inner, depth + 1, budget, visit)
    };
    let inner = match detect::content(&bytes) {
        Err(error) => Err(error),
        Ok(Detected::Capture(kind)) => return visit(member, capture(kind, bytes)),
        Ok(Detected::Joined(kind, text)) => return visit(member, capture(kind, text)),
        Ok(_) if depth >= limits::NESTING => Err(Error::TooDeep),
        Ok(Detected::Archive) => {
            let outcome = archive::each_member(&bytes, member, unwrap, budget, visit);
            return outcome.unwrap_or_else(|error| visit(member, Err(error)));
        }
        Ok(Detected::Wrapped(wrapper)) => open(wrapper, &bytes, budget),
    };
    drop(bytes);
    match inner {
        Ok(mut inner) => {
            inner.cut_short |= cut_short;
            unwrap(member, inner, budget, visit);
        }
        Err(error) => visit(member, Err(error)),
    }
}

/// Removes one wrapper.
fn open(wrapper: Wrapper, bytes: &Bytes, budget: &mut SizeBudget) -> Result<Unwrapped, Error> {
    let consumed = |rest: &[u8]| {
        let count = bytes.len() - rest.len();
        bytes.release(0..count);
        count
    };
    match wrapper {
        Wrapper::Gzip => {
            budget.read(MultiGzDecoder::new(&bytes[..]), |gzip| consumed(gzip.get_ref()), "gzip")
        }
        Wrapper::Zstd => {
            let decoder = zstd::Decoder::with_buffer(&bytes[..])?;
            budget.read(decoder, |zstd| consumed(zstd.get_ref()), "zstd file")
        }
        Wrapper::Utf16(encoding) => Ok(Unwrapped::whole(encoding::decode(bytes, encoding)?)),
        Wrapper::ByteOrderMark => Ok(Unwrapped::whole(bytes.slice(3..bytes.len()))),
        Wrapper::CarriageReturns => Ok(Unwrapped::whole(encoding::with_line_feeds(bytes)?)),
        Wrapper::CompressedAtrace => systrace::wrappers::inflate_streams(bytes, budget),
        Wrapper::Html => systrace::wrappers::from_html(bytes),
        Wrapper::TraceJson => systrace::wrappers::from_json(bytes),
        Wrapper::WebDriverLog => webdriver::lines(bytes),
        Wrapper::TextAround(json) => Ok(Unwrapped::whole(encoding::only(json, bytes))),
    }
}
