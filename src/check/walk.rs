//! Walks the call chain for one launch, and decides the status of each step from the evidence.

use amsa_parsers::Time;
use amsa_reports::answer::{Actor, Outcome, StepCheck, StepStatus};

use super::subject::{CaptureView, LaunchUnderCheck};
use crate::evidence::{Sighting, Sightings, ToNanos};
use crate::model::{EvidenceSpec, Field, Pattern, Role, Source, Step};

/// A step of the chain, and its status in one launch.
pub(super) struct StepState<'a> {
    pub step: &'a Step,
    pub status: StepStatus,
    reason: Option<StatusReason>,
    /// The step's first sighting, with its index in the launch's sightings.
    pub sighting: Option<(usize, &'a Sighting)>,
}

/// Why a step was not observed.
#[derive(Clone, Copy, PartialEq)]
enum StatusReason {
    OtherStartType,
    NotRecorded,
    /// The launch got past the step, and the step's source was being recorded.
    Absent,
    Other(&'static str),
}

pub(super) fn along<'a>(subject: &LaunchUnderCheck<'a>) -> Vec<StepState<'a>> {
    let launch = subject.launch;
    let states = subject.model.chain().filter_map(|step| {
        let sighting =
            launch.sightings.iter().enumerate().find(|(_, it)| it.row.step.id == step.id);
        let state = StepState { step, status: StepStatus::Observed, reason: None, sighting };
        (sighting.is_some() || step.api.overlaps(subject.api)).then_some(state)
    });
    let mut states: Vec<_> = states.collect();
    let reached = match launch.answer.outcome {
        Outcome::Displayed => states.len(),
        _ => last_reached(&states).unwrap_or(0),
    };
    let start = launch.sightings.with_role(Role::Start).next();
    let start_matches = |(field, wanted): (&String, &Pattern)| {
        Field::named(field).and_then(|field| start?.get(field)).is_some_and(|it| wanted.matches(it))
    };
    let is_implied =
        |step: &Step| !step.implied_by.is_empty() && step.implied_by.iter().all(start_matches);
    let is_entry_point_known = states
        .iter()
        .any(|state| state.step.way_in && (state.sighting.is_some() || is_implied(state.step)));

    let start_type = launch.answer.start_type;
    let ends_early = launch.coverage.iter().all(|coverage| coverage.ends_early);
    let classify = |index: usize, step: &Step| {
        use StatusReason::{Absent, NotRecorded, Other, OtherStartType};
        use StepStatus::{Inferred, Missing, Skipped, Unobservable};
        let is_on_branch = step.types.include(start_type);
        let has_no_marker = rows(subject, step).next().is_none();
        let is_recorded = || rows(subject, step).any(|row| is_recorded(subject, step, row));
        match () {
            () if !step.types.allow(start_type) => (Skipped, OtherStartType),
            () if step.way_in && is_implied(step) => {
                (Inferred, Other("the logged request implies it"))
            }
            () if step.way_in && is_entry_point_known => {
                (Skipped, Other("the launch used another entry point"))
            }
            () if step.way_in => (Unobservable, Other("the launch's entry point is unknown")),
            () if index > reached && ends_early => {
                (Unobservable, Other("the capture ends before this step"))
            }
            () if has_no_marker && index < reached && !step.optional && is_on_branch => {
                (Inferred, Other("Android does not record it, but later steps ran"))
            }
            () if has_no_marker => (Unobservable, Other("Android does not record it")),
            () if !is_on_branch || !is_recorded() => (Unobservable, NotRecorded),
            () if step.optional => (Skipped, Other("this launch did not need it")),
            () if index > reached => (Missing, Other("the launch did not get this far")),
            () => (Missing, Absent),
        }
    };
    for (index, state) in states.iter_mut().enumerate() {
        if state.sighting.is_none() {
            let (status, reason) = classify(index, state.step);
            (state.status, state.reason) = (status, Some(reason));
        }
    }
    states
}

