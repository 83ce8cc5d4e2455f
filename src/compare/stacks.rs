//! Builds each build's typical critical path, for a differential flame graph.

use amsa_reports::answer::{CauseTimes, FlameFrame, Nanos, PathStacks, Run, StackChange};

use super::metric::{Metric, phase_title};
use super::pairing::Pair;
use crate::model::Model;
use crate::runs::stacks::typical;

/// Returns None unless both builds have causes. If any run has no stacks, all are stacked by phase.
pub(super) fn of(pair: Pair<'_>, model: &Model) -> Option<StackChange> {
    let sides =
        pair.sides().map(|side| Vec::from_iter(side.timed().filter(|it| !it.causes_ns.is_empty())));
    if sides.iter().any(Vec::is_empty) {
        return None;
    }
    let is_by_phase = sides.iter().flatten().any(|run| run.stacks.is_none());
    let [baseline, candidate] = sides.map(|runs| {
        if is_by_phase {
            let stacks: Vec<_> = runs.iter().map(|run| by_phase(run, model)).collect();
            typical(&Vec::from_iter(&stacks))
        } else {
            typical(&Vec::from_iter(runs.iter().filter_map(|run| run.stacks.as_deref())))
        }
    });
    Some(StackChange { baseline, candidate, is_by_phase })
}

fn by_phase(run: &Run, model: &Model) -> PathStacks {
    let phases = run.phases_ns.keys().filter_map(|name| {
        Some((phase_title(name, model), Metric::Phase(name.clone()).causes(run)?))
    });
    let mut later = CauseTimes::new();
    if let Some((first, whole)) = Metric::Ttid.causes(run).zip(Metric::Ttfd.causes(run)) {
        for (id, time) in whole {
            let before = first.get(id).copied().unwrap_or_default();
            later.insert(id.clone(), Nanos(time.0.saturating_sub(before.0)));
        }
    }
    PathStacks::of_causes(phases, &later, |id| {
        let causes = model.causes();
        FlameFrame::of_cause(causes.title_of(id), causes.named(id).and_then(|it| it.owner))
    })
}
