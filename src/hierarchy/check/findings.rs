//! Collects the hierarchy violations of one input.

use amsa_reports::answer::{HierarchyCheck, Violation};

/// The violations in one input, and how many records and placements were checked.
#[derive(Debug, Default)]
pub(crate) struct TreeFindings {
    pub(super) records: usize,
    pub(super) placements: usize,
    pub(super) states: Option<usize>,
    pub(super) faults: Vec<TreeFault>,
}

#[derive(Debug)]
pub(super) struct TreeFault {
    pub(super) violation: Violation,
    pub(super) package: String,
    /// The position of the log entry that placed the activity.
    pub(super) placed_by: Option<usize>,
    pub(super) listing: Listing,
}

/// Whether a violation is listed under the hierarchy.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Listing {
    /// It is listed even if a launch lists it too.
    Always,
    UntilClaimed,
    /// A launch lists it instead.
    Claimed,
}

impl TreeFindings {
    /// Returns the violation that is anchored at this log entry, for its launch to list.
    pub fn claim_fault_at(&mut self, position: usize) -> Option<Violation> {
        let found = self.faults.binary_search_by_key(&Some(position), |fault| fault.placed_by);
        let fault = &mut self.faults[found.ok()?];
        if fault.listing == Listing::UntilClaimed {
            fault.listing = Listing::Claimed;
        }
        Some(fault.violation.clone())
    }

    /// Returns None if there was nothing to check.
    pub fn into_answer(
        self,
        input: &str,
        is_wanted: impl Fn(&str) -> bool,
    ) -> Option<HierarchyCheck> {
        let unclaimed = self.faults.into_iter().filter(|it| it.listing != Listing::Claimed);
        let violations: Vec<_> =
            unclaimed.filter(|it| is_wanted(&it.package)).map(|it| it.violation).collect();
        (self.records + self.placements > 0 || !violations.is_empty()).then(|| HierarchyCheck {
            input: input.to_owned(),
            records: self.records,
            placements: self.placements,
            states: self.states,
            violations,
        })
    }
}
