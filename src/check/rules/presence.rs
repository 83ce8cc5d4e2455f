//! Finds a required step that is missing although its source was provably being recorded.

use amsa_reports::answer::{Actor, NoteId, Outcome, Violation};

use crate::check::subject::{CaptureView, LaunchUnderCheck, cite};
use crate::check::walk::{self, StepState};
use crate::evidence::{Sighting, Sightings};
use crate::model::{EvidenceSpec, Role, Source, Step};

/// A launch with at least this many events is assumed to be from a log not filtered by tag.
const MIN_EVENTS_IF_UNFILTERED: usize = 6;

pub(super) fn absent_step(
    subject: &LaunchUnderCheck<'_>,
    capture: CaptureView<'_>,
    walk: &[StepState<'_>],
) -> Option<Violation> {
    // A launch through a trampoline includes another activity's steps, and one that ended in a
    // permission dialog may not have finished its own.
    let answer = &subject.launch.answer;
    let is_complete = answer.outcome == Outcome::Displayed
        && answer.trampolines.is_empty()
        && answer.notes.iter().all(|note| note.id != NoteId::PermissionDialog)
        && !capture.coverage.may_be_cut
        // Without timestamps, a step may have been assigned to another launch.
        && capture.sightings.iter().any(|it| it.known_time().is_some());
    let gap = Gap::only_one_in(walk).filter(|_| is_complete)?;
    if capture.coverage.filtered_steps.contains(&gap.step.id) || may_be_grepped(subject, capture) {
        return None;
    }
    let mut rows = walk::rows(subject, gap.step).filter(|row| would_show(subject, capture, row));
    rows.find_map(|row| {
        let before = gap.witness_before(capture.sightings, row)?;
        let after = gap.witness_after(capture.sightings, row)?;
        let what = format!(
            "`{}` is missing, although {} before it and {} after it were recorded",
            row.pattern.as_str(),
            cite(before),
            cite(after)
        );
        let causes = "a capture that was filtered or edited, or a modified framework";
        Some(
            Violation::new(&format!("requires_{}", gap.step.id), &what, causes)
                .citing([before, after]),
        )
    })
}

/// Whether every line mentions the activity, as in a log that was filtered with grep.
fn may_be_grepped(subject: &LaunchUnderCheck<'_>, capture: CaptureView<'_>) -> bool {
    let component = subject.launch.answer.component.as_deref();
    component.and_then(|component| component.rsplit(['.', '/']).next()).is_some_and(|name| {
        capture.sightings.iter().all(|it| it.is_logged() && it.text().contains(name))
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
            Source::Event => events.count() >= MIN_EVENTS_IF_UNFILTERED,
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
    /// Returns None if several required steps are absent, which suggests a filtered capture.
    fn only_one_in(walk: &'a [StepState<'a>]) -> Option<Self> {
        let mut absent =
            (0..walk.len()).filter(|&at| walk[at].step.required && walk[at].is_absent());
        let at = absent.next().filter(|_| absent.next().is_none())?;
        Some(Self { earlier: &walk[..at], step: walk[at].step, later: &walk[at + 1..] })
    }

    /// Finds an earlier sighting that proves that recording had begun. A step shared with other
    /// start types is not proof, because the process may have started earlier for another reason.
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
        // No callback precedes the first one, but the system's request is in the same buffer.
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

    /// Whether a sighting belongs to one of `states`, and was recorded the same way as `row`.
    fn is_witness_among(
        &self,
        sighting: &Sighting,
        states: &[StepState<'_>],
        row: &EvidenceSpec,
    ) -> bool {
        walk::is_same_channel(sighting, self.step, row)
            && states.iter().any(|state| state.step.id == sighting.step())
    }
}
