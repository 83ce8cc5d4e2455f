//! Defines a parsed entry of the event log.

/// An entry of the event log, with its fields named.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Event<'a> {
    pub(super) name: &'static str,
    pub(super) fields: Vec<(&'static str, &'a str)>,
}

impl<'a> Event<'a> {
    /// Returns the tag without `am_` or `wm_`, such as `create_activity`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Returns each field's name and value. Names include `user`, `token`, `task` and `component`.
    pub fn fields(&self) -> impl Iterator<Item = (&'static str, &'a str)> + '_ {
        self.fields.iter().copied()
    }

    /// Returns a field's value, or None if it is missing or null.
    pub fn get(&self, field: &str) -> Option<&'a str> {
        self.fields().find_map(|(name, value)| (name == field).then_some(value))
    }

    /// Returns a field's value as a number.
    pub fn number(&self, field: &str) -> Option<i64> {
        self.get(field)?.parse().ok()
    }
}
