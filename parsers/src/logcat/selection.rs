use super::events;

/// Says which entries are wanted besides events.
pub struct Selection<'a> {
    pub(super) beginnings: Vec<&'a str>,
    wanted: &'a (dyn Fn(&str, &str) -> bool + Sync),
}

impl<'a> Selection<'a> {
    /// Only the events.
    pub const EVENTS: Self = Self { beginnings: Vec::new(), wanted: &|_, _| false };

    /// Messages that start with one of `beginnings`, and whose tag and text pass `wanted`.
    pub fn new(beginnings: Vec<&'a str>, wanted: &'a (dyn Fn(&str, &str) -> bool + Sync)) -> Self {
        Self { beginnings, wanted }
    }

    pub(super) fn keeps(&self, tag: &str, message: &str) -> bool {
        events::is_kept(tag, message) || (self.wanted)(tag, message)
    }
}
