//! Reads ART's and Dalvik's method traces of versions 1 to 3, buffered or streamed.
//!
//! A buffered trace begins with its tables, as text. A streamed one defines each method and thread
//! among its records. Sampled traces have the same form.

mod records;
mod tables;

use foldhash::HashMap;

use crate::capture::{Bytes, Kind};
use crate::records::calls::{Activity, FrameId, FrameTable, ProfileInfo, Stretch, short_text};
use crate::{Error, Span, Time, limits};
use records::{Call, Header, MAGIC, Record, STREAMED};
use tables::Tables;

const END_OF_TEXT: &[u8] = b"\n*end\n";

/// An exit can skip this many frames whose own exits are missing.
const MOST_SKIPPED_FRAMES: usize = 64;

/// Like any file of another kind, such a trace is skipped in a folder.
const NO_RECORDS: Error = Error::NearMiss {
    found: "a method trace that is damaged or cut off before its first call",
    advice: "stop the profiler before you copy the file, and copy it with `adb pull`",
};

/// What the error for a method trace of a later version has `found`.
pub const LATER_VERSION: &str = "a method trace of version 4 or later, which is not supported";

/// Returns None unless `bytes` begins like a method trace.
pub(crate) fn detect(bytes: &[u8]) -> Option<Result<Kind, Error>> {
    let version = match bytes.strip_prefix(MAGIC) {
        Some(&[version, 0, ..]) => u16::from(version) & !STREAMED,
        Some([] | [_]) => 0,
        _ => match bytes.strip_prefix(b"*version")? {
            [b'\n', digit @ b'1'..=b'9', ..] => (digit - b'0').into(),
            _ => 0,
        },
    };
    Some(match version {
        0 => Err(NO_RECORDS),
        1..=3 => Ok(Kind::MethodTrace),
        _ => Err(Error::NearMiss {
            found: LATER_VERSION,
            advice: "record with simpleperf (Callstack Sample in Android Studio) or with `amsa record --sample` instead",
        }),
    })
}

/// The calls of one thread.
pub(crate) struct MethodTrace {
    header: Header,
    records: Bytes,
    thread: u16,
    methods: HashMap<u32, FrameId>,
    /// The methods that were running when tracing began, outermost first. They have only exits.
    running: Vec<u32>,
    /// The last time in the trace, if the thread is known to have been traced until then.
    end_micros: Option<u32>,
}

impl MethodTrace {
    pub fn read(
        bytes: &Bytes,
        info: &mut ProfileInfo,
        frames: &mut FrameTable,
    ) -> Result<Self, Error> {
        let (mut tables, mut start) = (Tables::default(), 0);
        if !bytes.starts_with(MAGIC) {
            start = bytes.find_all(0, END_OF_TEXT).next().ok_or(NO_RECORDS)? + END_OF_TEXT.len();
            tables.add_text(&bytes[..start], frames);
        }
        let header = Header::parse(&bytes[start..]).ok_or(NO_RECORDS)?;
        let records = bytes.slice(start + header.length..bytes.len());
        let (mut counts, mut latest) = (HashMap::<u16, u64>::default(), 0);
        let is_whole = each_record(header, &records, |record| match record {
            Record::Call(call) => {
                *counts.entry(call.thread).or_default() += 1;
                latest = latest.max(call.micros);
            }
            Record::Method(line) => _ = tables.add_method(line, frames),
            Record::Thread(id, name) => _ = tables.threads.insert(id, short_text(name)),
            Record::Summary(text) => tables.add_text(text, frames),
        });
        let name = |id: u16| tables.threads.get(&id);
        // Newer runtimes number their threads, so the name is more reliable than the id.
        let is_main =
            |id| name(id).map_or(tables.pid.map(|it| it as u16) == Some(id), |it| it == "main");
        let thread = counts.into_iter().max_by_key(|&(id, count)| (is_main(id), count, id));
        let (thread, _) = thread.ok_or(NO_RECORDS)?;
        info.other_thread =
            (!is_main(thread)).then(|| name(thread).cloned().unwrap_or(thread.to_string()));
        (info.pid, info.overflowed) = (tables.pid, tables.overflowed);
        info.omits_waits = tables.has_only_cpu_time;
        info.cut_short |= !is_whole || !tables.is_complete;
        let is_traced_to_end = !(info.omits_waits || info.overflowed || info.cut_short);
        let end_micros = is_traced_to_end.then_some(latest);
        let (methods, running) = (tables.methods, Vec::new());
        let mut trace = Self { header, records, thread, methods, running, end_micros };
        trace.running = trace.lone_exits(info);
        Ok(trace)
    }

