//! Records where a launch is in its trace, so that its window can be decoded again and diagnosed.

use amsa_parsers::trace::Pid;
use amsa_parsers::{Span, Time};
use serde::{Deserialize, Serialize};

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct TraceAnchor {
    /// The span of the trace that the launch's window covers.
    pub decoded: Span,
    pub span: Span,
    /// The processes that the launch went through. The last one drew the activity.
    pub app_pids: Vec<Pid>,
    /// When the last process began `bindApplication`, in a cold start.
    pub bound: Option<Time>,
    /// The render of the activity's first frame.
    pub render: Option<Render>,
    pub display_times: Option<DisplayTimes>,
    /// The spans in which lost markers leave the path unknown on one thread, or on all.
    pub after_loss: Vec<(Option<Pid>, Span)>,
    /// How long another launch was under way at the same time.
    pub beside_another: Option<Time>,
}

/// The render thread's part of a frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Render {
    pub tid: Pid,
    pub span: Span,
}

/// Where TTID and TTFD begin and end.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct DisplayTimes {
    pub start: Time,
    pub first: Render,
    pub full: Option<Render>,
}
