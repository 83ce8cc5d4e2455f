//! Builds the blocks of a launch's call chain: its verdict, its violations and its sequence diagram.

use super::block::{Cell, Html, Link, Prose, Tone};
use crate::answer::{Conformance, Launch, StepView, Verdict, Violation, api_suffix};
use crate::sequence::{Sequence, citations};

/// Returns the id of a launch's diagram. The ids of its cited steps begin with it.
pub(super) fn anchor(index: usize) -> String {
    format!("chain-{}", index + 1)
}

/// False for a saved result, which does not have the status of each step.
pub(super) fn has_diagram(launch: &Launch) -> bool {
    launch.conformance.as_ref().is_some_and(|it| !it.steps.is_empty())
}

pub(super) fn link(launch: &Launch, index: usize) -> Option<Html> {
    has_diagram(launch).then(|| Html::Link("Show its sequence diagram", Link::to(anchor(index))))
}

pub(super) fn tone_of(verdict: Verdict) -> Tone {
    match verdict {
        Verdict::Conforms => Tone::Good,
        Verdict::Violates => Tone::Bad,
        Verdict::Unverifiable => Tone::Faint,
    }
}

/// Returns the verdict with its explanations, and then the diagram.
pub(super) fn of_launch(
    launch: &Launch,
    checked: &Conformance,
    chain: &[StepView],
    index: usize,
) -> (Vec<Html>, Html) {
    let Conformance { verdict, summary, api, violations, stopped, detours, steps } = checked;
    let (id, sequence) = (anchor(index), Sequence::of_launch(checked, launch.start_type, chain));
    let headline = format!("Verdict{}: {verdict}; {summary}.", api_suffix(api));
    let mut blocks = vec![Html::text(tone_of(*verdict), &headline)];
    let anchor_of = |label: &String| {
        let is_drawn = sequence.rows.iter().any(|row| row.cited_as.contains(label));
        is_drawn.then(|| format!("{id}-{label}"))
    };
    blocks.extend((1..).zip(violations).map(|(number, it)| violation(number, it, anchor_of)));
    blocks.extend(stopped.iter().map(|stopped| Html::text(Tone::Warning, &stopped.message)));
    blocks.extend(detours.iter().map(|detour| Html::text(Tone::Warning, &detour.message)));
    (blocks, if steps.is_empty() { observed(launch) } else { Html::Sequence { id, sequence } })
}

/// `anchor_of` finds the step in the diagram that a citation's label points at.
pub(super) fn violation(
    number: usize,
    violation: &Violation,
    anchor_of: impl Fn(&String) -> Option<String>,
) -> Html {
    let citations = citations(number, violation).map(|it| (anchor_of(&it.label), it));
    Html::Violation { number, message: Prose::of(&violation.message), cited: citations.collect() }
}

/// Lists the evidence of a saved result.
fn observed(launch: &Launch) -> Html {
    Html::table(launch.evidence.iter().map(|seen| {
        [
            ("Step", Cell::text(&seen.step)),
            ("Evidence", Cell::text(&seen.text)),
            (">Duration", Cell::time(seen.duration_ns)),
            (">Pid", Cell::maybe(seen.pid)),
        ]
    }))
}
