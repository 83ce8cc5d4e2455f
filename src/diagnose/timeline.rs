//! Builds the timeline: every part of the critical path in order, the work of each fix, and the
//! sections of their threads.

use std::cmp::Reverse;
use std::ops::Range;

use amsa_parsers::trace::{Pid, ThreadState};
use amsa_parsers::{Span, Time};
use amsa_reports::answer::{
    Fix, FixWork, Nanos, Segment, Site, Timeline, TimelineSection, TimelineThread, Waiter,
};
use foldhash::HashMap;

use super::findings::FindingSpans;
use super::path::{PathPart, Paths};
use super::samples::{MethodTable, PathSamples, Samples};
use super::section_names::lasting_name;
use super::simulate::Removal;
use super::threads::Threads;
use crate::evidence::ToNanos;
use crate::model::{State, ThreadRole};

/// A fix can have thousands of places, most of them too short to see.
const MOST_PLACES: usize = 100;

pub(super) fn of(
    threads: &Threads<'_>,
    paths: &Paths,
    samples: &Samples<'_>,
    findings: FindingSpans,
    fixes: &[(Fix, Removal)],
) -> Timeline {
    let (launch, times) = (threads.subject.anchor.span, threads.subject.anchor.display_times);
    let later = paths.to_fully_drawn.as_deref().unwrap_or_default();
    let span =
        Span::new(launch.begin, later.last().map_or(launch.end, |it| it.span.end.max(launch.end)));
    let (all, by_tid, by_slice) = Default::default();
    let (waiters, waiter_positions) = distinct_waiters(paths);
    let mut builder = TimelineBuilder {
        threads,
        span,
        all,
        by_tid,
        by_slice,
        waiter_positions,
        methods: MethodTable::default(),
    };
    if let Some(main) = threads.subject.pid() {
        builder.site(main, None);
    }
    Timeline {
        until_drawn: builder.segments(&paths.launch, &samples.launch),
        to_fully_drawn: builder.segments(later, &samples.to_fully_drawn),
        first_frame_ns: times.map(|it| (it.first.span.end - span.begin).nanos()),
        fully_drawn_ns: times.and_then(|it| it.full).map(|it| (it.span.end - span.begin).nanos()),
        fixes: fixes.iter().filter_map(|(fix, work)| builder.fix(fix, work)).collect(),
        threads: builder.all,
        methods: builder.methods.names,
        waiters,
        findings: findings.into_iter().map(|(id, it)| (id, offsets(&it, span.begin))).collect(),
    }
}

/// Returns each chain of waiting threads once, and the position there of each of `paths.waiters`.
fn distinct_waiters(paths: &Paths) -> (Vec<Waiter>, Vec<u32>) {
    let (mut distinct, mut known) = (Vec::new(), HashMap::default());
    let mut positions = Vec::<u32>::with_capacity(paths.waiters.len());
    for &(tid, outer) in &paths.waiters {
        let waiter = Waiter { tid, outer: outer.map(|at| positions[at]) };
        positions.push(*known.entry(waiter).or_insert_with(|| {
            distinct.push(waiter);
            distinct.len() as u32 - 1
        }));
    }
    (distinct, positions)
}

/// Converts spans to offsets from `start`, and merges those that touch.
fn offsets(spans: &[Span], start: Time) -> Vec<Range<Nanos>> {
    let offset = |time: Time| (time - start).nanos();
    let runs = spans.chunk_by(|before, after| before.end == after.begin);
    runs.map(|run| offset(run[0].begin)..offset(run[run.len() - 1].end)).collect()
}

/// Collects the threads that the path and the fixes have visited so far.
struct TimelineBuilder<'t, 'a> {
    threads: &'t Threads<'a>,
    span: Span,
    all: Vec<TimelineThread>,
    by_tid: HashMap<Pid, u32>,
    /// Maps a slice's position in the window to its position in its thread.
    by_slice: HashMap<usize, u32>,
    waiter_positions: Vec<u32>,
    methods: MethodTable,
}

