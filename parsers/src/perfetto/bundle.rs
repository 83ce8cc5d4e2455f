//! Parses ftrace bundles. A bundle holds the events that one CPU wrote in some time span.
//!
//! Bundles make up most of a file, so each use scans a bundle only once. The CPU and clock fields
//! may follow the events, so the survey defers the few events that need them, and stores both in
//! the index for decoding.

use super::compact_sched::CompactSched;
use super::damage::{Inspection, MALFORMED};
use super::ftrace::{self, RawEvent};
use super::wire::{Value, fields};
use crate::records::{CpuClock, NameFilter, Survey, WindowBuilder};
use crate::{Span, Time, read_ahead};

const EVENT: u32 = 2;
const COMPACT_SCHED: usize = 4;
const RAW_MONOTONIC_CLOCK: u64 = 4;

/// A bundle's metadata.
#[derive(Clone, Copy)]
pub(super) struct Summary {
    pub cpu_clock: CpuClock,
    pub span: Span,
    /// The span of the intact events, without the compact scheduler data.
    pub events: Span,
    /// Whether the kernel's buffer overflowed just before the bundle.
    pub lost_events: bool,
    /// Whether the recorder could not parse some of the kernel's pages.
    pub has_bad_pages: bool,
    /// Where its damaged events belong. It is unbounded where it reaches past the bundle.
    pub damaged: Span,
    /// Whether its compact scheduler data is damaged, or may be missing.
    pub lacks_scheduler: bool,
    /// Whether the bundle uses the raw monotonic clock without stating its offset from boot time.
    pub needs_raw_offset: bool,
    has_compact_sched: bool,
}

impl Summary {
    pub fn is_whole(&self) -> bool {
        self.damaged.is_empty() && !self.lacks_scheduler
    }
}

/// Adds the bundle's landmarks, process names and CPU frequencies to the survey.
pub(super) fn survey(
    bundle: &[u8],
    raw_clock_offset: Time,
    survey: &mut Survey,
    landmark: &NameFilter<'_>,
) -> Summary {
    let mut notable = Vec::new();
    let summary = summarise(bundle, raw_clock_offset, |event| match event.kind {
        ftrace::SCHED_SWITCH => survey.info.has_scheduler = true,
        ftrace::BINDER_TRANSACTION => survey.info.has_binder = true,
        ftrace::PRINT if event.text().is_some_and(|text| survey.count_marker(text, landmark)) => {
            notable.push(event);
        }
        ftrace::TASK_NEWTASK | ftrace::TASK_RENAME | ftrace::CPU_FREQUENCY => notable.push(event),
        _ => {}
    });
    for raw in notable {
        let origin = raw.origin(summary.cpu_clock);
        if let Some(event) = raw.decode(origin, |_| None) {
            survey.note(origin, event);
        }
    }
    if !summary.damaged.is_empty() {
        let offset = summary.cpu_clock.clock_offset;
        survey.misplaced.extend(inspect(bundle).misplaced.into_iter().map(|time| time + offset));
    }
    survey.info.has_scheduler |= summary.has_compact_sched;
    summary
}

