//! Computes the critical path: the one thread that delays the launch at each moment, and why.
//!
//! [`walk`] follows wake-ups to produce segments, each with the threads that wait for it.
//! [`attribute`] splits the segments at section boundaries and looks up each part's cause.
//! [`totals`] adds the parts up. Every other report of a launch's causes is a view of those parts.

mod advice;
mod attribute;
mod handovers;
mod totals;
mod waits;
mod walk;

use amsa_parsers::Span;
use amsa_parsers::trace::{Pid, SliceKind};

use super::threads::Threads;
use crate::launch::{DisplayTimes, Render, TraceAnchor};
use crate::model::Stage;
pub(super) use advice::advice;
use attribute::Attributor;
pub(super) use attribute::{PathPart, during};
pub(super) use totals::{cause_times, summarise};
pub(super) use waits::{Sleep, SleepVerdict};
use walk::Leg;

/// The critical paths of a launch. Each is in time order and covers its span exactly.
pub(super) struct Paths {
    pub launch: Vec<PathPart>,
    pub to_first_frame: Option<Vec<PathPart>>,
    pub to_fully_drawn: Option<Vec<PathPart>>,
    /// The thread of each followed wait, and the position of the earlier entry that waits for it.
    pub waiters: Vec<(Pid, Option<usize>)>,
}

pub(super) fn find(threads: &Threads<'_>, compiled: Option<bool>) -> Paths {
    let &TraceAnchor { span, render, display_times, .. } = threads.subject.anchor;
    let mut attributor = Attributor::new(threads, compiled);
    let mut path = |legs: &[Leg], stage| attributor.parts(&walk::walk(threads, legs, stage));
    let Some(main) = threads.subject.pid() else {
        let launch = path(&[Leg { tid: None, span }], Stage::Launching);
        return Paths { launch, to_first_frame: None, to_fully_drawn: None, waiters: Vec::new() };
    };

    // The main thread waits neither for the render nor for the system, so each gets its own leg.
    let to_frame = |span: Span, render: Option<Render>, then: Option<Pid>| {
        let Render { tid, span: rendering } = render.unwrap_or(Render { tid: main, span });
        let [begin, end] =
            [rendering.begin, rendering.end].map(|time| time.max(span.begin).min(span.end));
        [(main, span.begin, begin), (tid, begin, end), (then.unwrap_or(main), end, span.end)]
            .map(|(tid, begin, end)| Leg { tid: Some(tid), span: Span::new(begin, end) })
    };
    let launch = path(&to_frame(span, render, closing_thread(threads)), Stage::Launching);
    let to_first_frame = display_times.map(|DisplayTimes { start, first, .. }| {
        let wanted = Span::new(start, first.span.end);
        if render == Some(first) && span.intersection(wanted) == wanted {
            during(&launch, wanted).collect()
        } else {
            path(&to_frame(wanted, Some(first), None), Stage::Launching)
        }
    });
    let to_fully_drawn = display_times.and_then(|DisplayTimes { first, full, .. }| {
        let wanted = Span::new(first.span.end, full?.span.end);
        (!wanted.is_empty()).then(|| path(&to_frame(wanted, full, None), Stage::AfterFirstFrame))
    });
    Paths { launch, to_first_frame, to_fully_drawn, waiters: attributor.waiters }
}

/// Returns the system thread that ended the launch's slice.
fn closing_thread(threads: &Threads<'_>) -> Option<Pid> {
    let end = threads.subject.anchor.span.end;
    let mut slices = threads.subject.window.slices().iter();
    let closed = slices
        .find(|it| matches!(it.kind, SliceKind::Async | SliceKind::LoneEnd) && it.end == Some(end));
    closed.map(|slice| slice.end_tid).filter(|&tid| tid != 0)
}
