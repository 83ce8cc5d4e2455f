//! Serialises one launch for the timeline's script. `timeline/launch.js` has the same types.
//!
//! Times are nanoseconds from the launch's start, so that the script's sums equal the tables'. There
//! can be thousands of rows, so each is an array, its start is relative to the row before it, and
//! each name is listed only once.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use indexmap::{IndexMap, IndexSet};
use serde::Serialize;

use crate::answer::{FixWork, Launch, Nanos, Segment, Timeline, TimelineThread};
use crate::chart::{css_color, phase_color};
use crate::wording::{causes, printable};

/// Beyond these many, the shortest sections and methods are left out.
const MOST_SECTIONS: usize = 25_000;
const MOST_METHODS: usize = 1_000;

#[derive(Serialize)]
struct TimelineData {
    names: Vec<String>,
    /// Each cause's id, title and owner.
    causes: Vec<(String, String, &'static str)>,
    /// Each phase's start, duration, title and colour.
    phases: Vec<(Nanos, Nanos, String, String)>,
    marks: Vec<(Nanos, String)>,
    threads: Vec<ThreadData>,
    /// Each waiter's thread, and the waiter that waits for it.
    waiters: Vec<(Index, Index)>,
    drawn: Vec<SegmentRow>,
    later: Vec<SegmentRow>,
    /// The start and end of each span that a finding is about, by its id.
    findings: BTreeMap<String, Vec<(Nanos, Nanos)>>,
    fixes: Vec<FixData>,
    /// The start and duration of each span that has stack samples.
    sampled: Vec<(i64, i64)>,
    /// Each method's name, and the ranges of `sampled` in which it is on a stack.
    methods: Vec<(String, Vec<(usize, usize)>)>,
    /// Sections that are no longer than this are left out.
    floor: Option<Nanos>,
}

#[derive(Serialize)]
struct ThreadData {
    name: String,
    process: Option<String>,
    tid: i32,
    app: bool,
    /// Each section's start, duration, depth and index into `names`.
    sections: Vec<(i64, i64, usize, usize)>,
}

#[derive(Serialize)]
struct FixData {
    title: String,
    count: usize,
    total: Nanos,
    part: Option<Nanos>,
    /// The thread, start and end of each of the longest places.
    places: Vec<(u32, Nanos, Nanos)>,
}

/// An index into one of the lists, or -1 for none.
type Index = i64;

/// The gap before a segment and its duration, then its cause, its thread and its waiter.
type SegmentRow = (i64, i64, usize, Index, Index);

pub(super) fn json(launch: &Launch, timeline: &Timeline) -> serde_json::Result<String> {
    let (mut names, mut ids) = (IndexSet::new(), IndexSet::new());
    let floor = floor(timeline);
    let threads = timeline.threads.iter().map(|it| thread(it, floor, &mut names)).collect();
    let [drawn, later] =
        [&timeline.until_drawn, &timeline.to_fully_drawn].map(|it| steps(it, &mut ids));
    let by_tid: BTreeMap<_, _> = timeline.threads.iter().map(|it| it.tid).zip(0..).collect();
    let waiters = timeline.waiters.iter();
    let waiters = waiters.map(|it| (index(by_tid.get(&it.tid).copied()), index(it.outer)));
    let findings = timeline.findings.iter();
    let findings = findings
        .map(|(id, spans)| (id.clone(), spans.iter().map(|it| (it.start, it.end)).collect()));
    let samples = Samples::of(timeline);
    let phases = launch.phases.iter().map(|it| {
        (it.offset_ns, it.duration_ns, text(&it.title), css_color(phase_color(&it.name)))
    });
    let marks = [
        ("TTID", timeline.first_frame_ns, launch.ttid_ns),
        ("TTFD", timeline.fully_drawn_ns, launch.ttfd_ns),
    ];
    let marks =
        marks.into_iter().filter_map(|(name, at, time)| Some((at?, format!("{name} {}", time?))));
    serde_json::to_string(&TimelineData {
        names: names.into_iter().map(text).collect(),
        causes: ids.into_iter().map(|id| cause(launch, id)).collect(),
        phases: phases.collect(),
        marks: marks.collect(),
        threads,
        waiters: waiters.collect(),
        drawn,
        later,
        findings: findings.collect(),
        fixes: timeline.fixes.iter().map(fix).collect(),
        sampled: samples.rows(),
        methods: samples.longest_methods(launch),
        floor,
    })
}

fn fix(work: &FixWork) -> FixData {
    FixData {
        title: text(&work.title).replace('`', ""),
        count: work.count,
        total: work.duration_ns,
        part: work.counted_ns,
        places: work.places.iter().map(|(thread, it)| (*thread, it.start, it.end)).collect(),
    }
}

fn text(name: &str) -> String {
    printable(name).into_owned()
}

fn index(position: Option<u32>) -> Index {
    position.map_or(-1, Index::from)
}

/// Returns the time since `last`, and moves `last` to `time`.
fn advance(last: &mut Nanos, time: Nanos) -> i64 {
    time.0.saturating_sub(std::mem::replace(last, time).0)
}

fn floor(timeline: &Timeline) -> Option<Nanos> {
    let sections = timeline.threads.iter().flat_map(|it| &it.sections);
    let mut lengths: Vec<_> = sections.map(|it| Reverse(it.duration_ns)).collect();
    (lengths.len() > MOST_SECTIONS).then(|| lengths.select_nth_unstable(MOST_SECTIONS).1.0)
}

fn thread<'t>(
    thread: &'t TimelineThread,
    floor: Option<Nanos>,
    names: &mut IndexSet<&'t str>,
) -> ThreadData {
    let (mut depths, mut sections, mut last) = (Vec::new(), Vec::new(), Nanos(0));
    for section in &thread.sections {
        let depth = section.parent.and_then(|it| depths.get(it as usize)).map_or(0, |it| it + 1);
        depths.push(depth);
        if Some(section.duration_ns) > floor {
            let (begin, length) = (advance(&mut last, section.offset_ns), section.duration_ns.0);
            sections.push((begin, length, depth, names.insert_full(&section.name).0));
        }
    }
    ThreadData {
        name: thread.name.as_deref().map_or_else(|| format!("thread {}", thread.tid), text),
        process: thread.process.as_deref().map(text),
        tid: thread.tid,
        app: thread.is_apps,
        sections,
    }
}