#[inline(always)]
pub(super) fn summarise<'a>(
    bundle: &'a [u8],
    raw_clock_offset: Time,
    mut visit: impl FnMut(RawEvent<'a>),
) -> Summary {
    let (mut span, mut is_ordered) = (Span::EMPTY, true);
    let (header, is_well_formed) = walk(
        bundle,
        |_| true,
        #[inline(always)]
        |event| {
            is_ordered &= span.end <= event.time;
            span.include(event.time);
            visit(event);
        },
    );
    let [_, cpu, _, lost, compact, clock, ftrace_now, boot_now, page_error] = header;
    let needs_raw_offset = clock.number() == RAW_MONOTONIC_CLOCK && boot_now.number() == 0;
    let clock_offset = match clock.number() {
        _ if needs_raw_offset => raw_clock_offset,
        0 => Time::ZERO,
        _ => Time(boot_now.number() as i64) - Time(ftrace_now.number() as i64),
    };
    let mut damaged = Span::EMPTY;
    if !is_ordered || !is_well_formed || span.begin == MALFORMED {
        Inspection { intact: span, lost: damaged, .. } = inspect(bundle);
    }
    let shifted =
        |time| if [Time::MIN, Time::MAX].contains(&time) { time } else { time + clock_offset };
    let [events, damaged] = [span, damaged].map(|it| Span::new(shifted(it.begin), shifted(it.end)));
    let compact = CompactSched::new(compact.bytes());
    let is_compact_whole = compact.is_whole();
    let compact_span = if is_compact_whole { compact.span(clock_offset) } else { Span::EMPTY };
    Summary {
        cpu_clock: CpuClock { cpu: cpu.number() as u32, clock_offset },
        span: events.union(compact_span),
        events,
        lost_events: lost.number() != 0,
        has_bad_pages: !page_error.bytes().is_empty(),
        damaged,
        lacks_scheduler: !is_compact_whole || !is_well_formed && compact_span.is_empty(),
        needs_raw_offset,
        has_compact_sched: !compact_span.is_empty(),
    }
}

/// Reads a bundle again to locate its damage.
#[cold]
fn inspect(bundle: &[u8]) -> Inspection {
    let mut times = Vec::new();
    let (_, is_well_formed) = walk(bundle, |_| true, |event| times.push(event.time));
    Inspection::of(&times, is_well_formed)
}

pub(super) fn decode<'a>(
    bundle: &'a [u8],
    cpu_clock: CpuClock,
    symbol: impl Fn(u64) -> Option<&'a [u8]>,
    window: &mut WindowBuilder,
) {
    let (span, wants_kernel_events) = (window.span(), window.wants_kernel_events());
    // An earlier context switch shows which thread is running when the window begins.
    let reach = Span::new(if wants_kernel_events { Time::MIN } else { span.begin }, span.end);
    let is_in_reach = |time| reach.contains(time + cpu_clock.clock_offset);
    let (header, _) = walk(
        bundle,
        is_in_reach,
        #[inline(always)]
        |raw| {
            let origin = raw.origin(cpu_clock);
            let is_wanted = match raw.kind {
                ftrace::PRINT => span.contains(origin.time),
                ftrace::SCHED_SWITCH => wants_kernel_events && reach.contains(origin.time),
                _ => wants_kernel_events && span.contains(origin.time),
            };
            if is_wanted && let Some(event) = raw.decode(origin, &symbol) {
                window.add(origin, event);
            }
        },
    );
    if wants_kernel_events {
        let compact = CompactSched::new(header[COMPACT_SCHED].bytes());
        if compact.is_whole() {
            compact.decode(cpu_clock, window);
        }
    }
}

/// Visits each event. Returns the other fields by number, and whether all were well formed.
#[inline(always)]
fn walk<'a>(
    bundle: &'a [u8],
    is_wanted: impl Fn(Time) -> bool,
    mut visit: impl FnMut(RawEvent<'a>),
) -> ([Value<'a>; 9], bool) {
    let mut header = [Value::Number(0); 9];
    let mut all = fields(bundle);
    read_ahead::begin(bundle);
    loop {
        read_ahead::step::<2>(all.rest());
        let event = match all.take_usual(
            #[inline(always)]
            |rest| RawEvent::usual(rest, &is_wanted),
        ) {
            Some(event) => event,
            None => match all.next() {
                Some((EVENT, Value::Bytes(event))) => RawEvent::any(event),
                // These fields have the other type, so a tag is corrupt.
                Some(
                    (EVENT | 4 | 8, Value::Number(_)) | (1 | 3 | 5..=7 | 9 | 10, Value::Bytes(_)),
                ) => {
                    return (header, false);
                }
                Some((number, value)) => {
                    if let Some(slot) = header.get_mut(number as usize) {
                        *slot = value;
                    }
                    continue;
                }
                None => return (header, all.is_exhausted()),
            },
        };
        visit(event);
    }
}