impl TimelineBuilder<'_, '_> {
    fn segments(&mut self, parts: &[PathPart], samples: &PathSamples<'_>) -> Vec<Segment> {
        let parts = parts.iter().enumerate().filter(|(_, part)| part.span.duration() > Time::ZERO);
        let segments = parts.map(|(position, part)| {
            let waiter = part.chain.app.filter(|&(tid, _)| Some(tid) != part.tid);
            Segment {
                offset_ns: (part.span.begin - self.span.begin).nanos(),
                duration_ns: part.span.duration().nanos(),
                cause: self.threads.causes.cause_of(part.sign).id.clone(),
                is_running: part.state == State::Running,
                site: part.tid.map(|tid| self.site(tid, part.section)),
                awaited_at: waiter.map(|(tid, section)| self.site(tid, section)),
                waiter: part.waiter.map(|at| self.waiter_positions[at]),
                stacks: samples.stacks_of(position, &mut self.methods),
            }
        });
        segments.collect()
    }

    /// Returns None if none of the fix's work is within the timeline.
    fn fix(&mut self, fix: &Fix, work: &Removal) -> Option<FixWork> {
        let is_whole_thread = fix.thread.is_some() && fix.sections.is_empty();
        let spans = work.spans().map(|(tid, span, _)| {
            let span = span.intersection(self.span);
            (tid, if is_whole_thread { self.while_active(tid, span) } else { span })
        });
        let spans = Vec::from_iter(spans.filter(|(_, span)| span.duration() > Time::ZERO));
        let runs = spans.chunk_by(|(a, before), (b, after)| a == b && before.end == after.begin);
        let places = runs.map(|run| (run[0].0, run[0].1.union(run[run.len() - 1].1)));
        let mut places = Vec::from_iter(places);
        places.sort_by_key(|(_, span)| Reverse(span.duration()));
        let start = self.span.begin;
        let longest = places.iter().take(MOST_PLACES).map(|&(tid, span)| {
            (self.site(tid, None).thread, (span.begin - start).nanos()..(span.end - start).nanos())
        });
        (!places.is_empty()).then(|| FixWork {
            title: fix.title.clone(),
            count: places.len(),
            duration_ns: places.iter().map(|(_, span)| span.duration().nanos()).sum(),
            counted_ns: fix.duration_ns.filter(|_| work.spans().any(|(.., share)| share < 1.0)),
            places: longest.collect(),
        })
    }

    /// Trims the time before a thread first runs in `span`, and after it last does.
    fn while_active(&self, tid: Pid, span: Span) -> Span {
        if !self.threads.subject.trace.info().has_scheduler {
            return span;
        }
        let intervals = self.threads.timeline(tid).overlapping(span).iter();
        let running = intervals.filter(|it| it.state == ThreadState::Running).map(|it| it.span);
        running
            .reduce(Span::union)
            .map_or(Span::new(span.begin, span.begin), |it| it.intersection(span))
    }

    fn site(&mut self, tid: Pid, slice: Option<usize>) -> Site {
        let thread = self.by_tid.get(&tid).copied().unwrap_or_else(|| self.add_thread(tid));
        Site { thread, section: slice.and_then(|it| self.by_slice.get(&it).copied()) }
    }

    fn add_thread(&mut self, tid: Pid) -> u32 {
        let (threads, mut sections) = (self.threads, Vec::new());
        for (slice, span, parent) in threads.sections(tid).nested() {
            let span = span.intersection(self.span);
            if span.duration() > Time::ZERO {
                self.by_slice.insert(slice, sections.len() as u32);
                sections.push(TimelineSection {
                    name: lasting_name(threads.section_name(slice)),
                    offset_ns: (span.begin - self.span.begin).nanos(),
                    duration_ns: span.duration().nanos(),
                    parent: parent.and_then(|it| self.by_slice.get(&it).copied()),
                });
            }
        }
        let (identity, position) = (threads.identity(tid), self.all.len() as u32);
        self.all.push(TimelineThread {
            tid,
            pid: threads.process_of(tid),
            name: identity.name.map(str::to_owned),
            process: identity.process.map(|it| threads.full_name(it).to_owned()),
            is_apps: identity.role != ThreadRole::System,
            sections,
        });
        self.by_tid.insert(tid, position);
        position
    }
}
