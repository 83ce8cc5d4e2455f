//! Breaks a change down by cause, phase and section.

use std::collections::{BTreeMap, BTreeSet};

use amsa_reports::answer::{
    CauseChange, Change, Nanos, PhaseChange, Presence, Run, SectionChange, SlowGroup,
};

use super::measure::{CLEAR_OF_FLOOR, Values};
use super::metric::{Metric, phase_title, section_times};
use super::moves::Moves;
use super::pairing::Pair;
use super::series::Series;
use crate::model::Model;
use crate::statistics::median;

const MOST_SECTIONS: usize = 30;

/// Returns None unless the metric is a span and both builds have causes for it.
pub(super) fn causes(
    pair: Pair<'_>,
    metric: &Metric,
    model: &Model,
    confidence: f64,
) -> Option<Vec<CauseChange>> {
    let time = |run: &Run, id: &str| metric.of(run, model).and(metric.cause_time(run, id));
    causes_by(pair, metric, time, model, confidence)
}

/// Returns the change in the `time` of each cause that occurs in the metric's span.
pub(super) fn causes_by(
    pair: Pair<'_>,
    metric: &Metric,
    time: impl Fn(&Run, &str) -> Option<Nanos>,
    model: &Model,
    confidence: f64,
) -> Option<Vec<CauseChange>> {
    let times = |run| metric.of(run, model).and(metric.causes(run));
    let [baseline, candidate] =
        pair.sides().map(|side| Vec::from_iter(side.timed().filter_map(times)));
    if !metric.is_span() || baseline.is_empty() || candidate.is_empty() {
        return None;
    }
    let ids: BTreeSet<_> = baseline.into_iter().chain(candidate).flat_map(BTreeMap::keys).collect();
    let changes = ids.into_iter().filter_map(|id| {
        let values = Values::of(pair, |run| time(run, id))?;
        let medians = values.samples().map(|it| it.median_ms);
        Some(cause_change(id, medians, values.change(confidence), model))
    });
    let mut changes: Vec<_> = changes.collect();
    changes.sort_by(|a, b| b.change.change_ms.abs().total_cmp(&a.change.change_ms.abs()));
    Some(changes)
}

/// Adds the inputs of the candidate's slow runs, and the cause that most sets them apart.
pub(super) fn explain_slow(found: &mut SlowGroup, runs: &Series, metric: &Metric, model: &Model) {
    let timed = runs.timed().filter_map(|run| Some((run, metric.of(run, model)?)));
    let (slow, usual): (Vec<_>, _) = timed.partition(|(_, time)| time.millis() > found.above_ms);
    found.inputs = slow.iter().map(|(run, _)| run.input.clone()).collect();
    found.inputs.dedup();
    let typical = |runs: &[(&Run, Nanos)], id| {
        let times = runs.iter().filter_map(|(run, _)| metric.cause_time(run, id));
        median(&Vec::from_iter(times.map(Nanos::millis)))
    };
    let has_causes = metric.is_span() || *metric == Metric::AppPart;
    let causes = slow.iter().filter(|_| has_causes).filter_map(|(run, _)| metric.causes(run));
    let ids: BTreeSet<_> = causes.flat_map(BTreeMap::keys).collect();
    let changes = ids.into_iter().filter(|id| metric.includes(id, model)).filter_map(|id| {
        let (baseline_ms, candidate_ms) = (typical(&usual, id)?, typical(&slow, id)?);
        let change = Change { change_ms: candidate_ms - baseline_ms, interval_ms: None };
        Some(cause_change(id, [baseline_ms, candidate_ms], change, model))
    });
    found.cause = changes.max_by(|a, b| a.change.change_ms.total_cmp(&b.change.change_ms));
}

fn cause_change(id: &str, medians: [f64; 2], change: Change, model: &Model) -> CauseChange {
    CauseChange {
        id: id.to_owned(),
        title: model.causes().title_of(id).to_owned(),
        owner: model.causes().named(id).and_then(|it| it.owner),
        baseline_ms: medians[0],
        candidate_ms: medians[1],
        change,
    }
}

