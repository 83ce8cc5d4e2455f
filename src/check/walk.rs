//! Walks a launch along the chain, and says of each step what the evidence shows.

use amsa_reports::answer::{Actor, Outcome, StepCheck, StepStatus};

use super::subject::{CaptureView, LaunchUnderCheck};
use crate::evidence::ToNanos;
use crate::evidence::{Sighting, Sightings};
use crate::model::{EvidenceSpec, Field, Role, Source, Step};

/// A step of the chain, and what the evidence shows of it.
pub(super) struct StepState<'a> {
    pub step: &'a Step,
    pub status: StepStatus,
    why: Why,
    /// Its first sighting, and that one's position among the launch's.
    pub sighting: Option<(usize, &'a Sighting)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Why {
    Seen,
    OtherBranch,
    OtherWay,
    Implied,
    WayUnknown,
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
        let state = StepState { step, status: StepStatus::Observed, why: Why::Seen, sighting };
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
                    Field::named(field)
                        .and_then(|it| start.get(it))
                        .is_some_and(|it| wanted.matches(it))
                })
            })
    };
    let is_way_known = states
        .iter()
        .any(|state| state.step.way_in && (state.sighting.is_some() || is_implied(state.step)));

    for (index, state) in
        states.iter_mut().enumerate().filter(|(_, state)| state.sighting.is_none())
    {
        let step = state.step;
        let is_recorded = || rows(subject, step).any(|row| is_recorded(subject, step, row));
        state.why = match () {
            () if !step.types.allow(launch.answer.start_type) => Why::OtherBranch,
            () if step.way_in && is_implied(step) => Why::Implied,
            () if step.way_in && is_way_known => Why::OtherWay,
            () if step.way_in => Why::WayUnknown,
            () if index > reached && launch.coverage.iter().all(|it| it.ends_early) => {
                Why::CaptureEnded
            }
            () if rows(subject, step).next().is_none()
                && index < reached
                && !step.optional
                && step.types.include(launch.answer.start_type) =>
            {
                Why::NoMarker
            }
            () if !step.types.include(launch.answer.start_type) || !is_recorded() => {
                Why::NotRecorded
            }
            () if step.optional => Why::NotNeeded,
            () if index > reached => Why::NotReached,
            () => Why::Absent,
        };
        state.status = match state.why {
            Why::Seen => StepStatus::Observed,
            Why::OtherBranch | Why::OtherWay | Why::NotNeeded => StepStatus::Skipped,
            Why::Implied | Why::NoMarker => StepStatus::Inferred,
            Why::WayUnknown | Why::NotRecorded | Why::CaptureEnded => StepStatus::Unobservable,
            Why::NotReached | Why::Absent => StepStatus::Missing,
        };
    }
    states
}

/// The app's optional steps do not count, since its previous activity can leave them too.
pub(super) fn last_reached(states: &[StepState<'_>]) -> Option<usize> {
    let is_telling = |state: &StepState<'_>| !state.step.optional || state.step.actor != Actor::App;
    states
        .iter()
        .rposition(|state| state.sighting.is_some() && !state.step.way_in && is_telling(state))
}

/// The step's evidence on the API levels that the launch may be from.
pub(super) fn rows<'a>(
    subject: &LaunchUnderCheck<'_>,
    step: &'a Step,
) -> impl Iterator<Item = &'a EvidenceSpec> {
    step.evidence.iter().map(AsRef::as_ref).filter(|row| row.api.overlaps(subject.api))
}

/// Whether this evidence would surely have been in the capture: its API level writes it, and
/// other evidence of the launch came from the same process by the same route.
fn is_recorded(subject: &LaunchUnderCheck<'_>, step: &Step, row: &EvidenceSpec) -> bool {
    let is_sure =
        step.api.intersection(row.api).covers(subject.api) && row.source != Source::Binder;
    is_sure
        && subject.captures().any(|CaptureView { coverage, sightings }| {
            // A log that has one app's callbacks has every app's.
            let is_callback = |it: &Sighting| {
                it.actor() == Actor::PreviousApp
                    && step.actor == Actor::App
                    && row.source == Source::Event
                    && it.row.evidence.source == Source::Event
            };
            !coverage.is_disturbed
                && sightings.iter().any(|it| shares_route(it, step, row) || is_callback(it))
        })
}

pub(super) fn shares_route(sighting: &Sighting, step: &Step, row: &EvidenceSpec) -> bool {
    let seen = &sighting.row.evidence;
    (&seen.category, &seen.buffer, seen.source.is_log())
        == (&row.category, &row.buffer, row.source.is_log())
        && (sighting.actor() == step.actor || row.category.is_none() && row.buffer.is_none())
}

impl StepState<'_> {
    /// Its source was being recorded, the launch went past it, and it is not there.
    pub fn is_absent(&self) -> bool {
        self.why == Why::Absent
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
        let reason = match self.why {
            Why::Seen => None,
            Why::OtherBranch => {
                Some(format!("not part of a {} start", subject.launch.answer.start_type))
            }
            Why::OtherWay => Some("the launch came another way".to_owned()),
            Why::Implied => Some("the logged request shows it".to_owned()),
            Why::WayUnknown => Some("nothing tells which way the launch came".to_owned()),
            Why::NoMarker => Some("it leaves no marker, and later steps happened".to_owned()),
            Why::NotRecorded if needs.is_empty() => Some("it leaves no marker".to_owned()),
            Why::NotRecorded => Some(format!("would show with {}", needs.join(" or "))),
            Why::NotNeeded => Some("this launch went without it".to_owned()),
            Why::CaptureEnded => Some("the capture ends before it".to_owned()),
            Why::NotReached => Some("the launch did not get this far".to_owned()),
            Why::Absent => Some("its source was being recorded, and it is not there".to_owned()),
        };
        // A launch's start is on the clock of its first capture.
        let own_clock = subject.launch.coverage.first().map(|coverage| &coverage.sightings);
        let time = self
            .sighting
            .filter(|(index, _)| own_clock.is_some_and(|it| it.contains(index)))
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
