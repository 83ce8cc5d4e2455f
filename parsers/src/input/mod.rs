//! Finds out what a file is from its content, and takes off its wrappers.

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

use crate::capture::{Budget, Unwrapped};
use crate::{Error, limits, systrace};
use detect::{Content, Wrapper};

/// Calls `visit` for each capture in `bytes`, and at least once.
///
/// Members of an archive are unpacked one at a time.
pub fn unwrap(bytes: Bytes, visit: &mut Visitor<'_>) {
    let mut budget = Budget::for_input(bytes.len());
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
    fn unwrap_all(self, budget: &mut Budget, visit: &mut Visitor<'_>) {
        let inner = match detect::content(&self.bytes) {
            Err(error) => Err(error),
            Ok(Content::Capture(kind)) => {
                let capture = Capture { kind, bytes: self.bytes, cut_short: self.cut_short };
                return visit(self.member, Ok(capture));
            }
            Ok(Content::Joined(kind, text)) => {
                let capture = Capture { kind, bytes: text, cut_short: self.cut_short };
                return visit(self.member, Ok(capture));
            }
            Ok(_) if self.depth >= limits::NESTING => Err(Error::TooDeep),
            Ok(Content::Archive) => match self.each_member(budget, visit) {
                Ok(()) => return,
                Err(error) => Err(error),
            },
            Ok(Content::Wrapped(wrapper)) => open(wrapper, &self.bytes, budget),
        };
        match inner {
            Ok(Unwrapped { bytes, cut_short }) => {
                let (member, cut_short) = (self.member, cut_short || self.cut_short);
                let inner = Layer { bytes, member, depth: self.depth + 1, cut_short };
                drop(self);
                inner.unwrap_all(budget, visit);
            }
            Err(error) => visit(self.member, Err(error)),
        }
    }

    fn each_member(&self, budget: &mut Budget, visit: &mut Visitor<'_>) -> Result<(), Error> {
        let unwrap = |member: &str, content, budget: &mut Budget, visit: &mut Visitor<'_>| {
            let Unwrapped { bytes, cut_short } = content;
            Layer { bytes, member, depth: self.depth + 1, cut_short }.unwrap_all(budget, visit);
        };
        archive::each_member(&self.bytes, self.member, unwrap, budget, visit)
    }
}

/// Removes one wrapper.
fn open(wrapper: Wrapper, bytes: &Bytes, budget: &mut Budget) -> Result<Unwrapped, Error> {
    let consumed = |rest: &[u8]| {
        let count = bytes.len() - rest.len();
        bytes.release(0..count);
        count
    };
    match wrapper {
        Wrapper::Gzip => budget.read(
            flate2::bufread::MultiGzDecoder::new(&bytes[..]),
            |it| consumed(it.get_ref()),
            "gzip",
        ),
        Wrapper::Zstd => budget.read(
            zstd::Decoder::with_buffer(&bytes[..])?,
            |it| consumed(it.get_ref()),
            "zstd file",
        ),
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
