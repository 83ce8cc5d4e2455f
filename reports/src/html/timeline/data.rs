//! One launch as the timeline's script reads it. `templates/timeline/launch.js` has the same types.
//!
//! Times are microseconds from the launch's start. Rows are arrays and names are listed once, as
//! there are thousands.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use serde::Serialize;

use crate::answer::{Launch, Nanos, Segment, Timeline, TimelineThread};
use crate::chart::{css_color, phase_color};
use crate::wording::{causes, printable};

/// Beyond this many, the shortest sections are left out.
const MOST_SECTIONS: usize = 25_000;

#[derive(Serialize)]
struct Data {
    names: Vec<String>,
    /// An id, a title and an owner.
    causes: Vec<(String, String, &'static str)>,
    /// A beginning, a length, a title and a colour.
    phases: Vec<(i64, i64, String, String)>,
    marks: Vec<(i64, String)>,
    threads: Vec<Thread>,
    drawn: Vec<Step>,
    later: Vec<Step>,
    /// Sections that are no longer than this are left out.
    floor: Option<i64>,
}

#[derive(Serialize)]
struct Thread {
    name: String,
    process: Option<String>,
    tid: i32,
    app: bool,
    /// A beginning, a length, a depth and the position of a name.
    sections: Vec<(i64, i64, usize, usize)>,
}

/// A beginning, a length, and the positions of a cause, of its thread and of the app's thread that
/// waits for that one. -1 is no thread.
type Step = (i64, i64, usize, i64, i64);

/// Gives each name a position.
#[derive(Default)]
struct Positions<'t>(BTreeMap<&'t str, usize>);

impl<'t> Positions<'t> {
    fn of(&mut self, name: &'t str) -> usize {
        let next = self.0.len();
        *self.0.entry(name).or_insert(next)
    }

    fn in_order(self) -> impl Iterator<Item = &'t str> {
        self.0.into_iter().map(|(name, at)| (at, name)).collect::<BTreeMap<_, _>>().into_values()
    }
}

pub(super) fn json(launch: &Launch, timeline: &Timeline) -> serde_json::Result<String> {
    let (mut names, mut ids) = (Positions::default(), Positions::default());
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
    serde_json::to_string(&Data {
        names: names.in_order().map(text).collect(),
        causes: ids.in_order().map(|id| cause(launch, id)).collect(),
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

/// Both ends are rounded, so that neighbours still meet.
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
    names: &mut Positions<'t>,
) -> Thread {
    let (mut depths, mut sections) = (Vec::new(), Vec::new());
    for section in &thread.sections {
        let depth = section.parent.and_then(|it| depths.get(it as usize)).map_or(0, |it| it + 1);
        depths.push(depth);
        if Some(section.duration_ns) > floor {
            let (begin, length) = micros(section.offset_ns, section.duration_ns);
            sections.push((begin, length, depth, names.of(&section.name)));
        }
    }
    Thread {
        name: thread.name.as_deref().map_or_else(|| format!("thread {}", thread.tid), text),
        process: thread.process.as_deref().map(text),
        tid: thread.tid,
        app: thread.is_apps,
        sections,
    }
}

/// Neighbours that differ only in their section are one step.
fn steps<'t>(path: &'t [Segment], ids: &mut Positions<'t>) -> Vec<Step> {
    let mut steps = Vec::<Step>::new();
    for segment in path {
        let (begin, length) = micros(segment.offset_ns, segment.duration_ns);
        let [thread, waiter] =
            [segment.site, segment.awaited_at].map(|it| it.map_or(-1, |it| it.thread.into()));
        let cause = ids.of(&segment.cause);
        match steps.last_mut() {
            Some(last) if (last.2, last.3, last.4) == (cause, thread, waiter) => last.1 += length,
            _ => steps.push((begin, length, cause, thread, waiter)),
        }
    }
    steps
}

/// A launch that was never drawn has a path, but no list of its causes.
fn cause(launch: &Launch, id: &str) -> (String, String, &'static str) {
    let paths = [&launch.critical_path, &launch.to_fully_drawn].into_iter().flatten();
    match paths.flat_map(|path| &path.causes).find(|it| it.id == id) {
        Some(cause) => (id.to_owned(), text(&cause.title), causes::owner(cause)),
        None => (id.to_owned(), text(&id.replace('_', " ")), "-"),
    }
}
