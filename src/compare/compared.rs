//! A comparison as it is put together.

use std::collections::BTreeSet;

use amsa_reports::answer::{Compare, Note, Subject};

use super::rules::Rules;

/// A comparison, and what it should have covered and could not.
#[derive(Default)]
pub(crate) struct Compared {
    pub answer: Compare,
    pub rules: Rules,
    pub(super) gaps: Vec<(String, Note)>,
    /// Why no gate can stand on it.
    pub(super) error: Option<String>,
    /// The candidate's series that have a comparison.
    pub(super) subjects: BTreeSet<Subject>,
    /// The sections that any run of either side lists.
    pub(super) sections: BTreeSet<String>,
}
