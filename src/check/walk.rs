//! Walks the call chain for one launch, and decides the status of each step from the evidence.

use amsa_reports::answer::{Actor, Outcome, StepCheck, StepStatus};

use super::subject::{CaptureView, LaunchUnderCheck};
use crate::evidence::{Sighting, Sightings, ToNanos};
use crate::model::{EvidenceSpec, Field, Role, Source, Step};

/// A step of the chain, and its status in one launch.
pub(super) struct StepState<'a> {
    pub step: &'a Step,
    pub status: StepStatus,
    reason: StatusReason,
    /// The step's first sighting, with its index in the launch's sightings.
    pub sighting: Option<(usize, &'a Sighting)>,
}

#[derive(Clone, Copy, PartialEq)]
enum StatusReason {
    Seen,
    OtherStartType,
    OtherEntryPoint,
    Implied,
    EntryPointUnknown,
    NoMarker,
    NotRecorded,
    NotNeeded,
    CaptureEnded,
    NotReached,
    Absent,
}

pub(super) fn along<'a>(subject: &LaunchUnderCheck<'a>) -> Vec<StepState<'a>> {
    let launch = subject.launch;
    let states = subject.model.chain().filter_map(|step| {
        let sighting =
            launch.sightings.iter().enumerate().find(|(_, it)| it.row.step.id == step.id);
        let state =
            StepState { step, status: StepStatus::Observed, reason: StatusReason::Seen, sighting };
        (sighting.is_some() || step.api.overlaps(subject.api)).then_some(state)
    });
    let mut states: Vec<_> = states.collect();
    let reached = match launch.answer.outcome {
        Outcome::Displayed => states.len(),
        _ => last_reached(&states).unwrap_or(0),
    };
    let is_implied = |step: &Step| {
        !step.implied_by.is_empty()
            && launch.sightings.with_role(Role::Start).next().is_some_and(|start| {
                step.implied_by.iter().all(|(field, wanted)| {
                    let value = Field::named(field).and_then(|field| start.get(field));
                    value.is_some_and(|value| wanted.matches(value))
                })
            })
    };
    let is_entry_point_known = states
        .iter()
        .any(|state| state.step.way_in && (state.sighting.is_some() || is_implied(state.step)));

    for (index, state) in
        states.iter_mut().enumerate().filter(|(_, state)| state.sighting.is_none())
    {
        let step = state.step;
        let is_recorded = || rows(subject, step).any(|row| is_recorded(subject, step, row));
        state.reason = match () {
            () if !step.types.allow(launch.answer.start_type) => StatusReason::OtherStartType,
            () if step.way_in && is_implied(step) => StatusReason::Implied,
            () if step.way_in && is_entry_point_known => StatusReason::OtherEntryPoint,
            () if step.way_in => StatusReason::EntryPointUnknown,
            () if index > reached && launch.coverage.iter().all(|it| it.ends_early) => {
                StatusReason::CaptureEnded
            }
            () if rows(subject, step).next().is_none()
                && index < reached
                && !step.optional
                && step.types.include(launch.answer.start_type) =>
            {
                StatusReason::NoMarker
            }
            () if !step.types.include(launch.answer.start_type) || !is_recorded() => {
                StatusReason::NotRecorded
            }
            () if step.optional => StatusReason::NotNeeded,
            () if index > reached => StatusReason::NotReached,
            () => StatusReason::Absent,
        };
        state.status = match state.reason {
            StatusReason::Seen => StepStatus::Observed,
            StatusReason::OtherStartType
            | StatusReason::OtherEntryPoint
            | StatusReason::NotNeeded => StepStatus::Skipped,
            StatusReason::Implied | StatusReason::NoMarker => StepStatus::Inferred,
            StatusReason::EntryPointUnknown
            | StatusReason::NotRecorded
            | StatusReason::CaptureEnded => StepStatus::Unobservable,
            StatusReason::NotReached | StatusReason::Absent => StepStatus::Missing,
        };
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
    step.evidence.iter().map(AsRef::as_ref).filter(|row| row.api.overlaps(subject.api))
}

/// Whether `row` would certainly be in the capture if its step had run: the API level writes it,
/// and the capture has other evidence from the same process and the same category or buffer.
fn is_recorded(subject: &LaunchUnderCheck<'_>, step: &Step, row: &EvidenceSpec) -> bool {
    let is_always_written =
        step.api.intersection(row.api).covers(subject.api) && row.source != Source::Binder;
    is_always_written
        && subject.captures().any(|CaptureView { coverage, sightings }| {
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
    /// Whether the step is missing although the launch got past it and its source was recorded.
    pub fn is_absent(&self) -> bool {
        self.reason == StatusReason::Absent
    }

    pub fn to_answer(&self, subject: &LaunchUnderCheck<'_>) -> StepCheck {
        let mut needs: Vec<_> = rows(subject, self.step)
            .map(|row| match row.api.min <= subject.api.min {
                true => row.needs(),
                false => format!("{} from API {}", row.needs(), row.api.min),
            })
            .collect();
        needs.sort_unstable();
        needs.dedup();
        let reason = match self.reason {
            StatusReason::Seen => None,
            StatusReason::OtherStartType => {
                Some(format!("not part of a {} start", subject.launch.answer.start_type))
            }
            StatusReason::OtherEntryPoint => Some("the launch used another entry point".to_owned()),
            StatusReason::Implied => Some("the logged request implies it".to_owned()),
            StatusReason::EntryPointUnknown => {
                Some("the launch's entry point is unknown".to_owned())
            }
            StatusReason::NoMarker => Some("it has no marker, but later steps ran".to_owned()),
            StatusReason::NotRecorded if needs.is_empty() => Some("it has no marker".to_owned()),
            StatusReason::NotRecorded => Some(format!("requires {}", needs.join(" or "))),
            StatusReason::NotNeeded => Some("this launch did not need it".to_owned()),
            StatusReason::CaptureEnded => Some("the capture ends before this step".to_owned()),
            StatusReason::NotReached => Some("the launch did not get this far".to_owned()),
            StatusReason::Absent => {
                Some("its source was being recorded, but it is absent".to_owned())
            }
        };
        // A launch's start is on the clock of its first capture.
        let first_capture = subject.launch.coverage.first().map(|coverage| &coverage.sightings);
        let time = self
            .sighting
            .filter(|(index, _)| first_capture.is_some_and(|it| it.contains(index)))
            .and_then(|(_, it)| it.known_time());
        StepCheck {
            id: self.step.id.clone(),
            status: self.status,
            title: self.step.title.clone(),
            actor: self.step.actor,
            reason,
            offset_ns: time
                .zip(subject.launch.answer.start_ns)
                .map(|(time, start)| (time - amsa_parsers::Time(start.0)).nanos()),
            evidence: self
                .sighting
                .and_then(|(index, _)| subject.launch.answer.evidence.get(index))
                .cloned(),
        }
    }
}
