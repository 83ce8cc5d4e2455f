//! The orders that the platform guarantees.

use amsa_parsers::Time;
use amsa_reports::answer::{Actor, StartType, Violation};

use super::cite::cite;
use crate::check::subject::{CaptureView, LaunchUnderCheck};
use crate::evidence::Sighting;
use crate::evidence::ToNanos;
use crate::model::{Field, Order, Role, Source, StepEdge};

const USUAL_CAUSES: &str = "captures that were merged or edited, a modified framework or a \
    hooking library, or an app's own marker of the same name";

pub(super) enum OrderStatus {
    Unseen,
    Holds,
    Broken(Violation),
}

pub(super) fn judge(
    subject: &LaunchUnderCheck<'_>,
    capture: CaptureView<'_>,
    order: &Order,
) -> OrderStatus {
    // Binder calls are told by their place in the order, so they prove nothing about it.
    let sightings_of = |step: &str| -> Vec<_> {
        let all = capture.sightings.iter();
        all.filter(|it| it.step() == step && it.row.evidence.source != Source::Binder).collect()
    };
    if order.unless_seen.as_ref().is_some_and(|step| !sightings_of(step.get_ref()).is_empty()) {
        return OrderStatus::Unseen;
    }
    let (first_step, edge) = order.first();
    // An end marker that is not in the file leaves its slice to take a later one's.
    let edge = if capture.coverage.may_be_cut { StepEdge::Begin } else { edge };
    let (firsts, thens) = (sightings_of(first_step), sightings_of(order.then.get_ref()));
    let repeats_steps = repeats_steps(subject, capture);
    let is_unambiguous = !repeats_steps && !capture.coverage.is_crowded;

    let mut standing = OrderStatus::Unseen;
    for &then in &thens {
        let is_related = |first: &&Sighting| same_subject(first, then).unwrap_or(is_unambiguous);
        let related: Vec<_> = firsts.iter().copied().filter(is_related).collect();
        let Some(&first) = related.first() else { continue };

        // A step can recur, so the order is broken only if no pairing of the two keeps it.
        let recurrences = || thens.iter().filter(|other| same_subject(other, then) != Some(false));
        let is_kept =
            related.iter().any(|first| recurrences().any(|then| lead(first, edge, then).is_none()));
        let may_be_of_another_round =
            repeats_steps && related.iter().any(|first| first.get(Field::Token).is_none());
        if is_kept {
            if then.known_time().is_some() || first.position() < then.position() {
                standing = OrderStatus::Holds;
            }
        } else if !order.selects
            && !may_be_of_another_round
            && let Some(lead) = lead(first, edge, then)
        {
            return OrderStatus::Broken(violation(order, first, edge, then, lead));
        }
    }
    standing
}

fn violation(
    order: &Order,
    first: &Sighting,
    edge: StepEdge,
    then: &Sighting,
    lead: Time,
) -> Violation {
    let edge = if edge == StepEdge::End { "the end of " } else { "" };
    let (first, then, lead) = (cite(first), cite(then), lead.nanos());
    let what = format!("{then} comes {lead} before {edge}{first}, but {}", order.because);
    Violation::new(order.id.get_ref(), &what, order.causes.as_deref().unwrap_or(USUAL_CAUSES))
}

/// Whether the launch took some steps twice: for a trampoline, a new process, a relaunch or a
/// request that was made again.
fn repeats_steps(subject: &LaunchUnderCheck<'_>, capture: CaptureView<'_>) -> bool {
    let is_a_turn =
        |it: &Sighting| it.is(Role::Ending) || it.row.evidence.shows == Some(StartType::Relaunch);
    let requests = capture.sightings.iter().filter(|it| it.is(Role::Start));
    requests.count() > 1
        || !subject.launch.answer.trampolines.is_empty()
        || capture.sightings.iter().any(is_a_turn)
}

/// Whether two sightings are about the same record or process, if they say.
fn same_subject(a: &Sighting, b: &Sighting) -> Option<bool> {
    let is_of_previous =
        |it: &Sighting| it.is(Role::PauseRequest) || it.actor() == Actor::PreviousApp;
    let process = |it: &Sighting| {
        let writer = it.pid.filter(|_| it.actor() == Actor::App).map(i64::from);
        it.facts.number(Field::Pid).or(writer)
    };
    match a.get(Field::Token).zip(b.get(Field::Token)) {
        Some((one, other)) if is_of_previous(a) == is_of_previous(b) => Some(one == other),
        _ => Some(process(a)? == process(b)?),
    }
}

/// How far `then` is ahead of `first`'s edge, if it is ahead beyond doubt.
fn lead(first: &Sighting, edge: StepEdge, then: &Sighting) -> Option<Time> {
    let time = if edge == StepEdge::End { first.end.or(first.begin) } else { first.known_time() };
    let lead = time? - then.known_time()?;
    // A clock that was set back a little reverses times, but not lines.
    let places = first.place.as_ref().zip(then.place.as_ref());
    let lines_agree =
        places.is_none_or(|(first, then)| first.run != then.run || then.line < first.line);
    (lead > Time::ZERO && lines_agree).then_some(lead)
}
