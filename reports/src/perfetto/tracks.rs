//! Builds the slices of the tracks that amsa adds to a trace.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::answer::{Launch, Nanos, Segment, Site, Timeline};
use crate::wording::printable;

const LAUNCH: &str = "amsa: launch";
const TTID: &str = "amsa: TTID";
const TTFD: &str = "amsa: TTFD";
const PHASES: &str = "amsa: phases";
const CAUSES: &str = "amsa: critical path";
const SECTIONS: &str = "amsa: path sections";

/// The tracks from top to bottom. Their names contain no regex operators. Each is one row high,
/// because a track that grows while it loads pushes the ones below it off the screen.
pub(super) const TRACKS: [&str; 6] = [LAUNCH, TTID, TTFD, PHASES, CAUSES, SECTIONS];

type Arguments = Vec<(&'static str, String)>;

/// A slice on one of amsa's tracks. Its times are on the same clock as the launch's `start_ns`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TrackSlice {
    pub track: &'static str,
    pub name: String,
    pub begin: Nanos,
    pub end: Nanos,
    pub arguments: Arguments,
}

pub fn slices(launch: &Launch) -> Vec<TrackSlice> {
    let Some(start) = launch.start_ns else { return Vec::new() };
    let mut slices = Vec::from_iter([whole(launch)]);
    slices.extend(display_times(launch));
    slices.extend(launch.phases.iter().filter(|it| it.duration_ns.0 > 0).map(|phase| {
        let suffix = if phase.unfinished { " (unfinished)" } else { "" };
        let (begin, end) = (phase.offset_ns, phase.offset_ns + phase.duration_ns);
        let arguments = vec![("phase", phase.name.clone())];
        TrackSlice {
            track: PHASES,
            name: format!("{}{suffix}", phase.title),
            begin,
            end,
            arguments,
        }
    }));
    if let Some(timeline) = &launch.timeline {
        let path: Vec<_> = timeline.path().collect();
        let thread = |segment: &Segment| segment.site.map(|site| site.thread);
        let touch = |a: &Segment, b: &Segment| a.end() == b.offset_ns;
        let by_cause =
            path.chunk_by(|a, b| touch(a, b) && a.cause == b.cause && thread(a) == thread(b));
        slices.extend(by_cause.filter_map(|run| of_cause(launch, timeline, run)));
        let by_site = path.chunk_by(|a, b| touch(a, b) && a.site == b.site);
        slices.extend(by_site.filter_map(|run| of_section(timeline, run)));
    }
    for slice in &mut slices {
        (slice.begin, slice.end) = (start + slice.begin, start + slice.end);
        slice.name = printable(&slice.name).into_owned();
    }
    slices
}

/// Returns the time range that a launch's slices cover.
pub fn extent(launch: &Launch) -> Option<(Nanos, Nanos)> {
    let spans = slices(launch).into_iter().map(|slice| (slice.begin, slice.end));
    spans.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

fn whole(launch: &Launch) -> TrackSlice {
    let last_seen = launch.phases.last().map(|it| it.offset_ns + it.duration_ns);
    TrackSlice {
        track: LAUNCH,
        name: format!("{}, {}: {}", launch.label(), launch.cohort().kind(), launch.result()),
        begin: Nanos(0),
        end: launch.duration_ns.or(last_seen).unwrap_or_default(),
        arguments: vec![("outcome", launch.outcome.as_str().to_owned())],
    }
}

fn display_times(launch: &Launch) -> impl Iterator<Item = TrackSlice> {
    let ends = launch.timeline.as_ref().map(|it| (it.first_frame_ns, it.fully_drawn_ns));
    let (first, full) = ends.unwrap_or_default();
    let times = [(TTID, "TTID", launch.ttid_ns, first), (TTFD, "TTFD", launch.ttfd_ns, full)];
    times.into_iter().filter_map(|(track, title, time, end)| {
        let (time, end) = (time?, end?);
        let (name, begin) = (format!("{title}: {time}"), Nanos(end.0.saturating_sub(time.0)));
        Some(TrackSlice { track, name, begin, end, arguments: Vec::new() })
    })
}

/// Returns the slice for consecutive segments with the same cause and thread.
fn of_cause(launch: &Launch, timeline: &Timeline, run: &[Segment]) -> Option<TrackSlice> {
    let (first, last) = (run.first()?, run.last()?);
    let cause = launch.causes().find(|cause| cause.id == first.cause);
    let arguments = [
        ("cause", Some(first.cause.clone())),
        ("owner", cause.and_then(|it| it.owner).map(|it| it.as_str().to_owned())),
        ("thread", first.site.and_then(|site| thread_name(timeline, site))),
        ("process", first.site.and_then(|site| timeline.thread_at(site)?.process.clone())),
        ("section", longest_section(timeline, run, |it| it.site)),
        ("app_waits_in", longest_section(timeline, run, |it| it.awaited_at)),
    ];
    Some(TrackSlice {
        track: CAUSES,
        name: cause.map_or(&first.cause, |it| &it.title).clone(),
        begin: first.offset_ns,
        end: last.end(),
        arguments: arguments.into_iter().filter_map(|(key, value)| Some((key, value?))).collect(),
    })
}

/// Returns the slice for consecutive segments with the same thread and section.
fn of_section(timeline: &Timeline, run: &[Segment]) -> Option<TrackSlice> {
    let (first, last) = (run.first()?, run.last()?);
    let thread = thread_name(timeline, first.site?)?;
    let name = match section_name(timeline, first.site?) {
        Some(section) => format!("{section}, on {thread}"),
        None => thread,
    };
    let (begin, end) = (first.offset_ns, last.end());
    Some(TrackSlice { track: SECTIONS, name, begin, end, arguments: Vec::new() })
}

/// Returns the name that Perfetto gives to the thread's track.
fn thread_name(timeline: &Timeline, site: Site) -> Option<String> {
    let thread = timeline.thread_at(site)?;
    Some(format!("{} {}", thread.name.as_deref().unwrap_or("Thread"), thread.tid))
}

fn section_name(timeline: &Timeline, site: Site) -> Option<&str> {
    Some(&timeline.thread_at(site)?.sections.get(site.section? as usize)?.name)
}

fn longest_section(
    timeline: &Timeline,
    run: &[Segment],
    site: fn(&Segment) -> Option<Site>,
) -> Option<String> {
    let mut times = BTreeMap::<_, Nanos>::new();
    for segment in run {
        let name = site(segment).and_then(|site| section_name(timeline, site));
        *times.entry(name).or_default() += segment.duration_ns;
    }
    times.into_iter().min_by_key(|&(_, time)| Reverse(time))?.0.map(str::to_owned)
}
