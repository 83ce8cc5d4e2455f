//! The critical path as stacks of frames, for flame graphs.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::{CauseTimes, Launch, Nanos, Owner, Segment, Timeline, TimelineThread};

/// Deeper stacks are shortened in the middle, so that a flame graph fits on a page.
const MOST_FRAMES: usize = 60;

/// The time on the critical path for each stack. The last frame of a stack is its cause.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct PathStacks {
    /// These add up to `duration_ns`.
    pub until_drawn: StackTimes,
    /// These add up to `ttfd_ns - ttid_ns`.
    pub to_fully_drawn: StackTimes,
}

/// The average critical path of a group.
#[derive(Debug, Clone, PartialEq)]
pub struct TypicalStacks {
    pub stacks: PathStacks,
    /// How many of the group's launches have a critical path.
    pub launches: usize,
    /// Whether the frames are phases, because some launch has no timeline.
    pub is_by_phase: bool,
}

/// The stacks of the main thread in a profile, or in one of its launches.
#[derive(Debug, Clone, PartialEq)]
pub struct ProfileStacks {
    pub subject: String,
    /// The name of the frame that holds all the others.
    pub span: &'static str,
    pub stacks: StackTimes,
}

pub type StackTimes = BTreeMap<Vec<FlameFrame>, Nanos>;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FlameFrame {
    /// Shared, since thousands of stacks can have one frame.
    pub name: Arc<str>,
    pub kind: FrameKind,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum FrameKind {
    /// A part of the launch, a thread or a process.
    Place,
    Section,
    /// From stack samples, so its time is an estimate.
    Method,
    Cause(Option<Owner>),
}

impl FlameFrame {
    pub fn new(name: &str, kind: FrameKind) -> Self {
        Self { name: name.into(), kind }
    }

    pub fn of_cause(title: &str, owner: Option<Owner>) -> Self {
        Self::new(title, FrameKind::Cause(owner))
    }
}

impl PathStacks {
    /// Builds stacks of threads, sections and methods. Returns None if the launch has no timeline.
    pub fn of(launch: &Launch) -> Option<Self> {
        let (timeline, cause) = (launch.timeline.as_ref()?, causes_of(launch));
        let methods = timeline.methods.iter().map(|it| FlameFrame::new(it, FrameKind::Method));
        let methods = Vec::from_iter(methods);
        let add_up = |segments: &[Segment]| {
            let (mut times, mut sections) = (StackTimes::new(), HashMap::new());
            for segment in segments {
                let place = frames_at(timeline, segment, &mut sections);
                let (cause, mut rest) = (cause(&segment.cause), segment.duration_ns);
                let mut add_below = |frames: &[u32], time| {
                    let methods = frames.iter().filter_map(|&at| methods.get(at as usize));
                    let stack = place.iter().chain(methods).chain([&cause]).cloned();
                    add_stack(&mut times, stack.collect(), time);
                };
                for sampled in &segment.stacks {
                    add_below(&sampled.frames, sampled.duration_ns);
                    rest.0 -= sampled.duration_ns.0;
                }
                add_below(&[], rest);
            }
            times
        };
        Some(Self {
            until_drawn: add_up(&timeline.until_drawn),
            to_fully_drawn: add_up(&timeline.to_fully_drawn),
        })
    }

    /// Builds stacks of phases, which is all the detail that a saved result has.
    pub fn of_phases(launch: &Launch) -> Option<Self> {
        launch.critical_path.as_ref()?;
        let phases =
            launch.phases.iter().filter_map(|it| Some((it.title.clone(), it.causes_ns.as_ref()?)));
        let later = launch.to_fully_drawn.as_ref().map(|it| it.times()).unwrap_or_default();
        Some(Self::of_causes(phases, &later, causes_of(launch)))
    }

    /// Builds stacks from each phase's title and causes. `later` has the causes after the first frame.
    pub fn of_causes<'a>(
        phases: impl Iterator<Item = (String, &'a CauseTimes)>,
        later: &CauseTimes,
        cause: impl Fn(&str) -> FlameFrame,
    ) -> Self {
        let mut stacks = Self::default();
        for (title, times) in phases {
            for (id, &time) in times {
                add_stack(
                    &mut stacks.until_drawn,
                    vec![FlameFrame::new(&title, FrameKind::Section), cause(id)],
                    time,
                );
            }
        }
        later
            .iter()
            .for_each(|(id, &time)| add_stack(&mut stacks.to_fully_drawn, vec![cause(id)], time));
        stacks
    }
}

/// Adds time to a stack, which is shortened if it is too deep.
pub fn add_stack(times: &mut StackTimes, mut stack: Vec<FlameFrame>, time: Nanos) {
    if stack.len() > MOST_FRAMES {
        let middle = MOST_FRAMES / 2..stack.len() - MOST_FRAMES / 2;
        stack.splice(middle, [FlameFrame::new("…", FrameKind::Place)]);
    }
    if time.0 > 0 {
        stack.shrink_to_fit();
        *times.entry(stack).or_default() += time;
    }
}

fn causes_of(launch: &Launch) -> impl Fn(&str) -> FlameFrame {
    |id| {
        let paths = launch.critical_path.iter().chain(&launch.to_fully_drawn);
        let known = paths.flat_map(|path| &path.causes).find(|it| it.id == id);
        FlameFrame::of_cause(known.map_or(id, |it| &it.title), known.and_then(|it| it.owner))
    }
}

/// Returns the frames in which the app waited, followed by those in which the work was done.
/// `sections` has the frames of the sections seen so far.
fn frames_at<'t>(
    timeline: &'t Timeline,
    segment: &Segment,
    sections: &mut HashMap<&'t str, FlameFrame>,
) -> Vec<FlameFrame> {
    let mut frames = Vec::new();
    for site in segment.awaited_at.into_iter().chain(segment.site) {
        let thread = timeline.thread_at(site).map(stable_name);
        frames.extend(thread.map(|name| FlameFrame::new(&name, FrameKind::Place)));
        for name in timeline.sections_at(site).into_iter().map(|it| it.name.as_str()) {
            let new = || FlameFrame::new(name, FrameKind::Section);
            frames.push(sections.entry(name).or_insert_with(new).clone());
        }
    }
    frames
}

/// Returns a name that stays the same across launches, even if another of a pool's threads runs.
fn stable_name(thread: &TimelineThread) -> String {
    let name = match (thread.is_apps, thread.process.as_deref()) {
        (true, _) if thread.pid == Some(thread.tid) => return "main thread".to_owned(),
        (false, Some(process)) if process.starts_with('/') => process.rsplit('/').next(),
        (false, Some(process)) if !process.starts_with("kworker") => return process.to_owned(),
        _ => thread.name.as_deref(),
    };
    pool_name(name).to_owned()
}

/// Returns a thread's name without the number that it has in its pool.
pub fn pool_name(name: Option<&str>) -> &str {
    let name = name.unwrap_or("an unnamed thread");
    let pool = name.split([':', '/']).next().unwrap_or(name);
    let pool = pool.trim_end_matches(|it: char| it.is_ascii_digit() || "-_# ".contains(it));
    if pool.is_empty() { name } else { pool }
}
