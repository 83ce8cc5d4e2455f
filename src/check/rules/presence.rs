//! A required step that is absent, although its source was provably being recorded.

use amsa_reports::answer::{Actor, NoteId, Outcome, Violation};

use super::cite::cite;
use crate::check::subject::{CaptureView, LaunchUnderCheck};
use crate::check::walk::{self, StepState};
use crate::evidence::{Sighting, Sightings};
use crate::model::{EvidenceSpec, Role, Source, Step};

/// A log that was filtered by tag has a few kinds of event. One that has this many was not.
const FEWEST_EVENTS_IF_UNFILTERED: usize = 6;

pub(super) fn absent_step(
    subject: &LaunchUnderCheck<'_>,
    capture: CaptureView<'_>,
    walk: &[StepState<'_>],
) -> Option<Violation> {
    // A launch that went by way of a trampoline has steps that are not its own, and one that a
    // dialog ended may not have got through its own.
    let answer = &subject.launch.answer;
    let is_whole = answer.outcome == Outcome::Displayed
        && answer.trampolines.is_empty()
        && answer.notes.iter().all(|note| note.id != NoteId::PermissionDialog)
        && !capture.coverage.may_be_cut
        // With no times, a step can have been given to another launch.
        && capture.sightings.iter().any(|it| it.known_time().is_some());
    let gap = Gap::only_one_in(walk).filter(|_| is_whole)?;
    if capture.coverage.filtered_steps.contains(&gap.step.id) || may_be_searched(subject, capture) {
        return None;
    }
    let mut rows = walk::rows(subject, gap.step).filter(|row| would_show(subject, capture, row));
    rows.find_map(|row| {
        let what = format!(
            "`{}` is not there, though {} before it and {} after it were recorded",
            row.pattern.as_str(),
            cite(gap.witness_before(capture.sightings, row)?),
            cite(gap.witness_after(capture.sightings, row)?)
        );
        let causes = "a capture that was filtered or edited, or a modified framework";
        Some(Violation::new(&format!("requires_{}", gap.step.id), &what, causes))
    })
}

/// Whether all its lines name the activity, as those of a log that was searched for it do.
fn may_be_searched(subject: &LaunchUnderCheck<'_>, capture: CaptureView<'_>) -> bool {
    let component = subject.launch.answer.component.as_deref();
    component.and_then(|it| it.rsplit(['.', '/']).next()).is_some_and(|name| {
        capture.sightings.iter().all(|it| it.place.is_some() && it.text.contains(name))
    })
}

fn would_show(
    subject: &LaunchUnderCheck<'_>,
    capture: CaptureView<'_>,
    row: &EvidenceSpec,
) -> bool {
    let events = capture.sightings.iter().filter(|it| it.row.evidence.source == Source::Event);
    row.api.covers(subject.api)
        && match row.source {
            Source::Binder => false,
            Source::Event => events.count() >= FEWEST_EVENTS_IF_UNFILTERED,
            _ => true,
        }
}

/// An absent step, and the chain on either side of it.
struct Gap<'a> {
    earlier: &'a [StepState<'a>],
    step: &'a Step,
    later: &'a [StepState<'a>],
}

impl<'a> Gap<'a> {
    /// Several steps that are absent at once are the work of a filter.
    fn only_one_in(walk: &'a [StepState<'a>]) -> Option<Self> {
        let mut absent =
            (0..walk.len()).filter(|&at| walk[at].step.required && walk[at].is_absent());
        let at = absent.next().filter(|_| absent.next().is_none())?;
        Some(Self { earlier: &walk[..at], step: walk[at].step, later: &walk[at + 1..] })
    }

    /// Shows that recording had begun. A step that other types of start have too does not: the
    /// process can have been started earlier, for something else.
    fn witness_before<'s>(
        &self,
        sightings: &'s [Sighting],
        row: &EvidenceSpec,
    ) -> Option<&'s Sighting> {
        let branch = self.step.types.named();
        let is_on_branch = |it: &Sighting| {
            branch.is_empty() || (1..=branch.len()).contains(&it.row.step.types.named().len())
        };
        let is_witness = |it: &&Sighting| {
            self.is_witness_among(it, self.earlier, row)
                && (is_on_branch(it) || it.is(Role::Record))
        };
        // The first callback has no earlier one, but its cause is in the same buffer.
        let is_callback = row.source == Source::Event && self.step.actor == Actor::App;
        let cause = || sightings.with_role(Role::Send).next_back().filter(|_| is_callback);
        sightings.iter().rfind(is_witness).or_else(cause)
    }

    fn witness_after<'s>(
        &self,
        sightings: &'s [Sighting],
        row: &EvidenceSpec,
    ) -> Option<&'s Sighting> {
        sightings.iter().find(|it| self.is_witness_among(it, self.later, row))
    }

    /// Whether a sighting is of one of `states`, and came the way that `row` would have.
    fn is_witness_among(
        &self,
        sighting: &Sighting,
        states: &[StepState<'_>],
        row: &EvidenceSpec,
    ) -> bool {
        walk::shares_route(sighting, self.step, row)
            && states.iter().any(|state| state.step.id == sighting.step())
    }
}
