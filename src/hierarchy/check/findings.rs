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
}

impl Findings {
    /// What is wrong with the record that a log's entry placed or sent.
    pub fn misplacement_at(&self, position: usize) -> Option<&Violation> {
        let found = self.faults.binary_search_by_key(&Some(position), |fault| fault.placed_by);
        found.ok().map(|index| &self.faults[index].violation)
    }

    /// Nothing, if there was nothing to check.
    pub fn into_answer(
        self,
        input: &str,
        is_wanted: impl Fn(&str) -> bool,
    ) -> Option<HierarchyCheck> {
        let has_faults = !self.faults.is_empty();
        let faults = self.faults.into_iter().filter(|fault| is_wanted(&fault.package));
        (self.records + self.placements > 0 || has_faults).then(|| HierarchyCheck {
            input: input.to_owned(),
            records: self.records,
            placements: self.placements,
            violations: faults.map(|fault| fault.violation).collect(),
        })
    }
}
