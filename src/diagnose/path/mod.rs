//! The critical path: at each moment of a launch, the one thread that holds it up, and why.
//!
//! [`walk`] follows wake-ups and gives segments, each with the chain of threads that wait for it.
//! [`attribute`] cuts those at the sections' edges and finds each part's cause in the table.
//! [`totals`] adds the parts up. Everything else that is said of a launch's causes is a view of them.

mod attribute;
mod handovers;
mod totals;
mod waits;
mod walk;

use amsa_parsers::Span;
use amsa_parsers::trace::{Pid, SliceKind};

use super::subject::{DisplayTimes, Render};
use super::threads::Threads;
use crate::model::Stage;
use attribute::Attributor;
pub(super) use attribute::{Part, during};
pub(super) use totals::{cause_times, summarise};
use walk::Turn;

/// Each is in time order, and covers its span exactly.
pub(super) struct Paths {
    pub launch: Vec<Part>,
    pub to_first_frame: Option<Vec<Part>>,
    pub to_fully_drawn: Option<Vec<Part>>,
}

pub(super) fn find(threads: &Threads<'_>, main: Option<Pid>, compiled: Option<bool>) -> Paths {
    let subject = threads.subject;
    let mut attributor = Attributor::new(threads, compiled);
    let mut path = |turns: &[Turn], stage| attributor.parts(&walk::walk(threads, turns, stage));
    let span = subject.span;
    let closer = closer(threads);
    let Some(main) = main else {
        let launch = path(&[Turn { tid: None, span }], Stage::Launching);
        return Paths { launch, to_first_frame: None, to_fully_drawn: None };
    };

    // The main thread does not wait for its frame to be rendered, nor for the system to learn of it.
    let to_frame = |span: Span, render: Option<Render>, then: Option<Pid>| {
        let Render { tid, span: rendering } = render.unwrap_or(Render { tid: main, span });
        let [begin, end] =
            [rendering.begin, rendering.end].map(|it| it.max(span.begin).min(span.end));
        [(main, span.begin, begin), (tid, begin, end), (then.unwrap_or(main), end, span.end)]
            .map(|(tid, begin, end)| Turn { tid: Some(tid), span: Span::new(begin, end) })
    };
    let launch = path(&to_frame(span, subject.render, closer), Stage::Launching);
    let to_first_frame = subject.display_times.map(|DisplayTimes { start, first, .. }| {
        let wanted = Span::new(start, first.span.end);
        if subject.render == Some(first) && span.intersection(wanted) == wanted {
            during(&launch, wanted).collect()
        } else {
            path(&to_frame(wanted, Some(first), None), Stage::Launching)
        }
    });
    let to_fully_drawn = subject.display_times.and_then(|DisplayTimes { first, full, .. }| {
        let wanted = Span::new(first.span.end, full?.span.end);
        (!wanted.is_empty()).then(|| path(&to_frame(wanted, full, None), Stage::AfterFirstFrame))
    });
    Paths { launch, to_first_frame, to_fully_drawn }
}

/// The system's thread that ended the launch's slice.
fn closer(threads: &Threads<'_>) -> Option<Pid> {
    let end = threads.subject.span.end;
    let mut slices = threads.subject.window.slices().iter();
    let closed = slices
        .find(|it| matches!(it.kind, SliceKind::Async | SliceKind::LoneEnd) && it.end == Some(end));
    closed.map(|slice| slice.end_tid).filter(|&tid| tid != 0)
}
