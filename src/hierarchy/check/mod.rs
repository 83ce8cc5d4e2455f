//! Checks that the hierarchy in a log or a dump is one that Android can produce.

mod dump;
mod findings;
mod life_rules;
mod lives;
mod placement;
mod request;
mod states;

use amsa_parsers::Error;
use amsa_parsers::input::{Capture, Kind};
use amsa_parsers::trace::Info;
use amsa_reports::answer::{Input, Note, NoteId};

use super::source::{self, DUMP_COMMAND};
use super::{tree, windows};
use crate::evidence::processes::SightedLog;
pub(crate) use findings::TreeFindings;

pub(crate) fn in_log(log: &SightedLog<'_>) -> TreeFindings {
    let mut findings = placement::check(log);
    findings.faults.extend(lives::check(log));
    findings.faults.sort_by_key(|fault| fault.placed_by);
    findings
}

impl TreeFindings {
    pub fn add_window_states(
        &mut self,
        capture: &Capture,
        info: Option<&Info>,
        input: &mut Input,
    ) -> Result<(), Error> {
        match windows::read(capture, info, input) {
            Ok(Some(trace)) => {
                states::check(&trace, self);
                input.notes.extend(source::notes_on(&trace.dumps[0]));
            }
            Ok(None) => {}
            Err(error) if capture.kind == Kind::Window => return Err(error),
            Err(error) => input.notes.push(windows::note_on_unusable(&error)),
        }
        Ok(())
    }

    pub fn add_dumps(&mut self, capture: &Capture, input: &mut Input) {
        let dumps = source::dumps_in(capture, input);
        for dump in &dumps {
            dump::check(&tree::of_dump(dump, &|_| false), dump.into(), self);
        }
        input.notes.extend(dumps.iter().flat_map(source::notes_on).next());
        if !dumps.is_empty() && self.records == 0 {
            let message = "The dump has nothing to check: it lists no activities, or it is \
                several dumps joined without their titles. To capture a complete dump:";
            input.notes.push(Note::new(NoteId::DumpNotChecked, message).with_command(DUMP_COMMAND));
        }
    }
}