/// Merges adjacent segments that differ only in their section.
fn steps<'t>(path: &'t [Segment], ids: &mut IndexSet<&'t str>) -> Vec<SegmentRow> {
    let (mut steps, mut end) = (Vec::<SegmentRow>::new(), Nanos(0));
    for segment in path {
        let (gap, length) = (advance(&mut end, segment.offset_ns), segment.duration_ns.0);
        end = segment.end();
        let (thread, waiter) = (index(segment.site.map(|it| it.thread)), index(segment.waiter));
        let (cause, _) = ids.insert_full(&segment.cause);
        match steps.last_mut() {
            Some(last) if (0, last.2, last.3, last.4) == (gap, cause, thread, waiter) => {
                last.1 += length
            }
            _ => steps.push((gap, length, cause, thread, waiter)),
        }
    }
    steps
}

/// The parts of the path that have stack samples, and the methods that they show.
#[derive(Default)]
struct Samples<'t> {
    spans: Vec<Range<Nanos>>,
    methods: IndexMap<&'t str, MethodSamples>,
}

#[derive(Default)]
struct MethodSamples {
    time: Nanos,
    /// Ranges of indexes into the spans.
    ranges: Vec<(usize, usize)>,
}

impl<'t> Samples<'t> {
    fn of(timeline: &'t Timeline) -> Self {
        let mut this = Self::default();
        for segment in timeline.path().filter(|it| !it.stacks.is_empty()) {
            let at = this.spans.len();
            this.spans.push(segment.offset_ns..segment.end());
            for stack in &segment.stacks {
                for frame in BTreeSet::from_iter(timeline.methods_of(stack)) {
                    let method = this.methods.entry(frame).or_default();
                    method.time += stack.duration_ns;
                    match method.ranges.last_mut() {
                        Some((_, end)) if *end >= at => *end = at + 1,
                        _ => method.ranges.push((at, at + 1)),
                    }
                }
            }
        }
        this
    }

    fn rows(&self) -> Vec<(i64, i64)> {
        let mut last = Nanos(0);
        let row = |it: &Range<Nanos>| (advance(&mut last, it.start), advance(&mut last, it.end));
        self.spans.iter().map(row).collect()
    }

    /// Methods that the report's causes name come first, so that a search always finds them.
    fn longest_methods(mut self, launch: &Launch) -> Vec<(String, Vec<(usize, usize)>)> {
        let named = launch.causes().flat_map(|it| &it.sampled).flat_map(|it| &it.methods);
        let named: BTreeSet<_> = named.map(|it| it.name.as_str()).collect();
        self.methods.sort_by_cached_key(|name, it| Reverse((named.contains(name), it.time)));
        let longest = self.methods.into_iter().take(MOST_METHODS);
        longest.map(|(name, it)| (text(name), it.ranges)).collect()
    }
}

/// Returns a cause's id, title and owner. A launch that was never drawn has no list of causes.
fn cause(launch: &Launch, id: &str) -> (String, String, &'static str) {
    match launch.causes().find(|cause| cause.id == id) {
        Some(cause) => (id.to_owned(), text(&cause.title), causes::owner(cause)),
        None => (id.to_owned(), text(&id.replace('_', " ")), "-"),
    }
}
