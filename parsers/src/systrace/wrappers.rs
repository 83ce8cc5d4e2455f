//! Extracts ftrace text from compressed atrace output, and from systrace's HTML and JSON.

use std::borrow::Cow;

use flate2::bufread::ZlibDecoder;
use memchr::memmem;

use crate::Error;
use crate::capture::{Bytes, SizeBudget, Spool, Unwrapped};
use crate::text;

const ATRACE_HEADER: &[u8] = b"TRACE:";

/// Returns the offset of the zlib stream after the first `TRACE:` line, and the number of carriage
/// returns that end that line.
fn compressed_stream(bytes: &[u8]) -> Option<(usize, usize)> {
    memmem::find_iter(bytes, ATRACE_HEADER).find_map(|at| {
        let after = at + ATRACE_HEADER.len();
        let returns = bytes[after..].iter().take_while(|&&byte| byte == b'\r').count();
        let [b'\n', 0x78, flags, ..] = bytes[after + returns..] else { return None };
        u16::from_be_bytes([0x78, flags])
            .is_multiple_of(31)
            .then_some((after + returns + 1, returns))
    })
}

pub(crate) fn is_compressed_atrace(head: &[u8]) -> bool {
    compressed_stream(&head[..head.len().min(1024)]).is_some()
}

/// Decompresses the output of `atrace -z`, which may be several streams in one file.
pub(crate) fn inflate_streams(source: &Bytes, budget: &mut SizeBudget) -> Result<Unwrapped, Error> {
    // An old `adb shell` put carriage returns before every line feed, in binary data too.
    let returns = compressed_stream(source).map_or(0, |(_, returns)| returns);
    let bytes = without_added_returns(source, returns);
    let (mut rest, mut text, mut cut_short) = (&bytes[..], Spool::default(), false);
    while let Some((start, _)) = compressed_stream(rest) {
        rest = &rest[start..];
        let mut decoder = ZlibDecoder::new(&mut rest);
        let consumed = |zlib: &ZlibDecoder<_>| {
            source.release(0..source.len());
            zlib.total_in() as usize
        };
        cut_short |= budget.append(&mut decoder, consumed, "atrace -z stream", &mut text)?;
        text.push(b"\n")?;
    }
    Ok(Unwrapped { bytes: text.finish()?, cut_short })
}

fn without_added_returns(bytes: &[u8], returns: usize) -> Cow<'_, [u8]> {
    if returns == 0 {
        return Cow::Borrowed(bytes);
    }
    let mut fixed = Vec::with_capacity(bytes.len());
    for piece in bytes.split_inclusive(|&byte| byte == b'\n') {
        let Some(body) = piece.strip_suffix(b"\n") else {
            fixed.extend(piece);
            continue;
        };
        let added = body.iter().rev().take(returns).take_while(|&&byte| byte == b'\r').count();
        fixed.extend(&body[..body.len() - added]);
        fixed.push(b'\n');
    }
    Cow::Owned(fixed)
}

/// Returns the offset after the first line that begins with `opening`. The viewer's own script
/// quotes these openings, but never at the start of a line.
fn after_line_opening(page: &[u8], opening: &[u8]) -> Option<usize> {
    let at = memmem::find_iter(page, opening).find(|&at| {
        matches!(page[..at].iter().rfind(|byte| !b" \t".contains(byte)), None | Some(b'\n'))
    })?;
    Some(at + memchr::memchr(b'\n', &page[at..])? + 1)
}

pub(crate) fn from_html(page: &Bytes) -> Result<Unwrapped, Error> {
    // The blocks run to the end of the page, and the text parser skips the tags between them. So
    // nothing is copied, and a slice named `</script>` does not end the trace.
    let mut at = 0;
    while let Some(start) = after_line_opening(&page[at..], b"<script class=\"trace-data\"") {
        at += start;
        if super::is_trace(&page[at..page.len().min(at + 4096)]) {
            let tail = &page[page.len().saturating_sub(4096).max(at)..];
            let cut_short = !text::contains(tail, b"</script>");
            return Ok(Unwrapped { bytes: page.slice(at..page.len()), cut_short });
        }
    }
    let start = after_line_opening(page, b"var linuxPerfData = \"").ok_or(Error::NearMiss {
        found: "a web page with no trace data in it",
        advice: "copy it again if it is a truncated systrace page, or download the raw file",
    })?;
    Ok(from_script_string(&page[start..]))
}

/// Reads the old layout: one JavaScript string, in which each line ends with `\n\`.
fn from_script_string(script: &[u8]) -> Unwrapped {
    let mut text = Vec::with_capacity(script.len());
    for line in text::lines(script) {
        // Some pages close the script and not the string. A line of the trace ends in `\`.
        let trimmed = line.trim_ascii_end();
        let closed = trimmed.strip_suffix(b"</script>").map(<[u8]>::trim_ascii_end);
        let last = closed.unwrap_or(trimmed).strip_suffix(b"\";").or(closed);
        let line = last.or(line.strip_suffix(b"\\")).unwrap_or(line);
        text.extend(line.strip_suffix(b"\\n").unwrap_or(line));
        text.push(b'\n');
        if last.is_some() {
            return Unwrapped::whole(text);
        }
    }
    Unwrapped { bytes: text.into(), cut_short: true }
}

pub(crate) fn from_json(document: &[u8]) -> Result<Unwrapped, Error> {
    #[derive(serde::Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct JsonTrace {
        system_trace_events: String,
        #[serde(default)]
        android_process_dump: String,
    }
    let parse = |json: &[u8]| serde_json::from_str::<JsonTrace>(&String::from_utf8_lossy(json));
    let (parsed, cut_short) = match parse(document) {
        // Close a document that is truncated inside the string after its last complete line.
        Err(error) if error.is_eof() => {
            let end = memmem::rfind(document, b"\\n").unwrap_or(0);
            (parse(&[&document[..end], b"\"}"].concat()).map_err(|_| error), true)
        }
        parsed => (parsed, false),
    };
    let JsonTrace { system_trace_events: events, android_process_dump: dump } =
        parsed.map_err(|cause| Error::damaged("JSON trace", cause))?;
    Ok(Unwrapped { bytes: (events + "\n" + &dump).into_bytes().into(), cut_short })
}
