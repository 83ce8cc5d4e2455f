//! Callbacks that cannot follow one another.

use std::collections::VecDeque;

use amsa_reports::answer::Violation;

use super::cite::cite;
use super::order::lead;
use crate::check::subject::{CaptureView, Subject};
use crate::flow::{Edge, Model};

pub(super) fn illegal_transition(
    subject: &Subject<'_, '_>,
    capture: CaptureView<'_, '_>,
) -> Option<Violation> {
    let coverage = capture.coverage;
    let mut transitions =
        coverage.callbacks.array_windows().filter(|[from, to]| from.pid == to.pid);
    transitions.find_map(|[from, to]| {
        let left_out = callbacks_between(subject.model, from.step(), to.step())?;
        // The log must show that it would have recorded what has to lie between.
        let is_proven = !left_out.is_empty()
            && left_out.iter().all(|&step| coverage.steps_seen.contains(step))
            && lead(to, Edge::Begin, from).is_some();
        is_proven.then(|| {
            let left_out = left_out.join(" and ");
            let what = format!("{} follows {} with no {left_out} between", cite(to), cite(from));
            let causes = "code that calls a lifecycle method itself, or a log that dropped lines \
                without saying so";
            Violation::new("lifecycle", &what, causes)
        })
    })
}

/// The callbacks on the shortest legal way from one to another.
fn callbacks_between<'m>(model: &'m Model, from: &str, to: &str) -> Option<Vec<&'m str>> {
    let mut ways = VecDeque::from([Vec::new()]);
    while let Some(way) = ways.pop_front() {
        for next in model.lifecycle().get(way.last().copied().unwrap_or(from))? {
            if next == to {
                return Some(way);
            }
            if !way.contains(&next.as_str()) {
                ways.push_back([&way[..], &[next.as_str()]].concat());
            }
        }
    }
    None
}
