use std::cell::Cell;

use amsa_reports::answer::{HierarchyCheck, Violation};

/// What one input shows.
#[derive(Debug, Default)]
pub(crate) struct Findings {
    pub(super) records: usize,
    pub(super) placements: usize,
    pub(super) faults: Vec<Fault>,
}

#[derive(Debug)]
pub(super) struct Fault {
    pub(super) violation: Violation,
    pub(super) package: String,
    /// The position among a log's entries of the one that placed the activity.
    pub(super) placed_by: Option<usize>,
    pub(super) listing: Cell<Listing>,
}

/// Whether the hierarchy lists a fault.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) enum Listing {
    /// It is about the tree, even if its launch lists it too.
    #[default]
    Always,
    UntilClaimed,
    /// A launch lists it.
    Claimed,
}

impl Findings {
    /// What is wrong with the record that a log's entry placed or sent, for its launch to list.
    pub fn claim_fault_at(&self, position: usize) -> Option<&Violation> {
        let found = self.faults.binary_search_by_key(&Some(position), |fault| fault.placed_by);
        let fault = &self.faults[found.ok()?];
        if fault.listing.get() == Listing::UntilClaimed {
            fault.listing.set(Listing::Claimed);
        }
        Some(&fault.violation)
    }

    /// Nothing, if there was nothing to check.
    pub fn into_answer(
        self,
        input: &str,
        is_wanted: impl Fn(&str) -> bool,
    ) -> Option<HierarchyCheck> {
        let unclaimed = self.faults.into_iter().filter(|it| it.listing.get() != Listing::Claimed);
        let violations: Vec<_> =
            unclaimed.filter(|it| is_wanted(&it.package)).map(|it| it.violation).collect();
        (self.records + self.placements > 0 || !violations.is_empty()).then(|| HierarchyCheck {
            input: input.to_owned(),
            records: self.records,
            placements: self.placements,
            violations,
        })
    }
}
