//! Reads the protobuf report that `simpleperf report-sample` and Android Studio write.

mod report;

use std::ops::Range;

use foldhash::HashMap;

use crate::capture::Kind;
use crate::records::calls::{Activity, FrameId, FrameTable, ProfileInfo, Stretch, short_text};
use crate::{Error, Span, Time, limits};
use report::{Event, SAMPLE, Tables, each_record};

/// The magic, and version 1.
const OPENING: &[u8] = b"SIMPLEPERF\x01\0";

/// The longest time between two samples of a running thread. A timer can fire later than asked, and
/// if switches are sampled, only lost samples leave a gap.
const LONGEST_GAP: Time = Time::from_millis(2);
const LONGEST_GAP_WITH_SWITCHES: Time = Time::from_millis(100);

/// Returns None unless `bytes` begins like a file of simpleperf.
pub(crate) fn detect(bytes: &[u8]) -> Option<Result<Kind, Error>> {
    let (found, advice) = match bytes {
        _ if bytes.starts_with(OPENING) => return Some(Ok(Kind::Simpleperf)),
        _ if bytes.starts_with(b"PERFILE2") => (
            "a raw perf.data recording, which is not supported",
            "convert it with `simpleperf report-sample --protobuf --show-callchain -i perf.data -o perf.trace`",
        ),
        _ if matches!(bytes.strip_prefix(b"SIMPLEPERF")?, [] | [_] | [_, 0, ..]) => (
            "a simpleperf report that is cut off, or of an unknown version",
            "copy it again, or update amsa",
        ),
        _ => return None,
    };
    Some(Err(Error::NearMiss { found, advice }))
}

struct Sample {
    time: Time,
    event: Event,
    count: u64,
    stack: Range<usize>,
}

/// The samples of one thread.
#[derive(Default)]
pub(crate) struct Samples {
    all: Vec<Sample>,
    /// All stacks, each with its outermost frame first.
    frames: Vec<FrameId>,
    /// The median time between samples.
    usual_gap: Time,
    longest_gap: Time,
}

impl Samples {
    pub fn read(
        bytes: &[u8],
        info: &mut ProfileInfo,
        frames: &mut FrameTable,
    ) -> Result<Self, Error> {
        let (records, mut tables) =
            (bytes.get(OPENING.len()..).unwrap_or_default(), Tables::default());
        let is_whole = each_record(records, |kind, message| tables.add(kind, message, info));
        info.cut_short |= !is_whole;
        if !is_whole && tables.files.is_empty() {
            return Err(Error::damaged("simpleperf report", "it ends before its symbols"));
        }
        let thread = choose_thread(&tables, info).ok_or(Error::NearMiss {
            found: "a simpleperf report with no samples",
            advice: "check that the app is profileable or debuggable, and record while it runs",
        })?;
        let (mut samples, mut skipped) = (Self::default(), 0);
        each_record(records, |kind, message| {
            let [_, time, tid, _, count, event] = message.fields().table();
            if kind != SAMPLE || tid.int32() != thread {
                return;
            }
            let begin = samples.frames.len();
            if begin >= limits::STACK_FRAMES || samples.all.len() >= limits::STACK_SAMPLES {
                skipped += 1;
                return;
            }
            samples.frames.extend(message.fields().all(3).map(|it| tables.frame(it, frames)));
            samples.frames[begin..].reverse();
            samples.frames.truncate(begin + limits::STACK_DEPTH);
            samples.all.push(Sample {
                time: Time(time.number().min(1 << 62) as i64),
                event: tables.events.get(event.number() as usize).copied().unwrap_or(Event::Other),
                count: count.number(),
                stack: begin..samples.frames.len(),
            });
        });
        samples.all.sort_by_key(|sample| sample.time);
        let mut gaps = Vec::from_iter(samples.all.array_windows().map(|[a, b]| b.time - a.time));
        gaps.sort_unstable();
        samples.usual_gap = gaps.get(gaps.len() / 2).copied().unwrap_or_default();
        info.omits_waits = !tables.events.contains(&Event::Switch);
        samples.longest_gap =
            if info.omits_waits { LONGEST_GAP } else { LONGEST_GAP_WITH_SWITCHES };
        info.unreadable.add("stack_samples_over_limit", skipped);
        info.unreadable.add("stack_samples_partly_unwound", samples.remove_partial());
        Ok(samples)
    }

    /// Removes the samples that lack the thread's usual root, and returns their number. Such a
    /// sample would seem to end every call.
    fn remove_partial(&mut self) -> u64 {
        let root = |sample: &Sample| self.frames[sample.stack.clone()].first().copied();
        let (mut counts, before) = (HashMap::<_, usize>::default(), self.all.len());
        self.all.iter().for_each(|sample| *counts.entry(root(sample)).or_default() += 1);
        let has_callers = self.frames.len() > before;
        if let Some((usual, _)) = counts.into_iter().find(|it| has_callers && 2 * it.1 > before) {
            self.all.retain(|sample| root(sample) == usual);
        }
        (before - self.all.len()) as u64
    }

    /// A sample lasts until the next one, unless the thread must have stopped running before that.
    pub fn replay(&self, visit: &mut dyn FnMut(Stretch<'_>)) {
        let stack_of = |sample: &Sample| &self.frames[sample.stack.clone()];
        let mut kept = 0;
        for (index, sample) in self.all.iter().enumerate() {
            let (stack, next) = (stack_of(sample), self.all.get(index + 1));
            let period = match sample.event {
                Event::Clock => Time(sample.count.min(1 << 40) as i64),
                Event::Switch => Time::ZERO,
                Event::Other => self.usual_gap,
            };
            let until = next.map_or(sample.time + period, |it| it.time);
            let (end, activity) = match sample.event {
                Event::Switch => (until, Activity::OffCpu),
                _ if until - sample.time > self.longest_gap.max(period + period) => {
                    (sample.time + period, Activity::InFrame)
                }
                _ => (until, Activity::InFrame),
            };
            visit(Stretch { span: Span::new(sample.time, end), stack, kept, activity });
            let following = next.map(stack_of).unwrap_or_default();
            kept = stack.iter().zip(following).take_while(|(a, b)| a == b).count();
            if end < until {
                let (span, activity) = (Span::new(end, until), Activity::Unsampled);
                visit(Stretch { span, stack: &stack[..kept], kept, activity });
            }
        }
    }
}

/// Prefers the main thread of the app's main process, then any main thread, then the busiest.
fn choose_thread(tables: &Tables<'_>, info: &mut ProfileInfo) -> Option<i32> {
    let package = info.package.as_deref().map(str::as_bytes);
    let ranked = tables.sample_counts.iter().map(|(&tid, &count)| {
        let thread = tables.threads.get(&tid).copied();
        let main = thread.filter(|&(pid, _)| pid == tid);
        (main.is_some_and(|(_, name)| Some(name) == package), main.is_some(), count, tid, thread)
    });
    let (_, is_main, _, tid, thread) = ranked.max()?;
    info.pid = thread.map(|(pid, _)| pid);
    info.other_thread = (!is_main).then(|| thread.map_or(tid.to_string(), |it| short_text(it.1)));
    Some(tid)
}
