//! Makes one launch of two accounts of it.

use std::ops::Range;

use amsa_reports::answer::{Outcome, StartType, Trust};

use crate::launch::{Coverage, Launch};

/// Fills what `own` lacks from `other`.
pub(super) fn merge<'m>(own: &mut Launch<'m>, other: Launch<'m>, reason: &str) {
    let is_traced = own.is_traced();
    let (into, mut from) = (&mut own.answer, other.answer);
    macro_rules! fill {
        ($($key:literal: $($field:ident),+ if $is_better:expr;)+) => {$(
            if $is_better {
                $(into.$field = std::mem::take(&mut from.$field);)+
                into.basis.remove($key);
                into.basis.extend(from.basis.remove_entry($key));
            }
        )+};
    }
    let knows_more = from.outcome > into.outcome && into.outcome != Outcome::Displayed
        || !is_traced && from.outcome == Outcome::Displayed;
    fill! {
        "outcome": outcome if knows_more;
        "duration_ns": duration_ns, start_ns, phases if !is_traced && (from.duration_ns.is_some(), from.phases.len()) > (into.duration_ns.is_some(), into.phases.len());
        "component": component if into.component.is_none();
        "type": start_type if into.start_type == StartType::Unknown;
        "in_app": in_app if into.in_app.is_none();
        "restored": restored if into.restored.is_none() && from.restored.is_some();
        "pid": pid, process if into.pid.is_none();
        "task": task, new_task if into.task.is_none();
        "trampolines": trampolines if from.trampolines.len() >= into.trampolines.len();
        "displayed_ms": displayed_ms if into.displayed_ms.is_none();
        "fully_drawn_ms": fully_drawn_ms if into.fully_drawn_ms.is_none();
    }
    into.explain(
        "evidence",
        Trust::Derived,
        format!("tied to a launch in {}: {reason}", from.input),
    );
    into.evidence.extend(from.evidence);
    into.notes.extend(from.notes.into_iter().filter(|note| note.id != "clock_step"));
    own.tied_inputs.push(from.input);
    own.tied_inputs.extend(other.tied_inputs);
    let moved =
        |range: Range<usize>| range.start + own.sightings.len()..range.end + own.sightings.len();
    own.coverage.extend(
        other.coverage.into_iter().map(|it| Coverage { sightings: moved(it.sightings), ..it }),
    );
    own.sightings.extend(other.sightings);
}
