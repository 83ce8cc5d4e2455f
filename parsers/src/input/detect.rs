//! Tells the kinds of file apart by their content.

use encoding_rs::Encoding;

use super::encoding;
use crate::text::contains;
use crate::{Error, perfetto, systrace};

/// How much of a text is looked at to recognise it.
const HEAD_BYTES: usize = 64 << 10;

/// The kinds of capture.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// A Perfetto trace, in protobuf.
    Perfetto,
    /// Ftrace text, as systrace and atrace write it.
    Systrace,
}

pub(super) enum Content {
    Capture(Kind),
    Archive,
    Wrapped(Wrapper),
}

#[derive(Clone, Copy)]
pub(super) enum Wrapper {
    Gzip,
    Zstd,
    Utf16(&'static Encoding),
    ByteOrderMark,
    CompressedAtrace,
    Html,
    TraceJson,
}

pub(super) fn content(bytes: &[u8]) -> Result<Content, Error> {
    Ok(match bytes {
        [] => return Err(Error::Empty),
        [0x1f, 0x8b, ..] => Content::Wrapped(Wrapper::Gzip),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => Content::Wrapped(Wrapper::Zstd),
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Content::Archive,
        [0xef, 0xbb, 0xbf, ..] => Content::Wrapped(Wrapper::ByteOrderMark),
        _ if perfetto::is_trace(bytes) => Content::Capture(Kind::Perfetto),
        _ => match encoding::utf16_flavour(bytes) {
            Some(flavour) => Content::Wrapped(Wrapper::Utf16(flavour)),
            None => text_content(bytes)?,
        },
    })
}

fn text_content(bytes: &[u8]) -> Result<Content, Error> {
    let head = bytes[..bytes.len().min(HEAD_BYTES)].trim_ascii_start();
    if systrace::wrappers::is_compressed_atrace(head) {
        Ok(Content::Wrapped(Wrapper::CompressedAtrace))
    } else if is_html(head) {
        Ok(Content::Wrapped(Wrapper::Html))
    } else if head.starts_with(b"{") && contains(bytes, b"\"systemTraceEvents\"") {
        Ok(Content::Wrapped(Wrapper::TraceJson))
    } else if systrace::is_trace(head) {
        Ok(Content::Capture(Kind::Systrace))
    } else {
        Err(near_miss(head).unwrap_or(Error::Unrecognised))
    }
}

fn is_html(head: &[u8]) -> bool {
    let start = head[..head.len().min(512)].to_ascii_lowercase();
    let opens_a_line = |tag: &[u8]| {
        start.split(|&byte| byte == b'\n').any(|line| line.trim_ascii_start().starts_with(tag))
    };
    opens_a_line(b"<!doctype html") || opens_a_line(b"<html")
}

fn near_miss(head: &[u8]) -> Option<Error> {
    let (found, advice) = if head.starts_with(b"version https://git-lfs") {
        ("a Git LFS pointer, not the file it stands for", "run `git lfs pull`")
    } else if head.starts_with(b"SLOW") || head.starts_with(b"*version") {
        ("a method trace, which holds no launches", "record a system trace instead")
    } else if head.starts_with(b"{") && contains(head, b"\"traceEvents\"") {
        ("a Chrome JSON trace with no system events", "give the Perfetto trace it was made from")
    } else if contains(head, b"data_sources") && contains(head, b"buffers") {
        ("a Perfetto config, not a trace", "record with it, and give the file that Perfetto writes")
    } else {
        return None;
    };
    Some(Error::NearMiss { found, advice })
}
