//! Whether the hierarchy is one that the platform can have built.

mod dump;
mod findings;
mod life_rules;
mod lives;
mod placement;
mod request;

use amsa_parsers::input::Capture;
use amsa_parsers::logcat::Log;
use amsa_reports::answer::{Input, Note, NoteId};

use super::source::{self, DUMP_COMMAND};
use crate::evidence::Sighting;
use crate::model::Model;
pub(crate) use findings::Findings;

pub(crate) fn in_log(model: &Model, log: &Log, sightings: &[Sighting]) -> Findings {
    let mut findings = placement::check(log, sightings);
    lives::check(model, log, sightings, &mut findings);
    findings.faults.sort_by_key(|fault| fault.placed_by);
    findings
}

impl Findings {
    pub fn add_dumps(&mut self, capture: &Capture, input: &mut Input) {
        let dumps = source::dumps_in(capture, input);
        dumps.iter().for_each(|dump| dump::check(dump, self));
        input.notes.extend(dumps.iter().flat_map(source::notes_on).next());
        if !dumps.is_empty() && self.records == 0 {
            let message = "The dump has no record to check: it lists no activity, or runs several \
                dumps together without their titles. To take a whole one:";
            input.notes.push(Note::new(NoteId::DumpNotChecked, message).with_command(DUMP_COMMAND));
        }
    }
}
