//! Compares the runs of two builds, and decides whether the change passes a gate.
//!
//! Inputs become [`runs`], and comparable runs are grouped into [`series`]. Each series of the
//! candidate is then paired with one of the baseline, and measured.

mod apps;
mod build_order;
mod build_runs;
pub(crate) mod config;
pub(crate) mod coverage;
mod dates;
#[cfg(test)]
mod error_rates;
mod full_display;
pub(crate) mod gate;
mod measure;
mod metric;
mod modes;
mod moves;
mod owner;
mod pairing;
mod parts;
pub(crate) mod ready;
mod rules;
pub(crate) mod runs;
pub(crate) mod selection;
pub(crate) mod series;
mod spans;
mod stacks;
mod tolerance;
pub(crate) mod trend;
mod verdict;
mod warnings;

use std::cell::LazyCell;
use std::collections::BTreeSet;

use amsa_reports::answer::{Compare, Comparison, Judgement, Note, NoteId, Subject};
use amsa_reports::wording::metric_title;

use crate::model::Model;
pub(crate) use build_runs::BuildRuns;
use measure::Values;
pub(crate) use metric::Metric;
use pairing::Pair;
pub(crate) use rules::{ComparisonRules, RuleOverrides};
use series::FEWEST_RUNS;
pub(crate) use tolerance::Tolerance;
use verdict::HypothesisTest;
pub(crate) use warnings::CONDITION_WARNINGS;

/// A comparison's answer, with the extra facts that a gate needs.
#[derive(Default)]
pub(crate) struct Compared {
    pub answer: Compare,
    rules: ComparisonRules,
    /// What could not be compared, each with the name of its gate check.
    gaps: Vec<(String, Note)>,
    /// Why a gate must fail with an error.
    error: Option<String>,
    /// The candidate's series that have a comparison.
    subjects: BTreeSet<Subject>,
    /// The sections that any run of either build lists.
    sections: BTreeSet<String>,
}

/// Compares two builds. Without a baseline, the result has only the candidate's inputs and notes.
pub(crate) fn compare(
    baseline: Option<&BuildRuns>,
    candidate: &BuildRuns,
    rules: &ComparisonRules,
    model: &Model,
) -> Compared {
    let mut compared = Compared { rules: rules.clone(), ..Compared::default() };
    if let Some(baseline) = baseline {
        let pairing = pairing::pair(&baseline.selected, &candidate.selected);
        compared.measure(&pairing.pairs, rules, model);
        compared.answer.notes.extend(modes::note(&pairing.pairs));
        full_display::report(&mut compared.answer, rules);
        if !baseline.is_empty() && !candidate.is_empty() {
            compared.report_unpaired(&pairing, [baseline, candidate]);
        }
        apps::report(&mut compared.answer, [baseline, candidate]);
        compared.answer.baseline_inputs.clone_from(&baseline.inputs);
    }
    let builds = [baseline, Some(candidate)];
    compared.report_missing_runs(builds);
    compared.answer.notes.extend(build_runs::labelled_notes(baseline, candidate));
    // A recording's missing runs could have changed the verdict.
    let incomplete = compared.answer.notes.iter().filter(|it| it.id == NoteId::IncompleteRecording);
    compared.gaps.extend(incomplete.map(|note| ("Recording".to_owned(), note.clone())));
    compared.report_damage(builds);
    let unready = compared.answer.notes.iter().filter(|it| it.id == NoteId::ReadyNotFound);
    compared.gaps.extend(unready.map(|note| ("TTFD".to_owned(), note.clone())));
    let runs = builds.into_iter().flatten().flat_map(BuildRuns::runs);
    compared.sections.extend(runs.flat_map(|run| run.sections_ns.keys().cloned()));
    compared.answer.candidate_inputs.clone_from(&candidate.inputs);
    compared
}

