//! Lists the sections on each span's critical path, and where the app's sections ran at all.
//!
//! The first lets a comparison explain both spans. The second lets it distinguish work that moved
//! off the path from work that was removed.

use std::cmp::Reverse;

use amsa_parsers::trace::{Detail, Pid, Slice, SliceKind, Window};
use amsa_parsers::{Span, Time};
use amsa_reports::answer::{
    PlacedSection, Placements, SectionOnPath, SectionPlace, SectionsOnPath, SpanSections, pool_name,
};
use foldhash::{HashMap, HashSet};

use super::path::{PathPart, Paths};
use super::section_names::{lasting_name, stem};
use super::threads::Threads;
use crate::evidence::ToNanos;
use crate::model::{FixTable, Role, State, ThreadRole};

const MOST_ON_A_PATH: usize = 24;
const MOST_PLACED: usize = 40;
const SHORTEST_ON_A_PATH: Time = Time(300_000);
const SHORTEST_PLACED: Time = Time::from_millis(1);

/// How far beyond the first frame a moved section is looked for.
const SEARCHED: Time = Time::from_secs(3);

/// Returns None for a launch that has no TTID.
pub(super) fn of(threads: &Threads<'_>, paths: &Paths) -> Option<SpanSections> {
    let (main, times) = threads.subject.pid().zip(threads.subject.anchor.display_times)?;
    Some(SpanSections {
        to_first_frame: on_path(threads, paths.to_first_frame.as_ref()?),
        to_fully_drawn: paths.to_fully_drawn.as_ref().map(|parts| on_path(threads, parts)),
        placements: placements(threads, main, Span::new(times.start, times.first.span.end)),
    })
}

/// A time, and the thread that has its largest single contribution.
#[derive(Clone, Copy, Default)]
struct ThreadedTime {
    time: Time,
    largest: (Time, Pid),
}

impl ThreadedTime {
    fn add(&mut self, time: Time, tid: Pid) {
        self.time += time;
        self.largest = self.largest.max((time, tid));
    }
}

/// Returns the `most` longest times that reach `shortest`, and a bound on the others.
fn longest<K: Ord>(
    times: HashMap<K, ThreadedTime>,
    most: usize,
    shortest: Time,
) -> (Vec<(K, ThreadedTime)>, Time) {
    let mut all = Vec::from_iter(times.into_iter().filter(|(_, it)| it.time >= shortest));
    all.sort_unstable_by(|a, b| (Reverse(a.1.time), &a.0).cmp(&(Reverse(b.1.time), &b.0)));
    let floor = all.get(most).map_or(shortest, |(_, it)| it.time);
    all.truncate(most);
    (all, floor)
}

/// Charges each part to the last of the app's threads that waits for it, as a flame graph does.
fn on_path(threads: &Threads<'_>, parts: &[PathPart]) -> SectionsOnPath {
    let thread_name = |tid| {
        let identity = threads.identity(tid);
        (identity.role != ThreadRole::Main).then(|| pool_name(identity.name))
    };
    let mut by_slice = HashMap::<_, Time>::default();
    for part in parts {
        let Some((tid, section)) = part.chain.app else { continue };
        let is_at_work = (part.tid == Some(tid) || part.chain.in_call)
            && !matches!(part.state, State::Idle | State::Vsync);
        if section.is_some() || is_at_work {
            *by_slice.entry((tid, section)).or_default() += part.span.duration();
        }
    }
    let mut own = HashMap::<_, ThreadedTime>::default();
    let (mut totals, mut names) = (HashMap::<_, Time>::default(), HashSet::default());
    for ((tid, section), time) in by_slice {
        let name = section.map(|at| threads.section_name(at));
        let key = (name, if name.is_none() { thread_name(tid) } else { None });
        own.entry(key).or_default().add(time, tid);
        names.extend(threads.ancestors(section).map(|at| threads.section_name(at)));
        names.drain().for_each(|name| *totals.entry(name).or_default() += time);
    }
    let (listed, floor) = longest(own, MOST_ON_A_PATH, SHORTEST_ON_A_PATH);
    let sections = listed.into_iter().map(|((name, _), own)| SectionOnPath {
        name: name.map(lasting_name),
        thread: thread_name(own.largest.1).map(str::to_owned),
        self_ns: own.time.nanos(),
        total_ns: name.and_then(|name| totals.get(name)).unwrap_or(&own.time).nanos(),
    });
    SectionsOnPath { sections: sections.collect(), floor_ns: floor.nanos() }
}

