//! Checks that a launch's steps happen in the orders that the platform guarantees.

use amsa_parsers::Time;
use amsa_reports::answer::{Actor, StartType, Violation};

use crate::check::subject::{CaptureView, LaunchUnderCheck, cite};
use crate::evidence::{Sighting, ToNanos};
use crate::model::{Field, Order, Role, Source, StepEdge};

const USUAL_CAUSES: &str = "captures that were merged or edited, a modified framework or a \
    hooking library, or an app's own marker of the same name";

/// Returns whether the capture shows that `order` holds, or the violation if it is broken.
pub(super) fn check(
    subject: &LaunchUnderCheck<'_>,
    capture: CaptureView<'_>,
    order: &Order,
) -> Result<bool, Violation> {
    // Binder calls are identified by their position in the order, so they cannot verify it.
    let sightings_of = |step: &str| -> Vec<_> {
        let all = capture.sightings.iter();
        all.filter(|it| it.step() == step && it.row.evidence.source != Source::Binder).collect()
    };
    if order.unless_seen.as_ref().is_some_and(|step| !sightings_of(step.get_ref()).is_empty()) {
        return Ok(false);
    }
    let (first_step, edge) = order.first();
    // If an end marker was lost, its slice is closed by a later slice's end marker.
    let edge = if capture.coverage.may_be_cut { StepEdge::Begin } else { edge };
    let (firsts, thens) = (sightings_of(first_step), sightings_of(order.then.get_ref()));
    let repeats_steps = repeats_steps(subject, capture);
    let is_unambiguous = !repeats_steps && !capture.coverage.is_crowded;

    let mut holds = false;
    for &then in &thens {
        let is_related = |first: &&Sighting| is_same_target(first, then).unwrap_or(is_unambiguous);
        let related: Vec<_> = firsts.iter().copied().filter(is_related).collect();
        let Some(&first) = related.first() else { continue };

        // A step can recur, so the order is broken only if no pair of sightings satisfies it.
        let recurrences =
            || thens.iter().filter(|other| is_same_target(other, then) != Some(false));
        let is_satisfied =
            related.iter().any(|first| recurrences().any(|then| lead(first, edge, then).is_none()));
        let may_be_other_round =
            repeats_steps && related.iter().any(|first| first.get(Field::Token).is_none());
        if is_satisfied {
            holds |= then.known_time().is_some() || first.position() < then.position();
        } else if !order.selects
            && !may_be_other_round
            && let Some(lead) = lead(first, edge, then)
        {
            return Err(violation(order, first, edge, then, lead));
        }
    }
    Ok(holds)
}

fn violation(
    order: &Order,
    first: &Sighting,
    edge: StepEdge,
    then: &Sighting,
    lead: Time,
) -> Violation {
    let edge = if edge == StepEdge::End { "the end of " } else { "" };
    let cited = [then, first];
    let (first, then, lead) = (cite(first), cite(then), lead.nanos());
    let what = format!("{then} comes {lead} before {edge}{first}, but {}", order.because);
    Violation::new(order.id.get_ref(), &what, order.causes.as_deref().unwrap_or(USUAL_CAUSES))
        .citing(cited)
}

/// Whether the launch ran some steps twice, because of a trampoline, a restarted process, a
/// relaunch or a repeated request.
fn repeats_steps(subject: &LaunchUnderCheck<'_>, capture: CaptureView<'_>) -> bool {
    let causes_repeat =
        |it: &Sighting| it.is(Role::Ending) || it.row.evidence.shows == Some(StartType::Relaunch);
    let requests = capture.sightings.iter().filter(|it| it.is(Role::Start));
    requests.count() > 1
        || !subject.launch.answer.trampolines.is_empty()
        || capture.sightings.iter().any(causes_repeat)
}

/// Whether two sightings refer to the same ActivityRecord or process. Returns None if unknown.
fn is_same_target(a: &Sighting, b: &Sighting) -> Option<bool> {
    let is_previous_app =
        |it: &Sighting| it.is(Role::PauseRequest) || it.actor() == Actor::PreviousApp;
    let process = |it: &Sighting| {
        let writer = it.pid.filter(|_| it.actor() == Actor::App).map(i64::from);
        it.facts.number(Field::Pid).or(writer)
    };
    match a.get(Field::Token).zip(b.get(Field::Token)) {
        Some((one, other)) if is_previous_app(a) == is_previous_app(b) => Some(one == other),
        _ => Some(process(a)? == process(b)?),
    }
}

/// Returns how long before the `edge` of `first` `then` happened, if it was certainly earlier.
fn lead(first: &Sighting, edge: StepEdge, then: &Sighting) -> Option<Time> {
    let time = if edge == StepEdge::End { first.end.or(first.begin) } else { first.known_time() };
    let lead = time? - then.known_time()?;
    // Setting the clock back can reverse timestamps, but not the order of lines.
    let places = first.place().zip(then.place());
    let lines_agree =
        places.is_none_or(|(first, then)| first.run != then.run || then.line < first.line);
    (lead > Time::ZERO && lines_agree).then_some(lead)
}
