//! Serialises one launch for the timeline's script. `timeline/launch.js` has the same types.
//!
//! Times are microseconds from the launch's start. There can be thousands of rows, so each is an
//! array and each name is listed only once.

use std::cmp::Reverse;

use indexmap::IndexSet;
use serde::Serialize;

use crate::answer::{Launch, Nanos, Segment, Timeline, TimelineThread};
use crate::chart::{css_color, phase_color};
use crate::wording::{causes, printable};

/// Beyond this many, the shortest sections are left out.
const MOST_SECTIONS: usize = 25_000;

#[derive(Serialize)]
struct TimelineData {
    names: Vec<String>,
    /// Each cause's id, title and owner.
    causes: Vec<(String, String, &'static str)>,
    /// Each phase's start, duration, title and colour.
    phases: Vec<(i64, i64, String, String)>,
    marks: Vec<(i64, String)>,
    threads: Vec<ThreadData>,
    drawn: Vec<SegmentRow>,
    later: Vec<SegmentRow>,
    /// Sections that are no longer than this are left out.
    floor: Option<i64>,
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

/// A segment's start and duration, then the indexes of its cause, its thread and the app's thread
/// that waits for it. -1 means no thread.
type SegmentRow = (i64, i64, usize, i64, i64);

pub(super) fn json(launch: &Launch, timeline: &Timeline) -> serde_json::Result<String> {
    let (mut names, mut ids) = (IndexSet::new(), IndexSet::new());
    let floor = floor(timeline);
    let threads = timeline.threads.iter().map(|it| thread(it, floor, &mut names)).collect();
    let [drawn, later] =
        [&timeline.until_drawn, &timeline.to_fully_drawn].map(|it| steps(it, &mut ids));
    let phases = launch.phases.iter().map(|it| {
        let (begin, length) = micros(it.offset_ns, it.duration_ns);
        (begin, length, text(&it.title), css_color(phase_color(&it.name)))
    });
    let marks = [
        ("TTID", timeline.first_frame_ns, launch.ttid_ns),
        ("TTFD", timeline.fully_drawn_ns, launch.ttfd_ns),
    ];
    let marks = marks
        .into_iter()
        .filter_map(|(name, at, time)| Some((at?.0 / 1000, format!("{name} {}", time?))));
    serde_json::to_string(&TimelineData {
        names: names.into_iter().map(text).collect(),
        causes: ids.into_iter().map(|id| cause(launch, id)).collect(),
        phases: phases.collect(),
        marks: marks.collect(),
        threads,
        drawn,
        later,
        floor: floor.map(|it| it.0 / 1000 + 1),
    })
}

fn text(name: &str) -> String {
    printable(name).into_owned()
}

/// Converts a span to microseconds. Both ends are rounded, so that adjacent spans still touch.
fn micros(offset: Nanos, duration: Nanos) -> (i64, i64) {
    let begin = offset.0 / 1000;
    (begin, (offset + duration).0 / 1000 - begin)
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
    let (mut depths, mut sections) = (Vec::new(), Vec::new());
    for section in &thread.sections {
        let depth = section.parent.and_then(|it| depths.get(it as usize)).map_or(0, |it| it + 1);
        depths.push(depth);
        if Some(section.duration_ns) > floor {
            let (begin, length) = micros(section.offset_ns, section.duration_ns);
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
    let mut steps = Vec::<SegmentRow>::new();
    for segment in path {
        let (begin, length) = micros(segment.offset_ns, segment.duration_ns);
        let [thread, waiter] =
            [segment.site, segment.awaited_at].map(|it| it.map_or(-1, |it| it.thread.into()));
        let (cause, _) = ids.insert_full(&segment.cause);
        match steps.last_mut() {
            Some(last) if (last.2, last.3, last.4) == (cause, thread, waiter) => last.1 += length,
            _ => steps.push((begin, length, cause, thread, waiter)),
        }
    }
    steps
}

/// Returns a cause's id, title and owner. A launch that was never drawn has no list of causes.
fn cause(launch: &Launch, id: &str) -> (String, String, &'static str) {
    match launch.causes().find(|cause| cause.id == id) {
        Some(cause) => (id.to_owned(), text(&cause.title), causes::owner(cause)),
        None => (id.to_owned(), text(&id.replace('_', " ")), "-"),
    }
}
