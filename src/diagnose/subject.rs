//! Defines the input of a diagnosis.

use amsa_parsers::apk::Apk;
use amsa_parsers::trace::{Pid, Trace, Window};

use crate::input::mapping::Mapping;
use crate::launch::TraceAnchor;
use crate::model::Model;

/// A launch's window of a trace, with the side inputs that are joined to it.
pub(crate) struct LaunchWindow<'a> {
    pub model: &'a Model,
    pub trace: &'a Trace,
    pub window: &'a Window,
    pub anchor: &'a TraceAnchor,
    /// Deobfuscates sampled methods, and overrides any mapping in the trace.
    pub mapping: Option<&'a Mapping>,
    pub apk: Option<&'a Apk>,
}

impl<'a> LaunchWindow<'a> {
    /// Returns the path that a resource had before the build shortened it.
    pub(super) fn resource_path(&self, path: &'a str) -> &'a str {
        self.apk.and_then(|apk| apk.resource_paths.get(path)).map_or(path, String::as_str)
    }

    /// The process that drew the activity. A pid that only a log gives has no markers to follow.
    pub(super) fn pid(&self) -> Option<Pid> {
        self.anchor.app_pids.last().copied()
    }

    pub(super) fn process_name(&self, pid: Pid) -> Option<&str> {
        let known =
            self.trace.processes().name(pid, self.anchor.span.end).map(|it| it.name.as_str());
        known.or_else(|| self.window.thread_name(pid))
    }

    pub(super) fn thread_name(&self, tid: Pid) -> Option<&str> {
        self.window.thread_name(tid).or_else(|| self.process_name(tid))
    }
}
