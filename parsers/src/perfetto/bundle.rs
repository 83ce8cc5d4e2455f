//! Parses ftrace bundles. A bundle holds the events that one CPU wrote in some time span.
//!
//! Bundles make up most of a file, so each use scans a bundle only once. The CPU and clock fields
//! may follow the events, so the survey defers the few events that need them, and stores both in
//! the index for decoding.

use super::compact_sched::CompactSched;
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
    pub lost_events: bool,
    /// Whether the bundle uses the raw monotonic clock without stating its offset from boot time.
    pub needs_raw_offset: bool,
    pub is_whole: bool,
    has_compact_sched: bool,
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
    survey.info.has_scheduler |= summary.has_compact_sched;
    summary
}

#[inline(always)]
pub(super) fn summarise<'a>(
    bundle: &'a [u8],
    raw_clock_offset: Time,
    mut visit: impl FnMut(RawEvent<'a>),
) -> Summary {
    let mut span = Span::EMPTY;
    let (header, is_well_formed) = walk(
        bundle,
        |_| true,
        #[inline(always)]
        |event| {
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
    if !span.is_empty() {
        span = Span::new(span.begin + clock_offset, span.end + clock_offset);
    }
    let compact = CompactSched::new(compact.bytes());
    let compact_span = compact.span(clock_offset);
    Summary {
        cpu_clock: CpuClock { cpu: cpu.number() as u32, clock_offset },
        span: span.union(compact_span),
        lost_events: lost.number() != 0 || !page_error.bytes().is_empty(),
        needs_raw_offset,
        is_whole: is_well_formed && compact.is_whole(),
        has_compact_sched: !compact_span.is_empty(),
    }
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
        CompactSched::new(header[COMPACT_SCHED].bytes()).decode(cpu_clock, window);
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
                Some((EVENT, event)) => RawEvent::any(event.bytes()),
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
