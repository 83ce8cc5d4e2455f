//! Detects the format or the outermost wrapper of a file from its content.

use std::ops::Range;

use encoding_rs::Encoding;

use super::console::Console;
use super::{encoding, other_tools, results, webdriver};
use crate::capture::{Bytes, Kind};
use crate::text::{self, contains};
use crate::{
    Error, bugreport, dumpsys, logcat, method_trace, perfetto, simpleperf, systrace, window,
};

/// The number of bytes that are examined to recognise a text.
const HEAD_BYTES: usize = 64 << 10;
const LONG_HEAD_BYTES: usize = 4 << 20;

const OTHER_COMPRESSION: [&[u8]; 4] = [b"\xfd7zXZ", b"7z\xbc\xaf", b"BZh9", b"Rar!"];

pub(super) enum Detected {
    Capture(Kind),
    /// A capture that a console had wrapped or coloured, and its restored text.
    Joined(Kind, Bytes),
    Archive,
    Wrapped(Wrapper),
}

pub(super) enum Wrapper {
    Gzip,
    Zstd,
    Utf16(&'static Encoding),
    ByteOrderMark,
    /// Lines that end in a carriage return alone.
    CarriageReturns,
    CompressedAtrace,
    Html,
    TraceJson,
    WebDriverLog,
    /// A title, a comment or a code fence around the JSON in this range.
    TextAround(Range<usize>),
}

pub(super) fn content(bytes: &Bytes) -> Result<Detected, Error> {
    Ok(match bytes[..] {
        [] => return Err(Error::Empty),
        [0x1f, 0x8b, ..] => Detected::Wrapped(Wrapper::Gzip),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => Detected::Wrapped(Wrapper::Zstd),
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Detected::Archive,
        [b'P', b'A', b'R', b'1', ..] => Detected::Capture(Kind::Parquet),
        [0xef, 0xbb, 0xbf, ..] => Detected::Wrapped(Wrapper::ByteOrderMark),
        _ if let Some(kind) = method_trace::detect(bytes).or_else(|| simpleperf::detect(bytes)) => {
            Detected::Capture(kind?)
        }
        _ if perfetto::is_trace(bytes) => Detected::Capture(Kind::Perfetto),
        _ if let Some(found) = window::detect(bytes) => {
            found.map(|()| Detected::Capture(Kind::Window))?
        }
        [b'\r', b'\n', ..] if is_binary(&bytes[..bytes.len().min(HEAD_BYTES)]) => {
            let cause = "its line endings were converted when it was copied";
            return Err(Error::damaged("Perfetto trace", cause));
        }
        _ if logcat::is_binary_log(bytes) => Detected::Capture(Kind::Logcat),
        _ => match encoding::utf16_flavour(bytes) {
            Some(flavour) => Detected::Wrapped(Wrapper::Utf16(flavour)),
            None => text_content(bytes)?,
        },
    })
}

fn text_content(bytes: &Bytes) -> Result<Detected, Error> {
    let head = &head_of(bytes);
    if systrace::wrappers::is_compressed_atrace(head) {
        Ok(Detected::Wrapped(Wrapper::CompressedAtrace))
    } else if is_html(head) {
        Ok(Detected::Wrapped(Wrapper::Html))
    } else if head.starts_with(b"{") && contains(bytes, b"\"systemTraceEvents\"") {
        Ok(Detected::Wrapped(Wrapper::TraceJson))
    } else if logcat::is_studio_export(bytes) {
        Ok(Detected::Capture(Kind::Logcat))
    } else if let Some(kind) = is_json(head).then(|| results::kind(bytes)).flatten() {
        kind.map(Detected::Capture)
    } else if head.contains(&b'\r') && !head.trim_ascii_end().contains(&b'\n') && !head.contains(&0)
    {
        Ok(Detected::Wrapped(Wrapper::CarriageReturns))
    } else if webdriver::is_log(bytes) {
        Ok(Detected::Wrapped(Wrapper::WebDriverLog))
    } else if let Some(json) = json_among_text(bytes) {
        Ok(Detected::Wrapped(Wrapper::TextAround(json)))
    } else if is_coloured_dump(head) {
        Ok(Detected::Joined(Kind::Dumpsys, logcat::plain(bytes).into_owned().into()))
    } else {
        match text_kind(bytes) {
            Ok(Kind::Systrace) => Ok(Detected::Capture(Kind::Systrace)),
            kind => joined(bytes).map_or(kind.map(Detected::Capture), Ok),
        }
    }
}

fn head_of(text: &Bytes) -> Bytes {
    let end = text.len().min(HEAD_BYTES);
    text.slice(end - text[..end].trim_ascii_start().len()..end)
}

/// `grep --color=always` puts escape sequences inside the lines of a dump.
fn is_coloured_dump(head: &[u8]) -> bool {
    contains(head, b"\x1b[")
        && matches!(text_kind(&logcat::plain(head).into_owned().into()), Ok(Kind::Dumpsys))
}

fn joined(bytes: &[u8]) -> Option<Detected> {
    let text = Console::of(bytes)?.join(bytes).into();
    Some(Detected::Joined(text_kind(&text).ok()?, text))
}

fn text_kind(bytes: &Bytes) -> Result<Kind, Error> {
    let head = &head_of(bytes);
    // Notes and CI output can go on for a while before the log begins.
    let long_head = &bytes[..bytes.len().min(LONG_HEAD_BYTES)];
    if bugreport::is_bugreport(head) {
        Ok(Kind::Bugreport)
    } else if let Some(error) = other_tools::flutter(head, bytes).or_else(|| near_miss(head)) {
        Err(error)
    } else if systrace::is_trace(head) {
        Ok(Kind::Systrace)
    } else if is_json(head) || is_binary(head) {
        Err(Error::Unrecognised)
    } else if dumpsys::is_dump(head) {
        Ok(Kind::Dumpsys)
    } else if logcat::is_text_log(&head[..head.len().min(4096)]) {
        Ok(Kind::Logcat)
    } else if dumpsys::is_dump(bytes) {
        Ok(Kind::Dumpsys)
    } else if crate::starts::is_dump(bytes, head) {
        Ok(if logcat::is_text_log(long_head) { Kind::Logcat } else { Kind::StartInfo })
    } else if let Some(error) = dumpsys::near_miss(long_head) {
        Err(error)
    } else if logcat::is_text_log(long_head) {
        Ok(Kind::Logcat)
    } else {
        Err(other_tools::macrobenchmark_summary(long_head).unwrap_or(Error::Unrecognised))
    }
}

/// A JSON document can quote a log's lines without being one.
fn is_json(head: &[u8]) -> bool {
    head.strip_prefix(b"{").is_some_and(|rest| rest.trim_ascii_start().starts_with(b"\""))
}

/// Finds JSON of a known kind inside text that is not itself a capture. Otherwise a saved result
/// would be mistaken for the log whose lines it quotes.
fn json_among_text(bytes: &Bytes) -> Option<Range<usize>> {
    let is_capture = |range| text_kind(&bytes.slice(range)).is_ok();
    let opening = |mark: &[u8]| memchr::memmem::find(&bytes[..bytes.len().min(HEAD_BYTES)], mark);
    let list = opening(b"\n[").filter(|&at| webdriver::is_log(&bytes[at..]));
    let start = list.or_else(|| opening(b"\n{"))? + 1;
    let (before, json) = bytes.split_at(start);
    if before.trim_ascii().is_empty() || !is_json(json) && list.is_none() || is_capture(0..start) {
        return None;
    }
    let end = start + results::length(json);
    let json = &bytes[start..end];
    let is_known =
        logcat::is_studio_export(json) || results::kind(json).is_some() || webdriver::is_log(json);
    (is_known && !is_capture(end..bytes.len())).then_some(start..end)
}

/// A log can hold a few stray bytes, and runs of zeros where a write was interrupted.
fn is_binary(head: &[u8]) -> bool {
    head.iter().filter(|byte| (1..b'\t').contains(byte)).count() * 100 > head.len()
}

fn is_html(head: &[u8]) -> bool {
    let start = head[..head.len().min(512)].to_ascii_lowercase();
    let mut lines = text::lines(&start).map(<[u8]>::trim_ascii_start);
    lines.any(|line| line.starts_with(b"<!doctype html") || line.starts_with(b"<html"))
}

fn near_miss(head: &[u8]) -> Option<Error> {
    let opens = |block: &[u8]| text::lines(head).any(|line| line.starts_with(block));
    let (found, advice) = if head.starts_with(b"version https://git-lfs") {
        ("a Git LFS pointer, not the file itself", "run `git lfs pull`")
    } else if head.get(257..262) == Some(b"ustar") {
        ("a tar archive", "unpack it and pass the folder")
    } else if OTHER_COMPRESSION.iter().any(|magic| head.starts_with(magic)) {
        ("compressed with xz, 7-Zip, bzip2 or RAR", "unpack it first")
    } else if head.starts_with(b"{") && contains(head, b"\"traceEvents\"") {
        ("a Chrome JSON trace with no system events", "pass the original Perfetto trace")
    } else if head.starts_with(b"schema,input,launch,") {
        ("an amsa CSV table, which cannot be read back", "pass the JSON or launches.parquet")
    } else if opens(b"data_sources") && opens(b"buffers") {
        ("a Perfetto config, not a trace", "record with it, then pass the resulting trace")
    } else {
        return None;
    };
    Some(Error::NearMiss { found, advice })
}
