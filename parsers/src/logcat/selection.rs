//! Selects the entries that are kept when a log is read.

use std::sync::Arc;

use foldhash::HashSet;

use super::events::{EventLayouts, LayoutsInUse};
use crate::records::Pid;

/// Selects the entries to keep in addition to events.
pub struct Selection<'a> {
    pub(super) beginnings: Vec<&'a str>,
    wanted: &'a (dyn Fn(&str, &str) -> bool + Sync),
    pub(super) layouts: LayoutsInUse,
    pub(super) is_for_rereading: bool,
    /// If this is set, it alone decides.
    pub(super) writers: Option<&'a Writers>,
}

/// The processes whose every entry is selected.
pub(super) enum Writers {
    All,
    Only(HashSet<Pid>),
}

impl Writers {
    pub fn include(&self, pid: Pid) -> bool {
        match self {
            Self::All => true,
            Self::Only(pids) => pids.contains(&pid),
        }
    }
}

impl<'a> Selection<'a> {
    /// Selects only the events.
    pub const EVENTS: Self = Self {
        beginnings: Vec::new(),
        wanted: &|_, _| false,
        layouts: LayoutsInUse(None),
        is_for_rereading: false,
        writers: None,
    };

    /// Selects messages that start with one of `beginnings` and pass `wanted(tag, message)`.
    pub fn new(beginnings: Vec<&'a str>, wanted: &'a (dyn Fn(&str, &str) -> bool + Sync)) -> Self {
        Self { beginnings, wanted, ..Self::EVENTS }
    }

    /// Parses events with `layouts` instead of the built-in ones.
    #[must_use]
    pub fn with_layouts(self, layouts: &'static EventLayouts) -> Self {
        self.with_shared_layouts(Arc::new(layouts.clone()))
    }

    /// Like [`Selection::with_layouts`], for layouts that are built at run time.
    #[must_use]
    pub fn with_shared_layouts(self, layouts: Arc<EventLayouts>) -> Self {
        Self { layouts: LayoutsInUse(Some(layouts)), ..self }
    }

    /// Makes the log keep its file open, for a [`Rereader`](super::Rereader).
    #[doc(hidden)]
    #[must_use]
    pub fn for_rereading(self) -> Self {
        Self { is_for_rereading: true, ..self }
    }

    pub(super) fn of_writers(writers: &'a Writers) -> Self {
        Self { writers: Some(writers), ..Self::EVENTS }
    }

    pub(super) fn keeps(&self, pid: Option<Pid>, tag: &str, message: &str) -> bool {
        match self.writers {
            Some(writers) => pid.is_some_and(|pid| writers.include(pid)),
            None => self.layouts.get().keeps(tag, message) || (self.wanted)(tag, message),
        }
    }
}
