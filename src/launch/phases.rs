//! Cuts a launch into phases that add up to its duration exactly.
//!
//! Steps overlap: the previous activity may still be pausing while the new process starts. A
//! launch is in one phase at a time, so the walk through its boundaries only moves forward along
//! the chain, and a step that runs behind a later one is off the critical path. The exception is
//! a trampoline or a restarted process, which sends the launch back to an earlier phase.

use amsa_parsers::{Span, Time};
use amsa_reports::answer::{self, StartType};

use crate::evidence::Sighting;
use crate::evidence::ToNanos;
use crate::model::{Boundary, Model, PhaseSpec};

/// A moment at which a phase may begin.
#[derive(Clone, Copy)]
struct PhaseStart {
    time: Time,
    phase: usize,
    /// The index of the sighting that begins or ends here.
    sighting: Option<usize>,
    is_end: bool,
    again: bool,
    /// The phase to report instead of `phase`.
    shown_as: Option<usize>,
}

pub(super) fn cut(
    model: &Model,
    sightings: &[Sighting],
    start_type: StartType,
    span: Span,
    is_complete: bool,
) -> Vec<answer::Phase> {
    let (phases, start) = (model.phases(), span.begin);
    let mut marks = marks(phases, sightings, start_type);
    marks.retain(|mark| start <= mark.time && mark.time < span.end);
    let path = walk(phases, start, &marks);

    let ends = path.iter().skip(1).map(|next| (next.time, Some(next))).chain([(span.end, None)]);
    let cut = path.iter().zip(ends).filter(|(mark, (end, _))| mark.time < *end).map(
        |(mark, (end, next))| {
            let first = &phases[mark.shown_as.unwrap_or(mark.phase)];
            let is_open = next.is_none() && !is_complete;
            let is_one_slice = next.is_some_and(|next| next.sighting == mark.sighting);
            let passed = phases.get(mark.phase + 1..next.map_or(phases.len(), |next| next.phase));
            let unseen = passed.unwrap_or_default().iter().rev();
            let last = unseen
                .filter(|_| !is_one_slice && !is_open)
                .find(|it| !it.optional && it.types.allow(start_type));
            // If boundaries were not recorded, the name gives the first and the last phase covered.
            let (name, title) = first.through(last);
            let (offset_ns, duration_ns) = ((mark.time - start).nanos(), (end - mark.time).nanos());
            answer::Phase {
                name,
                title,
                actor: first.actor,
                offset_ns,
                duration_ns,
                unfinished: is_open,
                causes_ns: None,
                breakdown: None,
            }
        },
    );
    cut.collect()
}

/// Every boundary that the sightings show, in time order.
fn marks(phases: &[PhaseSpec], sightings: &[Sighting], start_type: StartType) -> Vec<PhaseStart> {
    let mut marks = Vec::new();
    for (index, sighting) in sightings.iter().enumerate() {
        let applies = |boundary: &Boundary| {
            let is_seen_later =
                |step: &String| sightings[index..].iter().any(|it| it.step() == step);
            let was_seen = |step: &String| sightings[..index].iter().any(|it| it.step() == step);
            (!boundary.logs_only || sighting.is_logged() || sighting.is_recorded())
                && boundary.after.as_ref().is_none_or(was_seen)
                && boundary.types.allow(start_type)
                && boundary.before.as_ref().is_none_or(is_seen_later)
        };
        for (time, is_end) in [(sighting.begin, false), (sighting.end, true)] {
            let is_this_edge = |boundary: &&Boundary| {
                let step = if is_end { &boundary.end } else { &boundary.begin };
                step.as_deref() == Some(sighting.step()) && applies(boundary)
            };
            let begun = phases
                .iter()
                .enumerate()
                .find_map(|(phase, row)| Some((phase, row.from.iter().find(is_this_edge)?.again)));
            if let (Some(time), Some((phase, again))) = (time, begun) {
                marks.push(PhaseStart {
                    time,
                    phase,
                    sighting: Some(index),
                    is_end,
                    again,
                    shown_as: None,
                });
            }
        }
    }
    marks.sort_by_key(|mark| mark.time);
    marks
}

/// Returns the phase starts that the launch passes through.
fn walk(phases: &[PhaseSpec], start: Time, marks: &[PhaseStart]) -> Vec<PhaseStart> {
    let between_rounds = phases.iter().position(|phase| phase.between_rounds);
    let mut current = PhaseStart {
        time: start,
        phase: 0,
        sighting: None,
        is_end: false,
        again: false,
        shown_as: None,
    };
    let mut path = Vec::new();
    for &mark in marks {
        // Once a later step has begun, the end of an earlier slice does not start a phase.
        let is_overtaken = mark.is_end
            && mark.sighting != current.sighting
            && mark.sighting.is_some_and(|index| {
                marks.iter().any(|it| !it.is_end && it.sighting == Some(index))
            });
        let goes_round = mark.again && mark.phase < current.phase;
        if is_overtaken || mark.phase <= current.phase && !goes_round {
            continue;
        }
        if goes_round && current.is_end {
            current.shown_as = between_rounds;
        }
        path.push(std::mem::replace(&mut current, mark));
    }
    path.push(current);
    path
}
