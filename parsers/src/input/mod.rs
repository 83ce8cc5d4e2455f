//! Detects a file's format from its content, and removes its wrappers.

mod archive;
mod console;
mod detect;
mod encoding;
mod peek;
mod results;
mod webdriver;

pub use crate::capture::{Bytes, Capture, Kind, Visitor};
pub use encoding::decode_text;
#[doc(hidden)]
pub use peek::holds_only_traces;

use flate2::bufread::MultiGzDecoder;

use crate::capture::{SizeBudget, Unwrapped};
use crate::{Error, limits, systrace};
use detect::{Detected, Wrapper};

/// Calls `visit` for each capture in `bytes`. It is always called at least once.
///
/// Members of an archive are unpacked one at a time.
pub fn unwrap(bytes: Bytes, visit: &mut Visitor<'_>) {
    let mut budget = SizeBudget::for_input(bytes.len());
    Layer { bytes, member: "", depth: 0, cut_short: false }.unwrap_all(&mut budget, visit);
}

/// Some content, and what is known from the wrappers around it.
struct Layer<'a> {
    bytes: Bytes,
    member: &'a str,
    depth: usize,
    cut_short: bool,
}

impl Layer<'_> {
    fn unwrap_all(self, budget: &mut SizeBudget, visit: &mut Visitor<'_>) {
        let (member, cut_short) = (self.member, self.cut_short);
        let capture = |kind, bytes| Ok(Capture { kind, bytes, cut_short });
        let inner = match detect::content(&self.bytes) {
            Err(error) => Err(error),
            Ok(Detected::Capture(kind)) => return visit(member, capture(kind, self.bytes)),
            Ok(Detected::Joined(kind, text)) => return visit(member, capture(kind, text)),
            Ok(_) if self.depth >= limits::NESTING => Err(Error::TooDeep),
            Ok(Detected::Archive) => match self.each_member(budget, visit) {
                Ok(()) => return,
                Err(error) => Err(error),
            },
            Ok(Detected::Wrapped(wrapper)) => open(wrapper, &self.bytes, budget),
        };
        match inner {
            Ok(Unwrapped { bytes, cut_short }) => {
                let cut_short = cut_short || self.cut_short;
                let inner = Layer { bytes, member, depth: self.depth + 1, cut_short };
                drop(self);
                inner.unwrap_all(budget, visit);
            }
            Err(error) => visit(member, Err(error)),
        }
    }

    fn each_member(&self, budget: &mut SizeBudget, visit: &mut Visitor<'_>) -> Result<(), Error> {
        let unwrap = |member: &str, content, budget: &mut SizeBudget, visit: &mut Visitor<'_>| {
            let Unwrapped { bytes, cut_short } = content;
            Layer { bytes, member, depth: self.depth + 1, cut_short }.unwrap_all(budget, visit);
        };
        archive::each_member(&self.bytes, self.member, unwrap, budget, visit)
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
