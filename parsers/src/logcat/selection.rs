use super::events::{EventLayouts, LayoutsInUse};

/// Says which entries are wanted besides events.
pub struct Selection<'a> {
    pub(super) beginnings: Vec<&'a str>,
    wanted: &'a (dyn Fn(&str, &str) -> bool + Sync),
    pub(super) layouts: LayoutsInUse,
}

impl<'a> Selection<'a> {
    /// Only the events.
    pub const EVENTS: Self =
        Self { beginnings: Vec::new(), wanted: &|_, _| false, layouts: LayoutsInUse(None) };

    /// Messages that start with one of `beginnings`, and whose tag and text pass `wanted`.
    pub fn new(beginnings: Vec<&'a str>, wanted: &'a (dyn Fn(&str, &str) -> bool + Sync)) -> Self {
        Self { beginnings, wanted, layouts: LayoutsInUse(None) }
    }

    /// Reads events by these layouts, and not by the built-in ones. An event borrows its names from
    /// them for good, so keep them in a `static`, or leak them.
    #[must_use]
    pub fn with_layouts(self, layouts: &'static EventLayouts) -> Self {
        Self { layouts: LayoutsInUse(Some(layouts)), ..self }
    }

    pub(super) fn keeps(&self, tag: &str, message: &str) -> bool {
        self.layouts.get().keeps(tag, message) || (self.wanted)(tag, message)
    }
}