/// Returns the comparable phases, and whether the builds divide some span into different phases.
pub(super) fn phases(pair: Pair<'_>, model: &Model, confidence: f64) -> (Vec<PhaseChange>, bool) {
    let (mut changes, mut is_cut_differently) = (Vec::new(), false);
    for name in usual_names(pair, |run| run.phases_ns.keys()) {
        let metric = Metric::Phase(name.clone());
        let Some(values) = Values::of(pair, |run| metric.of(run, model)) else {
            is_cut_differently = true;
            continue;
        };
        let [baseline, candidate] = values.samples();
        changes.push(PhaseChange {
            name: name.clone(),
            title: phase_title(name, model),
            presence: presence(pair, &metric),
            baseline_ms: baseline.median_ms,
            candidate_ms: candidate.median_ms,
            change: values.change(confidence),
        });
    }
    changes.sort_by(|a, b| b.change.change_ms.abs().total_cmp(&a.change.change_ms.abs()));
    (changes, is_cut_differently)
}

pub(super) fn sections(pair: Pair<'_>, moves: &Moves<'_>, confidence: f64) -> Vec<SectionChange> {
    let names = usual_names(pair, |run| run.sections_ns.keys());
    let mut changes: Vec<_> =
        names.into_iter().filter_map(|it| section(pair, it, moves, confidence)).collect();
    changes.sort_by(|a, b| b.change.change_ms.abs().total_cmp(&a.change.change_ms.abs()));
    let mut ranks = 0..;
    changes.retain(|it| ranks.next() < Some(MOST_SECTIONS) || it.presence != Presence::Both);
    changes
}

fn section(
    pair: Pair<'_>,
    name: &str,
    moves: &Moves<'_>,
    confidence: f64,
) -> Option<SectionChange> {
    let own = Values::of(pair, |run| Some(section_times(run, name)?.1))?;
    let total = Values::of(pair, |run| Some(section_times(run, name)?.0))?;
    let (change, total_change_ms) = (own.change(confidence), total.change(confidence).change_ms);
    let runs_without = pair.timed().filter(|run| !run.sections_ns.contains_key(name));
    let floor =
        runs_without.filter_map(|run| run.sections_floor_ns).max().map_or(0.0, Nanos::millis);
    let moved = moves.get(name).cloned();
    let presence = match presence(pair, &Metric::Section(name.to_owned())) {
        Presence::New | Presence::Vanished if moved.is_some() => Presence::Moved,
        one_sided if total_change_ms.abs() > CLEAR_OF_FLOOR * floor => one_sided,
        _ => Presence::Both,
    };
    let (medians, totals) = (own.samples(), total.samples());
    let median = |side: usize| (totals[side].median_ms > 0.0).then_some(medians[side].median_ms);
    // Unlisted times count as zero, which could by itself make a change as large as the floor.
    (presence != Presence::Both || change.change_ms.abs() > floor).then(|| SectionChange {
        name: name.to_owned(),
        presence,
        moved,
        baseline_ms: median(0),
        candidate_ms: median(1),
        change,
        total_change_ms,
    })
}

fn presence(pair: Pair<'_>, metric: &Metric) -> Presence {
    match pair.sides().map(|side| side.lists(metric)) {
        [false, _] => Presence::New,
        [_, false] => Presence::Vanished,
        _ => Presence::Both,
    }
}

/// Returns the names that occur in at least half of either build's runs, counting only runs that
/// have any. A rarer name cannot move a median.
fn usual_names<'a, I: ExactSizeIterator<Item = &'a String>>(
    pair: Pair<'a>,
    names: impl Fn(&'a Run) -> I,
) -> BTreeSet<&'a String> {
    let usual = pair.sides().into_iter().flat_map(|side| {
        let runs = side.timed().filter(|run| names(run).len() > 0).count();
        let mut counts = BTreeMap::<_, usize>::new();
        side.timed().flat_map(&names).for_each(|name| *counts.entry(name).or_default() += 1);
        counts.into_iter().filter(move |&(_, count)| 2 * count >= runs).map(|(name, _)| name)
    });
    usual.collect()
}
