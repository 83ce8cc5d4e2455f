//! This module checks that the hierarchy in a log or a dump is one that Android can produce.

mod dump;
mod life_rules;
mod lives;
mod placement;
mod request;

use amsa_parsers::input::Capture;
use amsa_reports::answer::{HierarchyCheck, Input, Note, NoteId, Violation};

use super::source::{self, DUMP_COMMAND};
use crate::evidence::processes::SightedLog;

/// The violations in one input, and how many records and placements were checked.
#[derive(Debug, Default)]
pub(crate) struct TreeFindings {
    records: usize,
    placements: usize,
    faults: Vec<TreeFault>,
}

#[derive(Debug)]
struct TreeFault {
    violation: Violation,
    package: String,
    /// The position of the log entry that placed the activity.
    placed_by: Option<usize>,
    listing: Listing,
}

/// Whether a violation is listed under the hierarchy.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Listing {
    /// It is listed even if a launch lists it too.
    Always,
    UntilClaimed,
    /// A launch lists it instead.
    Claimed,
}

pub(crate) fn in_log(log: &SightedLog<'_>) -> TreeFindings {
    let mut findings = placement::check(log);
    findings.faults.extend(lives::check(log));
    findings.faults.sort_by_key(|fault| fault.placed_by);
    findings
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
            violations,
        })
    }

    pub fn add_dumps(&mut self, capture: &Capture, input: &mut Input) {
        let dumps = source::dumps_in(capture, input);
        dumps.iter().for_each(|dump| dump::check(dump, self));
        input.notes.extend(dumps.iter().flat_map(source::notes_on).next());
        if !dumps.is_empty() && self.records == 0 {
            let message = "The dump has nothing to check: it lists no activities, or it is \
                several dumps joined without their titles. To capture a complete dump:";
            input.notes.push(Note::new(NoteId::DumpNotChecked, message).with_command(DUMP_COMMAND));
        }
    }
}
