//! Decides what a loss of trace data can have changed in one launch.
//!
//! Markers have no sequence numbers. If one is lost, a later frame is taken for the first, or a
//! slice is closed by another's end. So a time is kept only if no loss overlaps the span in which
//! its markers, or earlier ones that would have taken their place, can lie.

use std::collections::BTreeMap;

use amsa_parsers::trace::{Info, KernelEventKind, Loss, LossKind, Pid, SliceKind, Window};
use amsa_parsers::{Span, Time};
use foldhash::HashMap;

use crate::launch::Render;

/// More losses than this in one launch are treated as one, to keep the work linear.
const MOST_HOLES: usize = 64;

/// A span in which markers may be missing.
#[derive(Clone, Copy)]
struct Hole {
    span: Span,
    /// None if any CPU's markers may be missing.
    cpu: Option<u32>,
    kind: LossKind,
}

impl Hole {
    fn of(loss: &Loss) -> Option<Self> {
        let span = match (loss.kind, loss.span) {
            // A truncated file is not read past its cut.
            (LossKind::SchedulerDamaged | LossKind::CutShort, _) => return None,
            (_, Some(span)) => span,
            (LossKind::KernelBuffer, None) => Span::ALL,
            // Dropped packets are dated if they were of a sequence that has the launch's markers.
            (_, None) => return None,
        };
        Some(Self { span, cpu: loss.cpu, kind: loss.kind })
    }

    /// The events at a hole's limits were recorded.
    fn reaches_into(&self, span: Span) -> bool {
        self.span.begin < span.end && span.begin < self.span.end
    }
}

/// The losses around one launch.
pub(super) struct LostData<'a> {
    holes: Vec<Hole>,
    info: &'a Info,
    window: &'a Window,
}

impl<'a> LostData<'a> {
    pub fn during(span: Span, info: &'a Info, window: &'a Window) -> Self {
        let holes = info.losses.iter().filter_map(Hole::of);
        let mut holes: Vec<_> = holes.filter(|hole| hole.reaches_into(span)).collect();
        if holes.len() > MOST_HOLES {
            let span = holes.iter().fold(Span::EMPTY, |all, hole| all.union(hole.span));
            holes = vec![Hole { span, cpu: None, kind: LossKind::Misplaced }];
        }
        Self { holes, info, window }
    }

    fn holes_in(&self, span: Span) -> impl Iterator<Item = &Hole> {
        self.holes.iter().filter(move |hole| hole.reaches_into(span))
    }

    /// Whether any thread's markers may be missing in `span`.
    pub fn touches(&self, span: Span) -> bool {
        self.holes_in(span).next().is_some()
    }

    /// Returns the length of the longest loss within `span`.
    pub fn longest_in(&self, span: Span) -> Time {
        let lengths = self.holes_in(span).map(|hole| hole.span.intersection(span).duration());
        lengths.max().unwrap_or_default()
    }

    /// Whether the marker at `time` may have a corrupt timestamp.
    pub fn may_have_moved(&self, time: Time) -> bool {
        self.holes.iter().any(|it| it.kind == LossKind::Misplaced && it.span.contains(time))
    }

    /// Whether markers of the thread may be missing in `span`. A thread that seems to be asleep
    /// may have run on the CPU whose events were lost, so only one that ran elsewhere is safe.
    pub fn may_hide(&self, tid: Pid, span: Span) -> bool {
        self.holes_in(span).any(|hole| {
            let running_on = self.cpu_throughout(tid, hole.span.intersection(span));
            hole.cpu.is_none() || running_on.is_none()
        })
    }

    /// Returns the CPU that the thread held for all of `span`, if that CPU lost nothing meanwhile.
    fn cpu_throughout(&self, tid: Pid, span: Span) -> Option<u32> {
        let holders: HashMap<_, _> = self.switches_until(span.begin).collect();
        let (cpu, (_, since)) = (holders.into_iter())
            .filter(|(_, (holder, _))| *holder == tid)
            .max_by_key(|&(cpu, (_, since))| (since, cpu))?;
        let mut later = self.window.kernel_events().iter().filter(|it| it.time > span.begin);
        let next =
            later.find(|it| it.cpu == cpu && matches!(it.kind, KernelEventKind::Switch { .. }))?;
        let held = Span::new(since, next.time);
        let is_lossy = |loss: &Loss| {
            loss.cpu.is_none_or(|it| it == cpu) && loss.span.is_none_or(|it| it.overlaps(held))
        };
        (span.end <= held.end && !self.info.losses.iter().any(is_lossy)).then_some(cpu)
    }

    /// Returns the context switches up to `time`: each one's CPU, its next thread, and its time.
    fn switches_until(&self, time: Time) -> impl DoubleEndedIterator<Item = (u32, (Pid, Time))> {
        let events = self.window.kernel_events();
        let earlier = &events[..events.partition_point(|event| event.time <= time)];
        earlier.iter().filter_map(|event| match event.kind {
            KernelEventKind::Switch { next, .. } => Some((event.cpu, (next, event.time))),
            _ => None,
        })
    }

    /// Returns the spans in which a thread's part in the critical path is unknown, although its
    /// events are there. A span with no thread applies to all. `damaged_frame` is the start of a
    /// first frame whose markers contradict each other.
    pub fn aftermath(
        &self,
        launch: Span,
        render: Option<Render>,
        damaged_frame: Option<Time>,
    ) -> Vec<(Option<Pid>, Span)> {
        // Without its render, the path would follow the wrong thread for the rest of the launch.
        let lacks_render = render.is_none_or(|render| render.span.begin > launch.end);
        let dated = self.holes_in(launch).filter(|hole| lacks_render && hole.span != Span::ALL);
        let since = dated.map(|hole| hole.span.begin).chain(damaged_frame).min();
        let mut spans = self.unknown_sections();
        spans.extend(since.map(|since| (None, Span::new(since, launch.end))));
        spans
    }

    /// Returns the spans in which a thread's open sections are unknown, because the markers that
    /// began or ended some of them may be lost. Such a span can last long after the loss.
    fn unknown_sections(&self) -> Vec<(Option<Pid>, Span)> {
        let mut unknown = BTreeMap::<_, Span>::new();
        let mut add = |tid, span| {
            let known = unknown.entry(Some(tid)).or_default();
            *known = known.union(span);
        };
        // An undated loss would put every thread in doubt from the start. No slice outlasts a
        // pause between streams, so the later ones nest correctly.
        let shifts_ends = |it: &&Hole| it.span != Span::ALL && it.kind != LossKind::BetweenStreams;
        for hole in self.holes.iter().filter(shifts_ends) {
            let (since, cpu) = (hole.span.begin, hole.cpu.filter(|_| self.info.has_scheduler));
            let last_switch =
                cpu.and_then(|cpu| self.switches_until(since).rfind(|it| it.0 == cpu));
            let holder = last_switch.map(|(_, (holder, _))| holder);
            let was_on_its_cpu = |tid| cpu.is_none() || holder == Some(tid);
            let begun = self.window.slices().iter().take_while(|slice| slice.begin < hole.span.end);
            for slice in begun.filter(|slice| slice.kind == SliceKind::Thread) {
                let span = Span::new(slice.begin, slice.end.unwrap_or(Time::MAX));
                if hole.reaches_into(span) && (slice.end.is_none() || was_on_its_cpu(slice.tid)) {
                    add(slice.tid, Span::new(since.max(span.begin), span.end));
                }
            }
            for &(tid, end) in self.window.unmatched_ends().iter().filter(|it| it.1 > since) {
                add(tid, Span::new(since, end));
            }
        }
        unknown.into_iter().collect()
    }
}
