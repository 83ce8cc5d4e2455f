//! Selects the entries that are kept when a log is read.

use std::sync::Arc;

use super::events::{EventLayouts, LayoutsInUse};

/// Selects the entries to keep in addition to events.
pub struct Selection<'a> {
    pub(super) beginnings: Vec<&'a str>,
    wanted: &'a (dyn Fn(&str, &str) -> bool + Sync),
    pub(super) layouts: LayoutsInUse,
}

impl<'a> Selection<'a> {
    /// Selects only the events.
    pub const EVENTS: Self =
        Self { beginnings: Vec::new(), wanted: &|_, _| false, layouts: LayoutsInUse(None) };

    /// Selects messages that start with one of `beginnings` and pass `wanted(tag, message)`.
    pub fn new(beginnings: Vec<&'a str>, wanted: &'a (dyn Fn(&str, &str) -> bool + Sync)) -> Self {
        Self { beginnings, wanted, layouts: LayoutsInUse(None) }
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

    pub(super) fn keeps(&self, tag: &str, message: &str) -> bool {
        self.layouts.get().keeps(tag, message) || (self.wanted)(tag, message)
    }
}