/// The slices of one window that the app could move to another thread or time.
struct MovableSlices<'w> {
    window: &'w Window,
    slices: Vec<&'w Slice>,
}

impl<'w> MovableSlices<'w> {
    fn of(threads: &Threads<'_>, window: &'w Window, main: Pid) -> Self {
        let is_movable = |name| match FixTable::builtin().section(name) {
            Some(platforms) => platforms.fix.is_some(),
            None => !threads.causes.is_platform_section(name),
        };
        let (mut names, mut tids) = (HashMap::default(), HashMap::default());
        let slices = window.slices().iter().filter(|it| {
            it.pid == main
                && it.kind == SliceKind::Thread
                && *tids.entry(it.tid).or_insert_with(|| {
                    // A thread that starts after the launch's window has no known role.
                    let identity = threads.identity(it.tid);
                    identity.runs_app_code() || identity.role == ThreadRole::System
                })
                && *names.entry(it.name).or_insert_with(|| is_movable(window.name(it.name)))
        });
        Self { window, slices: slices.collect() }
    }
}

/// Returns when the app next creates or resumes an activity, which belongs to another launch.
fn next_activity(threads: &Threads<'_>, window: &Window, main: Pid, after: Time) -> Option<Time> {
    let mut top_level = window.slices().iter().filter(|it| {
        let is_outer = |at: u32| window.slices()[at as usize].parent.is_none();
        it.tid == main && it.begin > after && it.parent.is_none_or(is_outer)
    });
    let next =
        top_level.find(|it| threads.has_role(window.name(it.name), &[Role::Create, Role::Resume]));
    next.map(|slice| slice.begin)
}

fn placements(threads: &Threads<'_>, main: Pid, to_frame: Span) -> Placements {
    let (subject, frame) = (threads.subject, to_frame.end);
    let decoded_end = subject.anchor.decoded.end;
    let known = MovableSlices::of(threads, subject.window, main);
    // Only a window that holds a slice's beginning can pair it with its end.
    let open = known.slices.iter().filter(|it| it.end.is_none()).map(|it| it.begin).min();
    // Decoding further is costly, so a launch that is fully drawn needs unfinished work for that.
    let is_over =
        open.is_none() && subject.anchor.display_times.is_some_and(|it| it.full.is_some());
    let end = match is_over {
        true => decoded_end,
        false => (frame + SEARCHED).min(subject.trace.info().span.end).max(decoded_end),
    };
    let seam = if end > decoded_end { open.unwrap_or(decoded_end) } else { Time::MAX };
    let rest = match seam < end {
        true => subject.trace.window(Span::new(seam, end), Detail::SlicesOf(main)),
        false => Window::default(),
    };
    let later = MovableSlices::of(threads, &rest, main);
    let end = next_activity(threads, &rest, main, decoded_end).unwrap_or(end);

    let mut times = HashMap::<_, ThreadedTime>::default();
    let mut counted_until = HashMap::default();
    for (found, begins) in [(&known, to_frame.begin..seam), (&later, seam.max(to_frame.begin)..end)]
    {
        for slice in found.slices.iter().filter(|it| begins.contains(&it.begin)) {
            let name = stem(found.window.name(slice.name));
            // A slice inside one of the same name is already counted.
            let until = counted_until.entry((slice.tid, name)).or_insert(Time::MIN);
            if slice.begin >= *until {
                *until = slice.end.unwrap_or(end);
                let key = (name, slice.tid == main, slice.begin >= frame);
                times.entry(key).or_default().add(*until - slice.begin, slice.tid);
            }
        }
    }
    let (listed, floor) = longest(times, MOST_PLACED, SHORTEST_PLACED);
    let sections = listed.into_iter().map(|((name, is_main, after_first_frame), total)| {
        let tid = total.largest.1;
        let thread = (!is_main)
            .then(|| pool_name(subject.thread_name(tid).or(rest.thread_name(tid))).to_owned());
        let place = SectionPlace { thread, after_first_frame };
        PlacedSection { name: lasting_name(name), place, total_ns: total.time.nanos() }
    });
    Placements {
        sections: sections.collect(),
        floor_ns: floor.nanos(),
        searched_ns: (end - frame).nanos(),
    }
}
