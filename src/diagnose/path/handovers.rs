//! Infers what a thread waits for from sections and binder events, when scheduler data is missing.

use amsa_parsers::Span;
use amsa_parsers::trace::Pid;

use crate::diagnose::threads::{Threads, binder};
use crate::model::Work;

/// A span in which a thread waits for the thread `to`.
pub(super) struct Handover {
    pub span: Span,
    pub to: Pid,
    pub is_call: bool,
}

/// Returns the render thread if `section` is one in which the main thread waits for it.
pub(super) fn awaited_renderer(threads: &Threads<'_>, section: Option<usize>) -> Option<Pid> {
    let is_waiting = threads.work(threads.slice(section?).name) == Some(Work::RenderWait);
    threads.subject.anchor.render.map(|render| render.tid).filter(|_| is_waiting)
}

/// Returns the handovers of `tid` in `span`, sorted by start time. They can overlap.
pub(super) fn of(threads: &Threads<'_>, tid: Pid, span: Span) -> Vec<Handover> {
    let calls = binder::calls(threads, tid, span.end).into_iter();
    let calls = calls.filter_map(|call| {
        Some(Handover { span: call.span.intersection(span), to: call.server()?, is_call: true })
    });
    let mut all: Vec<_> = calls.filter(|it| !it.span.is_empty()).collect();
    threads.sections(tid).cut(span, |part, section| {
        if let Some(to) = awaited_renderer(threads, section).filter(|&to| to != tid) {
            threads.sections(to).cut(part, |span, section| {
                all.extend(section.map(|_| Handover { span, to, is_call: false }));
            });
        }
    });
    all.sort_by_key(|handover| handover.span.begin);
    all
}
