//! Defines the timeline of a launch: its critical path in time order, and the threads involved.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::Nanos;

/// The source of the HTML timeline, the flame graphs and the Perfetto tracks. It is not in the
/// JSON.
///
/// Offsets are from the launch's `start_ns`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Timeline {
    /// The app's main thread comes first.
    pub threads: Vec<TimelineThread>,
    /// The segments in time order. They cover `duration_ns` exactly.
    pub until_drawn: Vec<Segment>,
    /// These cover `ttfd_ns - ttid_ns`, and begin slightly before `until_drawn` ends.
    pub to_fully_drawn: Vec<Segment>,
    /// The offsets at which TTID and TTFD end.
    pub first_frame_ns: Option<Nanos>,
    pub fully_drawn_ns: Option<Nanos>,
    /// The chains of threads that wait for segments.
    pub waiters: Vec<Waiter>,
    /// The parts of the path that a finding is about, by its id, unless it is about a whole cause.
    pub findings: BTreeMap<String, Vec<Range<Nanos>>>,
    /// The work of each fix that has a place in time.
    pub fixes: Vec<FixWork>,
    /// The name of each method on a sampled stack.
    pub methods: Vec<String>,
}

/// Where the work of one fix lies, on the critical path or off it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct FixWork {
    pub title: String,
    /// The number of its places, and their total time.
    pub count: usize,
    pub duration_ns: Nanos,
    /// The part of that time that the fix counts, if a Baseline Profile divides it.
    pub counted_ns: Option<Nanos>,
    /// The longest places, longest first, each with the index of its thread.
    pub places: Vec<(u32, Range<Nanos>)>,
}

/// A thread that sleeps until the work on the critical path is done.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Waiter {
    pub tid: i32,
    /// The index of the earlier waiter that waits for this one.
    pub outer: Option<u32>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct TimelineThread {
    pub tid: i32,
    pub pid: Option<i32>,
    pub name: Option<String>,
    pub process: Option<String>,
    pub is_apps: bool,
    /// Sorted by start time, and clipped to the timeline.
    pub sections: Vec<TimelineSection>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct TimelineSection {
    /// The name without parts that vary between calls, such as a frame number.
    pub name: String,
    pub offset_ns: Nanos,
    pub duration_ns: Nanos,
    /// The index of the enclosing section.
    pub parent: Option<u32>,
}

/// A part of the critical path with one thread, one section and one cause.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Segment {
    pub offset_ns: Nanos,
    pub duration_ns: Nanos,
    /// The id of its cause.
    pub cause: String,
    pub is_running: bool,
    /// None for time that is not attributed to a thread.
    pub site: Option<Site>,
    /// Where the app was waiting, if the segment is on a thread of another process.
    pub awaited_at: Option<Site>,
    /// The index of the innermost waiter, which can be in any process.
    pub waiter: Option<u32>,
    /// Sorted longest first. They add up to at most the segment's duration.
    pub stacks: Vec<SampledStack>,
}

/// A call stack that samples attribute to a part of a segment.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct SampledStack {
    /// Indexes into the timeline's methods, outermost first. Runtime internals and the frames that
    /// all the thread's stacks share are left out.
    pub frames: Vec<u32>,
    /// The number of samples in this segment. Zero if the stack comes from a similar one nearby.
    pub samples: u32,
    /// An estimate from the samples.
    pub duration_ns: Nanos,
}

/// The indexes of a thread in the timeline, and of the innermost section that is open on it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Site {
    pub thread: u32,
    pub section: Option<u32>,
}

impl Timeline {
    /// Returns both paths as one sequence, without their overlap.
    pub fn path(&self) -> impl Iterator<Item = Segment> {
        let drawn = self.until_drawn.last().map_or(Nanos(i64::MIN), Segment::end);
        let later = self.to_fully_drawn.iter().filter(move |it| it.end() > drawn).map(move |it| {
            let offset_ns = it.offset_ns.max(drawn);
            let mut cut =
                Segment { offset_ns, duration_ns: Nanos(it.end().0 - offset_ns.0), ..it.clone() };
            for stack in &mut cut.stacks {
                let time = i128::from(stack.duration_ns.0) * i128::from(cut.duration_ns.0);
                stack.duration_ns = Nanos((time / i128::from(it.duration_ns.0.max(1))) as i64);
            }
            cut
        });
        self.until_drawn.iter().cloned().chain(later)
    }

    /// Returns the names of a stack's frames, outermost first.
    pub fn methods_of<'t>(&'t self, stack: &SampledStack) -> impl Iterator<Item = &'t str> {
        stack.frames.iter().filter_map(|&at| Some(self.methods.get(at as usize)?.as_str()))
    }

    pub fn thread_at(&self, site: Site) -> Option<&TimelineThread> {
        self.threads.get(site.thread as usize)
    }

    /// Returns the sections that are open at `site`, outermost first.
    pub fn sections_at(&self, site: Site) -> Vec<&TimelineSection> {
        let at = |position: Option<u32>| self.thread_at(site)?.sections.get(position? as usize);
        let mut open: Vec<_> =
            std::iter::successors(at(site.section), |it| at(it.parent)).collect();
        open.reverse();
        open
    }
}

impl Segment {
    pub fn end(&self) -> Nanos {
        self.offset_ns + self.duration_ns
    }
}