impl Compared {
    fn measure(&mut self, pairs: &[Pair<'_>], rules: &ComparisonRules, model: &Model) {
        let has_deliberate = pairs.iter().any(|pair| pair.is_deliberate());
        let is_in_any_series = |metric: &&Metric| pairs.iter().any(|it| it.candidate.lists(metric));
        let available: Vec<_> = rules.metrics.iter().filter(is_in_any_series).collect();
        let (mut plans, mut guarded) = (Vec::new(), Vec::new());
        for &pair in pairs {
            let counts = pair.is_deliberate() || !has_deliberate;
            let mut chosen = deciding_metrics(pair, rules);
            let has_guard = self.choose_for_app_part(&mut chosen, pair, counts, rules, model);
            let shown = default_metrics(pair).into_iter().filter(|it| !chosen.contains(it));
            let mut plan = Vec::new();
            for metric in chosen.iter().chain(&Vec::from_iter(shown)) {
                let is_listed = pair.sides().iter().any(|side| side.lists(metric));
                let decides = counts && chosen.contains(metric);
                match Values::of(pair, |run| metric.of(run, model)).filter(|_| is_listed) {
                    Some(values) => plan.push((metric.clone(), values, decides)),
                    // A hot start has no bindApplication, for example, and that is not a gap.
                    None if decides && (is_listed || !available.contains(&metric)) => {
                        self.report_missing_metric(pair, metric)
                    }
                    None => {}
                }
            }
            plans.push(plan);
            guarded.push(has_guard);
        }

        let deciding = plans.iter().flatten().filter(|(.., decides)| *decides);
        let tests = deciding.filter(|(_, values, _)| values.fewest() >= FEWEST_RUNS);
        let confidence = rules.confidence_of_each(tests.count());
        let test = HypothesisTest::new(confidence, rules.most_blocks);
        let app_test = LazyCell::new(|| HypothesisTest::for_app_part(confidence, rules));
        let watched: Vec<_> = (pairs.iter().zip(&plans))
            .map(|(&pair, plan)| {
                let is_measured = |metric: &Metric| plan.iter().any(|(it, ..)| it == metric);
                full_display::watched(&deciding_metrics(pair, rules), is_measured)
            })
            .collect();
        let watched_count = watched.iter().flatten().count();
        for (((&pair, plan), watched), has_guard) in
            pairs.iter().zip(plans).zip(watched).zip(guarded)
        {
            for (at, (metric, values, decides)) in plan.into_iter().enumerate() {
                let judged = match metric {
                    Metric::AppPart => {
                        let ttid_ms = owner::median_ttid(pair.baseline, model).unwrap_or_default();
                        app_test.judge_part(&values, rules.tolerance, ttid_ms)
                    }
                    Metric::Ttid if has_guard => app_test.judge_guard(&values, rules.tolerance),
                    _ => test.judge(&values, rules.tolerance),
                };
                let mut comparison = Comparison {
                    subject: subject(pair),
                    baseline_benchmark: pair.different_names().map(|(before, _)| before),
                    metric: metric.to_string(),
                    decides,
                    causes: parts::causes(pair, &metric, model, confidence),
                    ..judged
                };
                if let Some(slow_group) = &mut comparison.slow_group {
                    parts::explain_slow(slow_group, pair.candidate, &metric, model);
                }
                if warnings::mixes_redacted(pair.timed()) {
                    comparison.mixes_redacted = true;
                    (comparison.verdict, comparison.more_runs) = (Judgement::Inconclusive, None);
                }
                comparison.is_ungated_regression = watched.as_ref() == Some(&metric)
                    && full_display::has_regressed(&comparison, &values, rules, watched_count);
                if at == 0 {
                    explain(&mut comparison, pair, rules, model);
                    self.subjects.insert(pair.candidate.subject.clone());
                }
                self.answer.comparisons.push(comparison);
            }
        }
    }

    /// An app can also cause the platform's time, so this adds TTID beside the app's part, and
    /// returns whether it is only a guard. If that part cannot be compared, the whole replaces it.
    fn choose_for_app_part(
        &mut self,
        chosen: &mut Vec<Metric>,
        pair: Pair<'_>,
        counts: bool,
        rules: &ComparisonRules,
        model: &Model,
    ) -> bool {
        let Some(at) = chosen.iter().position(|it| *it == Metric::AppPart) else { return false };
        let Some(owner::Obstacle { note, is_gap }) = owner::obstacle(pair, rules.tolerance, model)
        else {
            let has_guard = !chosen.contains(&Metric::Ttid);
            chosen.extend(has_guard.then_some(Metric::Ttid));
            return has_guard;
        };
        let whole = usual_metric(pair);
        if chosen.contains(&whole) {
            chosen.remove(at);
        } else {
            chosen[at] = whole;
        }
        if counts && is_gap {
            let title = metric_title(&Metric::AppPart.to_string());
            self.report_gap(format!("{}: {title}", subject(pair).label()), note);
        } else if counts {
            self.answer.notes.push(note);
        }
        false
    }

    fn report_missing_metric(&mut self, pair: Pair<'_>, metric: &Metric) {
        let (label, title) = (subject(pair).label(), metric_title(&metric.to_string()));
        let [baseline, candidate] = pair.sides().map(|side| {
            let mut names =
                BTreeSet::from_iter(side.timed().flat_map(|run| run.times_ns.keys().cloned()));
            if let Metric::Phase(_) = metric {
                let phases = side.timed().flat_map(|run| run.phases_ns.keys().cloned());
                names.extend(phases.map(|name| Metric::Phase(name).to_string()));
            }
            Vec::from_iter(names).join(", ")
        });
        let has = if baseline == candidate {
            format!("Both builds have {baseline}")
        } else {
            format!("The baseline has {baseline}, and the candidate has {candidate}")
        };
        let why = warnings::about_causes(pair).filter(|_| matches!(metric, Metric::Cause(..)));
        let why = why.map_or(format!("{has}."), |note| note.message);
        let message = format!("{title} is missing from at least one build of {label}. {why}");
        self.report_gap(format!("{label}: {title}"), Note::new(NoteId::NoCommonMetric, message));
    }
}

fn deciding_metrics(pair: Pair<'_>, rules: &ComparisonRules) -> Vec<Metric> {
    if rules.metrics.is_empty() { vec![usual_metric(pair)] } else { rules.metrics.clone() }
}

fn usual_metric(pair: Pair<'_>) -> Metric {
    let is_usual = |metric: &Metric| pair.sides().iter().all(|side| side.mostly_lists(metric));
    Metric::WHOLE.into_iter().find(is_usual).unwrap_or(Metric::Ttid)
}

/// Returns the metrics that are shown even if the user did not ask for them.
fn default_metrics(pair: Pair<'_>) -> Vec<Metric> {
    // Displayed only repeats the duration, truncated to whole milliseconds.
    let whole = Metric::WHOLE.into_iter().filter(|it| *it != Metric::Displayed);
    let names = pair.candidate.timed().take(1).flat_map(|run| run.times_ns.keys());
    let others = names.filter_map(|name| name.parse().ok());
    whole.chain(others.filter(|it| matches!(it, Metric::Benchmark(_)))).collect()
}

/// Returns the candidate's subject, with the baseline's benchmark name if it has none of its own.
fn subject(pair: Pair<'_>) -> Subject {
    let own = pair.candidate.subject.clone();
    Subject { benchmark: own.benchmark.or(pair.baseline.subject.benchmark.clone()), ..own }
}

fn explain(comparison: &mut Comparison, pair: Pair<'_>, rules: &ComparisonRules, model: &Model) {
    let (phases, is_cut_differently) = parts::phases(pair, model, comparison.confidence);
    comparison.phases = phases;
    comparison.stacks = rules.builds_stacks.then(|| stacks::of(pair, model)).flatten();
    let moves = moves::Moves::of(pair);
    comparison.sections = parts::sections(pair, &moves, comparison.confidence);
    comparison.spans = spans::of(pair, &moves, model, comparison.confidence);
    comparison.ttfd_note = spans::note_on_ttfd(pair, &comparison.spans);
    comparison.warnings = warnings::about_pair(pair, comparison, rules.is_paired_by_hand);
    if is_cut_differently {
        let message =
            "The builds were captured in different ways, so some phases cannot be compared.";
        comparison.warnings.push(Note::new(NoteId::DifferentPhases, message));
    }
}