/// Returns the index of the last observed step. The app's optional steps do not count, because its
/// previous activity can write the same markers.
pub(super) fn last_reached(states: &[StepState<'_>]) -> Option<usize> {
    let counts = |state: &StepState<'_>| !state.step.optional || state.step.actor != Actor::App;
    states.iter().rposition(|state| state.sighting.is_some() && !state.step.way_in && counts(state))
}

/// Returns the step's evidence rows for the API levels that the launch may be from.
pub(super) fn rows<'a>(
    subject: &LaunchUnderCheck<'_>,
    step: &'a Step,
) -> impl Iterator<Item = &'a EvidenceSpec> {
    // Profiled launches are not checked, and the system's records need not have every timestamp.
    let rows = step
        .evidence
        .iter()
        .map(AsRef::as_ref)
        .filter(|row| !matches!(row.source, Source::Frame | Source::Record));
    rows.filter(|row| row.api.overlaps(subject.api))
}

/// Whether `row` would certainly be in the capture if its step had run: the API level writes it,
/// and the capture has other evidence from the same process and the same category or buffer.
fn is_recorded(subject: &LaunchUnderCheck<'_>, step: &Step, row: &EvidenceSpec) -> bool {
    let is_always_written =
        step.api.intersection(row.api).covers(subject.api) && row.source != Source::Binder;
    is_always_written
        && subject.captures().any(|CaptureView { coverage, sightings, .. }| {
            // A log that has one app's callbacks has every app's.
            let is_callback = |it: &Sighting| {
                it.actor() == Actor::PreviousApp
                    && step.actor == Actor::App
                    && row.source == Source::Event
                    && it.row.evidence.source == Source::Event
            };
            !coverage.is_disturbed
                && sightings.iter().any(|it| is_same_channel(it, step, row) || is_callback(it))
        })
}

/// Whether `sighting` has the category or buffer, and the actor, that `row` of `step` would have.
pub(super) fn is_same_channel(sighting: &Sighting, step: &Step, row: &EvidenceSpec) -> bool {
    let seen = &sighting.row.evidence;
    (&seen.category, &seen.buffer, seen.source.is_log())
        == (&row.category, &row.buffer, row.source.is_log())
        && (sighting.actor() == step.actor || row.category.is_none() && row.buffer.is_none())
}

impl StepState<'_> {
    pub fn is_absent(&self) -> bool {
        self.reason == Some(StatusReason::Absent)
    }

    pub fn to_answer(&self, subject: &LaunchUnderCheck<'_>) -> StepCheck {
        let mut needs: Vec<_> = rows(subject, self.step)
            .map(|row| match row.api.min <= subject.api.min {
                true => row.needs(),
                false => format!("{} from API {}", row.needs(), row.api.min),
            })
            .collect();
        needs.sort_unstable();
        // A source that is needed on every level is not named again with a level.
        needs.dedup_by(|later, first| later.starts_with(first.as_str()));
        let answer = &subject.launch.answer;
        let reason = self.reason.map(|reason| match reason {
            StatusReason::OtherStartType => format!("not part of a {} start", answer.start_type),
            StatusReason::NotRecorded => format!("requires {}", needs.join(" or ")),
            StatusReason::Absent => "its source was being recorded, but it is absent".to_owned(),
            StatusReason::Other(reason) => reason.to_owned(),
        });
        // A launch's start is on the clock of its first capture.
        let offset_ns = self.sighting.and_then(|(index, sighting)| {
            subject.launch.coverage.first().filter(|first| first.sightings.contains(&index))?;
            Some((sighting.known_time()? - Time(answer.start_ns?.0)).nanos())
        });
        StepCheck {
            id: self.step.id.clone(),
            status: self.status,
            title: self.step.title.clone(),
            actor: self.step.actor,
            reason,
            offset_ns,
            evidence: self.sighting.and_then(|(index, _)| answer.evidence.get(index)).cloned(),
        }
    }
}
