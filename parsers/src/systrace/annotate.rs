//! Adds annotations to ftrace text, as the markers of a pid that no real process can have.
//!
//! Perfetto reads fewer layouts than this crate, so the copy uses one that it knows: plain text, or
//! a minimal HTML page if there is a process dump, which Perfetto reads only from a page.

use std::ops::Range;

use super::line::{ANNOTATION_OPENING, FtraceLine};
use super::process_dump;
use crate::Time;
use crate::capture::Bytes;
use crate::records::Processes;
use crate::records::annotation::{Annotated, Annotation, in_rows};
use crate::text::contains;

/// The pid in [`ANNOTATION_OPENING`].
const PID: u32 = 4_194_304;

const HEADER: &[u8] = b"# tracer: nop\n#  TASK-PID  TGID  CPU#  TIMESTAMP  FUNCTION\n";
const BLOCK: &[u8] = b"<script class=\"trace-data\" type=\"application/text\">\n";

pub(crate) fn annotate(bytes: &Bytes, annotations: &[Annotation]) -> Annotated {
    let mut copy = Annotated::new(bytes, Vec::new());
    let dump = dump_lines(bytes);
    let is_page = !dump.is_empty();
    let keep = |copy: &mut Annotated, line: Range<usize>| {
        let (mut start, text) = (line.start, &bytes[line.clone()]);
        // Perfetto stops reading at this tag, even in a name and outside a page.
        let tags = memchr::memchr_iter(b'<', text).filter(|&at| {
            text.get(at..at + 8).is_some_and(|it| it.eq_ignore_ascii_case(b"</script"))
        });
        for slash in tags.map(|at| line.start + at + 1) {
            copy.keep(std::mem::replace(&mut start, slash)..slash);
            copy.add(b"\\");
        }
        copy.keep(start..line.end);
        if !text.ends_with(b"\n") {
            copy.add(b"\n");
        }
    };
    if is_page {
        copy.add(&[b"<!DOCTYPE html>\n", BLOCK].concat());
        dump.into_iter().for_each(|line| keep(&mut copy, line));
        copy.add(&[b"</script>\n", BLOCK].concat());
    }
    copy.add(HEADER);
    let (mut markers, mut has_begun) = (markers(annotations).into_iter().peekable(), false);
    for (range, text) in lines(bytes).filter(|(_, it)| !it.starts_with(ANNOTATION_OPENING)) {
        if let Some(line) = FtraceLine::parse(text) {
            while let Some((_, marker)) = markers.next_if(|&(time, _)| time < line.time) {
                copy.add(marker.as_bytes());
            }
            has_begun = true;
            keep(&mut copy, range);
        } else if is_remark(text) && (has_begun || !is_header(text)) {
            keep(&mut copy, range);
        }
    }
    markers.for_each(|(_, marker)| copy.add(marker.as_bytes()));
    if is_page {
        copy.add(b"</script>\n");
    }
    copy
}

/// Returns each line's range, including its line ending, and its text without the ending.
fn lines(bytes: &[u8]) -> impl Iterator<Item = (Range<usize>, &[u8])> {
    let mut start = 0;
    let ends = memchr::memchr_iter(b'\n', bytes).map(|at| at + 1).chain([bytes.len()]);
    let ranges = ends.map(move |end| std::mem::replace(&mut start, end)..end);
    ranges.map(|range| (range.clone(), bytes[range].trim_ascii_end()))
}

fn dump_lines(bytes: &[u8]) -> Vec<Range<usize>> {
    let Some(title) = memchr::memmem::find(bytes, process_dump::TITLE) else { return Vec::new() };
    let (mut reader, mut unused) = (process_dump::PsParser::default(), Processes::default());
    let dump = lines(bytes).skip_while(|(range, _)| range.end <= title);
    let dump =
        dump.filter(|(_, it)| FtraceLine::parse(it).is_none() && reader.read(it, &mut unused));
    dump.map(|(range, _)| range).collect()
}

/// Returns true for comments, and for the lines that report lost events.
fn is_remark(line: &[u8]) -> bool {
    line.trim_ascii_start().starts_with(b"#") || line.trim_ascii_start().starts_with(b"CPU:")
}

fn is_header(line: &[u8]) -> bool {
    contains(line, b"# tracer:") || contains(line, b"TASK-PID")
}

/// Formats the annotations as marker lines, in time order.
fn markers(annotations: &[Annotation]) -> Vec<(Time, String)> {
    let opening = String::from_utf8_lossy(ANNOTATION_OPENING);
    let line = |time: Time, marker: String| {
        let (seconds, nanos) = (time.0.max(0) / 1_000_000_000, time.0.max(0) % 1_000_000_000);
        let nanos = format!("{nanos:09}");
        let fraction = nanos.strip_suffix("000").unwrap_or(&nanos);
        let place = format!("{opening}({PID}) [000] .... {seconds}.{fraction}");
        (time, format!("{place}: tracing_mark_write: {marker}\n"))
    };
    let mut markers = Vec::new();
    for (row, Annotation { track, name, span, .. }) in in_rows(annotations) {
        let name = name.replace(|it: char| it == '|' || it.is_control(), " ").replace("</", "<\\/");
        markers.push(line(span.begin, format!("G|{PID}|{track}|{name}|{row}")));
        markers.push(line(span.end, format!("H|{PID}|{track}|{row}")));
    }
    markers.sort_by_key(|&(time, _)| time);
    markers
}
