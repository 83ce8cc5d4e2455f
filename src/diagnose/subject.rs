//! What a diagnosis is given.

use amsa_parsers::trace::{Pid, Trace, Window};
use amsa_parsers::{Span, Time};

use crate::input::mapping::Mapping;
use crate::model::Model;

/// What is worked out only on request, for it takes time.
#[derive(Debug, Default)]
pub(crate) struct Wanted {
    pub timeline: bool,
    /// Names sampled methods, in place of any mapping that a trace carries.
    pub mapping: Option<Mapping>,
}

/// A launch's window of a trace.
pub(crate) struct Subject<'a> {
    pub model: &'a Model,
    pub wanted: &'a Wanted,
    pub trace: &'a Trace,
    pub window: &'a Window,
    /// What the window covers.
    pub decoded: Span,
    pub span: Span,
    /// The processes that the launch went through.
    pub app_pids: Vec<Pid>,
    /// When the last of them began `bindApplication`, in a cold start.
    pub bound: Option<Time>,
    /// The render of the activity's first frame.
    pub render: Option<Render>,
    pub display_times: Option<DisplayTimes>,
    /// For how long another launch was under way too.
    pub beside_another: Option<Time>,
}

/// The render thread's part of a frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Render {
    pub tid: Pid,
    pub span: Span,
}

/// Where TTID and TTFD begin and end.
#[derive(Debug, Clone, Copy)]
pub(crate) struct DisplayTimes {
    pub start: Time,
    pub first: Render,
    pub full: Option<Render>,
}

impl Subject<'_> {
    pub(super) fn process_name(&self, pid: Pid) -> Option<&str> {
        let known = self.trace.processes().name(pid, self.span.end).map(|it| it.name.as_str());
        known.or_else(|| self.window.thread_name(pid))
    }

    pub(super) fn thread_name(&self, tid: Pid) -> Option<&str> {
        self.window.thread_name(tid).or_else(|| self.process_name(tid))
    }
}
