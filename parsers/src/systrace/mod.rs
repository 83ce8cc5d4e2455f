//! Parses ftrace text, as systrace and atrace write it.

mod annotate;
mod line;
mod losses;
mod process_dump;
pub(crate) mod wrappers;

use std::ops::Range;

use crate::capture::Bytes;
use crate::records::event::Decoded;
use crate::records::{Chunk, NameFilter, Survey, WindowBuilder};
use crate::text::{self, contains};
use crate::{Span, Time, limits};
pub(crate) use annotate::annotate;
use line::FtraceLine;
use losses::{EventRun, HOLE, STREAM_HEADER, TextLosses};

const BLOCKS_PER_BATCH: usize = 32;

/// The size of the chunks that a window decodes in full.
const CHUNK_BYTES: usize = 32 << 10;

/// Returns true if a text that begins with `head` is ftrace text.
pub(crate) fn is_trace(head: &[u8]) -> bool {
    text::lines(head).take(200).any(|line| {
        line.trim_ascii_start().starts_with(STREAM_HEADER)
            || line == process_dump::TITLE
            || FtraceLine::parse(line).is_some_and(|line| line.writer().is_some())
    })
}

pub(crate) fn survey(bytes: &Bytes, landmark: &NameFilter<'_>) -> Survey {
    let mut survey = Survey::default();
    let mut dump = process_dump::PsParser::default();
    let mut lost = TextLosses::default();
    let read = |block| survey_block(bytes, block, landmark);
    bytes.read_line_blocks(0..bytes.len(), BLOCKS_PER_BATCH, read, |(part, items)| {
        survey.merge(part);
        for item in items {
            match item {
                BlockItem::Events(run) => lost.note_events(&run, &mut survey.info),
                BlockItem::Hole => lost.note_damage(),
                BlockItem::Other(line) if lost.read_report(line) => {}
                BlockItem::Other(line) if dump.read(line, &mut survey.processes) => {}
                BlockItem::Other(line) => {
                    let is_event = losses::is_damaged_event(line) && !line.starts_with(b"#");
                    if is_event {
                        lost.note_damage();
                    }
                    if is_event || !is_framing(line) {
                        survey.info.unreadable.bump("unknown_lines");
                    }
                }
            }
        }
    });
    lost.finish(&mut survey.info);
    // Text has no closing record, but it is in time order, so truncation loses no earlier events.
    survey.info.closed = true;
    survey
}

/// A block's lines in order, with each run of events as one item.
enum BlockItem<'a> {
    Events(EventRun),
    /// A line with a run of zeros, which may have replaced many lines.
    Hole,
    Other(&'a [u8]),
}

fn survey_block<'a>(
    bytes: &'a [u8],
    block: Range<usize>,
    landmark: &NameFilter<'_>,
) -> (Survey, Vec<BlockItem<'a>>) {
    let (mut survey, mut items) = (Survey::default(), Vec::new());
    let (mut cpus, mut times) = (Vec::new(), Vec::<Time>::new());
    for start in block.clone().step_by(CHUNK_BYTES) {
        let range = text::block_at(bytes, &block, start, CHUNK_BYTES);
        let mut span = Span::EMPTY;
        let has_zeros = memchr::memchr(0, &bytes[range.clone()]).is_some();
        let mut lines = recorded_lines(&bytes[range.clone()]);
        loop {
            let other = lines.find_map(|text| {
                if has_zeros && contains(text, HOLE) {
                    survey.info.unreadable.bump("damaged_stretches");
                    return Some(BlockItem::Hole);
                }
                if text.len() > limits::LINE_BYTES {
                    survey.info.unreadable.bump("overlong_lines");
                    return None;
                }
                let Some(line) = FtraceLine::parse(text) else {
                    return Some(BlockItem::Other(text));
                };
                cpus.push(line.cpu);
                times.push(line.time);
                survey_line(&line, &mut survey, landmark);
                None
            });
            if !times.is_empty() {
                let run = EventRun::of(&cpus, &times, &mut survey.misplaced);
                span = span.union(run.span);
                items.push(BlockItem::Events(run));
                cpus.clear();
                times.clear();
            }
            let Some(other) = other else { break };
            items.push(other);
        }
        survey.add_chunk(Chunk { range, span, cpu_clock: None });
    }
    (survey, items)
}

/// Returns the lines that the device wrote, without annotations.
fn recorded_lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    text::lines(bytes).filter(|line| !line.starts_with(line::ANNOTATION_OPENING))
}

fn survey_line(line: &FtraceLine<'_>, survey: &mut Survey, landmark: &NameFilter<'_>) {
    match line.event {
        b"sched_switch" => survey.info.has_scheduler = true,
        b"binder_transaction" => survey.info.has_binder = true,
        // Few markers are kept, so the writer is read only for those.
        _ if let Some(text) = line.marker().filter(|text| survey.count_marker(text, landmark)) => {
            let writer = line.writer();
            survey.note(line.origin(writer.as_ref().map_or(0, |it| it.tid)), Decoded::Marker(text));
            if let Some(writer) = writer {
                survey.processes.add_kernel_name(writer.tid, line.time, writer.name);
            }
        }
        b"task_newtask" | b"task_rename" | b"cpu_frequency" if let Some(event) = line.decode() => {
            survey.note(line.origin(0), event)
        }
        _ => {}
    }
}

/// Returns true for comments, and for what atrace, systrace and trace-cmd print around events.
fn is_framing(line: &[u8]) -> bool {
    let line = line.trim_ascii();
    matches!(line.first(), None | Some(b'#' | b'<' | b'{'))
        || line.ends_with(b"TRACE:")
        || line.starts_with(b"capturing trace")
        || line == b"done"
        || line.starts_with(b"cpus=")
        || line.starts_with(b"version = ")
        || line.starts_with(b"CPU ") && line.ends_with(b" is empty")
}

/// Decodes a run of lines into a window.
pub(crate) fn decode(bytes: &[u8], window: &mut WindowBuilder) {
    let span = window.span();
    let has_zeros = memchr::memchr(0, bytes).is_some();
    let intact = recorded_lines(bytes).filter(|text| !has_zeros || !contains(text, HOLE));
    for line in intact.filter_map(FtraceLine::parse) {
        let is_wanted = match line.event {
            _ if line.marker().is_some() => span.contains(line.time),
            b"sched_switch" => window.wants_kernel_events() && line.time <= span.end,
            _ => window.wants_kernel_events() && span.contains(line.time),
        };
        if is_wanted
            && let Some(event) = line.decode()
            && let Some(writer) = line.writer()
        {
            if matches!(event, Decoded::Marker(_)) && writer.name != b"<...>" {
                window.name_thread(writer.tid, line.time, writer.name);
            }
            if let Some(pid) = writer.pid {
                window.place_thread(writer.tid, pid);
            }
            window.add(line.origin(writer.tid), event);
        }
    }
}
