use serde::{Deserialize, Serialize};

use super::Nanos;

/// A launch's critical path moment by moment, with the threads that it touches. The report's
/// timeline, flame graphs and Perfetto's tracks are drawn from it. It is in no JSON.
///
/// Offsets are from the launch's `start_ns`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Timeline {
    /// The app's main thread comes first.
    pub threads: Vec<TimelineThread>,
    /// In order. They cover `duration_ns` exactly.
    pub until_drawn: Vec<Segment>,
    /// They cover `ttfd_ns - ttid_ns`, which begins a little before the others end.
    pub to_fully_drawn: Vec<Segment>,
    /// The offsets at which TTID and TTFD end.
    pub first_frame_ns: Option<Nanos>,
    pub fully_drawn_ns: Option<Nanos>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct TimelineThread {
    pub tid: i32,
    pub pid: Option<i32>,
    pub name: Option<String>,
    pub process: Option<String>,
    pub is_apps: bool,
    /// In order of their beginnings, and cut to the timeline.
    pub sections: Vec<TimelineSection>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct TimelineSection {
    /// Without what differs from one call to the next, such as a frame's number.
    pub name: String,
    pub offset_ns: Nanos,
    pub duration_ns: Nanos,
    /// The position of the section around it.
    pub parent: Option<u32>,
}

/// A stretch of the path with one thread, one section and one cause.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Segment {
    pub offset_ns: Nanos,
    pub duration_ns: Nanos,
    /// The id of its cause.
    pub cause: String,
    pub is_running: bool,
    /// Absent for time that no thread answers for.
    pub site: Option<Site>,
    /// Where the app waited for it, if it is on another process's thread.
    pub awaited_at: Option<Site>,
    /// The costliest first. They add up to no more than its duration.
    pub stacks: Vec<SampledStack>,
}

/// What a thread was running for a share of a segment, as far as stack samples tell.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct SampledStack {
    /// The outermost first, without the runtime's noise or what all the thread's stacks begin with.
    pub frames: Vec<String>,
    /// Those taken in this segment. None, if it borrows from a like segment nearby.
    pub samples: u32,
    /// An estimate.
    pub duration_ns: Nanos,
}

/// Positions of a thread in the timeline, and of the innermost section that is open on it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Site {
    pub thread: u32,
    pub section: Option<u32>,
}

impl Timeline {
    /// Both paths as one, with no overlap.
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

    pub fn thread_at(&self, site: Site) -> Option<&TimelineThread> {
        self.threads.get(site.thread as usize)
    }

    /// The sections that are open there, the outermost first.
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