    fn each_call(&self, mut visit: impl FnMut(Call)) {
        each_record(self.header, &self.records, |record| match record {
            Record::Call(call) if call.thread == self.thread => visit(call),
            _ => {}
        });
    }

    /// Returns the methods that exit with no entry, outermost first, and counts the bad records.
    fn lone_exits(&self, info: &mut ProfileInfo) -> Vec<u32> {
        let (mut stack, mut lone, mut unmatched, mut unnamed) = (Vec::new(), Vec::new(), 0, 0);
        self.each_call(|call| {
            if call.is_entry {
                unnamed += u64::from(!self.methods.contains_key(&call.method));
                stack.push(call.method);
            } else if let Some(depth) = depth_of(&stack, call.method) {
                stack.truncate(depth);
            } else if stack.is_empty() && lone.len() < limits::STACK_DEPTH {
                lone.push(call.method);
            } else {
                unmatched += 1;
            }
        });
        info.unreadable.add("unmatched_method_exits", unmatched);
        info.unreadable.add("calls_of_unknown_methods", unnamed);
        lone.reverse();
        lone
    }

    pub fn replay(&self, visit: &mut dyn FnMut(Stretch<'_>)) {
        let frame = |method: &u32| self.methods.get(method).copied().unwrap_or_default();
        let mut methods = self.running.clone();
        let mut stack = Vec::from_iter(methods.iter().map(frame));
        let (mut clock, mut kept, mut last) = (None, 0, 0);
        let mut advance = |micros: u32, stack: &[FrameId], kept: usize| {
            let first = (micros, self.header.start + Time(i64::from(micros) * 1000));
            let (before, begin) = clock.unwrap_or(first);
            // The counter wraps after 71 minutes. A step backwards takes no time.
            let step = (micros.wrapping_sub(before) as i32).max(0);
            let end = begin + Time(i64::from(step) * 1000);
            clock = Some((before.wrapping_add_signed(step), end));
            visit(Stretch {
                span: Span::new(begin, end),
                stack,
                kept,
                activity: Activity::InFrame,
            });
        };
        self.each_call(|call| {
            advance(call.micros, &stack, kept);
            last = call.micros;
            if call.is_entry {
                kept = stack.len();
                methods.push(call.method);
                stack.extend((kept < limits::STACK_DEPTH).then(|| frame(&call.method)));
            } else {
                methods.truncate(depth_of(&methods, call.method).unwrap_or(usize::MAX));
                stack.truncate(methods.len());
                kept = stack.len();
            }
        });
        // The last change of the stack needs a stretch too, even if that is empty.
        advance(self.end_micros.unwrap_or(last), &stack, kept);
    }
}

/// Returns the position of the call that an exit from `method` ends.
fn depth_of(stack: &[u32], method: u32) -> Option<usize> {
    let above = stack.iter().rev().take(MOST_SKIPPED_FRAMES).position(|&it| it == method)?;
    Some(stack.len() - 1 - above)
}

/// Returns false if the records end in the middle of one, or one is invalid.
fn each_record(header: Header, records: &Bytes, mut visit: impl FnMut(Record<'_>)) -> bool {
    let (mut rest, mut progress) = (&records[..], records.progress_from(0));
    while let Ok((after, record)) = header.record(rest) {
        visit(record);
        rest = after;
        progress(rest);
    }
    rest.is_empty()
}
