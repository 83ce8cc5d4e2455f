//! Whether the hierarchy is one that the platform can have built.

mod dump;
mod placement;
mod request;

use amsa_parsers::input::Capture;
use amsa_reports::answer::{HierarchyCheck, Input, Note, Violation};

use super::{DUMP_COMMAND, source};
pub(crate) use placement::in_log;

/// What one input shows.
#[derive(Debug, Default)]
pub(crate) struct Findings {
    records: usize,
    placements: usize,
    faults: Vec<Fault>,
}

#[derive(Debug)]
struct Fault {
    violation: Violation,
    package: String,
    /// The position among a log's entries of the one that placed the activity.
    placed_by: Option<usize>,
}

impl Findings {
    pub fn add_dumps(&mut self, capture: &Capture, input: &mut Input) {
        let dumps = source::dumps_in(capture, input);
        dumps.iter().for_each(|dump| dump::check(dump, self));
        input.notes.extend(dumps.iter().flat_map(source::notes_on).next());
        if !dumps.is_empty() && self.records == 0 {
            let message = "The dump has no record to check: it lists no activity, or runs several \
                dumps together without their titles. To take a whole one:";
            input.notes.push(Note::new("dump_not_checked", message).with_command(DUMP_COMMAND));
        }
    }

    /// What is wrong with where a log's entry put an activity.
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
        let faults = self.faults.into_iter().filter(|fault| is_wanted(&fault.package));
        (self.records + self.placements > 0).then(|| HierarchyCheck {
            input: input.to_owned(),
            records: self.records,
            placements: self.placements,
            violations: faults.map(|fault| fault.violation).collect(),
        })
    }
}
