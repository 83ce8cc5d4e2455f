//! Decides from the first bytes of a file whether it contains only traces.

use std::io::{Cursor, Read};

use super::detect::{self, Detected, Wrapper};
use crate::capture::{Bytes, Kind, SizeBudget};
use crate::{limits, text};

const PEEK_BYTES: usize = 256 << 10;

/// `atrace -z` output shrinks about tenfold, so less of it is needed.
const ATRACE_PEEK_BYTES: usize = 16 << 10;

/// Returns true if [`unwrap`](super::unwrap) would yield only Perfetto and systrace captures, and
/// false if in doubt. It decompresses only the start of the file, or of each member of a zip.
pub fn holds_only_traces(bytes: &Bytes) -> bool {
    is_trace(bytes, 0, &mut SizeBudget::for_input(bytes.len()))
}

/// `bytes` is the whole file at depth 0. Inside a wrapper it is only the start of the content.
fn is_trace(bytes: &Bytes, depth: usize, budget: &mut SizeBudget) -> bool {
    let first = |count: usize| bytes.slice(0..bytes.len().min(count));
    let head = first(PEEK_BYTES);
    let open = |wrapper, part: &Bytes, budget| Some(super::open(wrapper, part, budget).ok()?.bytes);
    let inner = match detect::content(&head) {
        Ok(Detected::Capture(kind)) => return matches!(kind, Kind::Perfetto | Kind::Systrace),
        Ok(Detected::Archive) if depth == 0 => return is_zip_of_traces(bytes, budget),
        Ok(Detected::Wrapped(wrapper)) if depth < limits::NESTING => match wrapper {
            Wrapper::Gzip => peek(flate2::bufread::MultiGzDecoder::new(&bytes[..]), budget),
            Wrapper::Zstd => {
                zstd::Decoder::with_buffer(&bytes[..]).ok().and_then(|zstd| peek(zstd, budget))
            }
            // Megabytes of the viewer's script can come before the trace data.
            Wrapper::Html if text::contains(&head, b"<title>Android System Trace<") => return true,
            Wrapper::CompressedAtrace => open(wrapper, &first(ATRACE_PEEK_BYTES), budget),
            _ => open(wrapper, &head, budget),
        },
        _ => None,
    };
    inner.is_some_and(|inner| is_trace(&inner, depth + 1, budget))
}

fn is_zip_of_traces(bytes: &Bytes, budget: &mut SizeBudget) -> bool {
    let Ok(mut archive) = zip::ZipArchive::new(Cursor::new(&bytes[..])) else { return false };
    let mut has_trace = false;
    archive.len() <= limits::ARCHIVE_MEMBERS
        && (0..archive.len()).all(|index| {
            let head = archive.by_index(index).ok().and_then(|member| peek(member, budget));
            bytes.release(0..bytes.len());
            // Folders are empty members.
            has_trace |= head.as_ref().is_some_and(|head| !head.is_empty());
            head.is_some_and(|head| head.is_empty() || is_trace(&head, 1, budget))
        })
        && has_trace
}

/// Returns the path of each member of a zip, including those that are not captures.
pub fn member_names(bytes: &Bytes) -> Vec<String> {
    let archive = zip::ZipArchive::new(Cursor::new(&bytes[..]));
    archive.map(|it| it.file_names().map(str::to_owned).collect()).unwrap_or_default()
}

fn peek(decoder: impl Read, budget: &mut SizeBudget) -> Option<Bytes> {
    Some(budget.read(decoder.take(PEEK_BYTES as u64), |_| 0, "stream").ok()?.bytes)
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use flate2::{Compression, bufread};

    use super::*;

    const MARKER: &str = "notes-71 (71) [000] .... 5.000000: tracing_mark_write: B|71|load\n";
    const ENTRY: &str = "03-25 23:53:32.984   555  2344 I Tag: message\n";

    fn read(encoder: impl Read) -> Vec<u8> {
        Bytes::read(encoder).unwrap().to_vec()
    }

    fn zip(members: &[&[u8]]) -> Vec<u8> {
        let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
        for (index, member) in members.iter().enumerate() {
            archive.start_file(index, zip::write::SimpleFileOptions::default()).unwrap();
            archive.write_all(member).unwrap();
        }
        archive.finish().unwrap().into_inner()
    }

    #[test]
    fn traces_are_recognised_in_every_wrapper_and_logs_never_are() {
        for (line, expected) in [(MARKER, true), (ENTRY, false)] {
            let text = line.repeat(10_000);
            let zlib = read(bufread::ZlibEncoder::new(text.as_bytes(), Compression::fast()));
            for form in [
                [b"TRACE:\n", &zlib[..]].concat(),
                format!("<html>\n<script class=\"trace-data\">\n{text}</script>").into(),
                format!("{{\"systemTraceEvents\": {text:?}}}").into(),
                text.into(),
            ] {
                let gzip = read(bufread::GzEncoder::new(&form[..], Compression::fast()));
                let zstd = zstd::encode_all(&form[..], 1).unwrap();
                for file in [zip(&[b"", &form, &gzip]), gzip, zstd, form] {
                    assert_eq!(holds_only_traces(&file.into()), expected);
                }
            }
        }
    }

    #[test]
    fn every_member_of_a_zip_must_be_a_trace() {
        let (perfetto, log) = (&b"\x0a\x02\x50\x01".repeat(9)[..], ENTRY.as_bytes());
        assert!(holds_only_traces(&zip(&[perfetto, MARKER.as_bytes()]).into()));
        for file in [zip(&[perfetto, log]), zip(&[&zip(&[perfetto, log])]), zip(&[])] {
            assert!(!holds_only_traces(&file.into()));
        }
    }
}
