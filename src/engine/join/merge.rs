//! Merges two records of the same launch.

use std::ops::Range;

use amsa_reports::answer::{LaunchKey, LaunchSource, NoteId, Outcome, StartType, Trust};

use super::key::timing_quality;
use crate::launch::{CaptureCoverage, LaunchRecord};

/// Fills in the facts that `own` lacks from `other`, which is from a log.
pub(in crate::engine) fn merge(own: &mut LaunchRecord, other: LaunchRecord, reason: &str) {
    let is_traced = own.answer.is_traced();
    let (into, mut from) = (&mut own.answer, other.answer);
    macro_rules! fill {
        ($($key:path: $($field:ident),+ if $is_better:expr;)+) => {$(
            if $is_better {
                $(into.$field = std::mem::take(&mut from.$field);)+
                into.basis.remove($key.as_str());
                into.basis.extend(from.basis.remove_entry($key.as_str()));
            }
        )+};
    }
    let knows_more = from.outcome > into.outcome && into.outcome != Outcome::Displayed
        || !is_traced && from.outcome == Outcome::Displayed;
    let trust = from.trust_in(LaunchKey::Debuggable);
    // A trace's fixes state that a build is debuggable, so they must not rest on a guess.
    let knows_build = into.debuggable.is_none() && (!is_traced || trust == Trust::Stated);
    fill! {
        LaunchKey::Debuggable: debuggable if knows_build;
        LaunchKey::Compiled: compiled, compiler_filter if !is_traced && into.compiled.is_none();
        LaunchKey::Outcome: outcome if knows_more;
        LaunchKey::DurationNs: duration_ns, start_ns, phases if !is_traced && timing_quality(&from) > timing_quality(into);
        LaunchKey::Component: component if into.component.is_none();
        LaunchKey::Type: start_type if into.start_type == StartType::Unknown;
        LaunchKey::InApp: in_app if into.in_app.is_none();
        LaunchKey::Restored: restored if into.restored.is_none() && from.restored.is_some();
        LaunchKey::Pid: pid, process if into.pid.is_none();
        LaunchKey::Task: task, new_task if into.task.is_none();
        LaunchKey::Trampolines: trampolines if from.trampolines.len() >= into.trampolines.len();
        LaunchKey::DisplayedMs: displayed_ms if into.displayed_ms.is_none();
        LaunchKey::FullyDrawnMs: fully_drawn_ms if into.fully_drawn_ms.is_none();
    }
    into.explain(
        LaunchKey::Evidence,
        Trust::Derived,
        format!("matched with a launch in {}: {reason}", from.input),
    );
    if is_traced {
        into.source = LaunchSource::TraceAndLog;
    }
    // A trace has better fixes, and two logs of one launch have the same lines.
    if !is_traced
        && (from.fixes.len(), from.libraries.len()) > (into.fixes.len(), into.libraries.len())
    {
        (into.fixes, into.libraries) = (from.fixes, from.libraries);
    }
    if !is_traced && from.observations.len() > into.observations.len() {
        into.observations = from.observations;
    }
    into.version_code = into.version_code.or(from.version_code);
    match into.framework {
        Some(_) => from.notes.retain(|note| note.id != NoteId::Framework),
        None => into.framework = from.framework,
    }
    into.failures.extend(from.failures);
    into.evidence.extend(from.evidence);
    into.notes.extend(from.notes.into_iter().filter(|note| note.id != NoteId::ClockStep));
    let moved =
        |range: Range<usize>| range.start + own.sightings.len()..range.end + own.sightings.len();
    own.coverage.extend(
        other
            .coverage
            .into_iter()
            .map(|it| CaptureCoverage { sightings: moved(it.sightings), ..it }),
    );
    own.sightings.extend(other.sightings);
}
