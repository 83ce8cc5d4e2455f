//! Builds the sentences and tables that are the same in every output format.

pub mod app;
pub mod causes;
pub(crate) mod check;
mod comparison_tables;
pub(crate) mod fixes;
pub(crate) mod launch;
pub(crate) mod lead;
pub mod libraries;
pub(crate) mod methods;
pub(crate) mod spans;
pub(crate) mod system_record;
pub(crate) mod trend;
mod words;

pub(crate) use comparison_tables::{signed, signed_change, tables};
pub(crate) use words::{TextTable, or_dash, sentence, wrapped, xml_safe};
pub use words::{Verbosity, counted, listed, metric_title, printable, shortened};

use crate::answer::{BudgetUse, Comparison, Gate, Input, Judgement, SlowGroup};

/// Returns a count such as "3 captures". Saved results and APKs are not counted.
pub(crate) fn captures(inputs: &[Input]) -> String {
    let kinds = inputs.iter().filter(|it| it.error.is_none()).filter_map(|it| it.kind);
    counted(kinds.filter(|kind| kind.is_capture()).count(), "capture")
}

/// Returns a title such as "median TTID" or "p90 phase first_frame".
pub fn statistic_title(percentile: f64, metric: &str) -> String {
    let statistic = if percentile == 50.0 { "median".to_owned() } else { format!("p{percentile}") };
    format!("{statistic} {}", metric_title(metric))
}

/// Returns a phrase such as "12.5 ms (7.3%) slower".
fn size_of_change(comparison: &Comparison) -> String {
    let change_ms = comparison.change.change_ms;
    let whole = comparison_tables::base_of_percent(comparison);
    let percent = comparison.change_percent.map(|it| format!(" ({:.1}%{whole})", it.abs()));
    let direction = if change_ms < 0.0 { "faster" } else { "slower" };
    format!("{:.1} ms{} {direction}", change_ms.abs(), percent.unwrap_or_default())
}

/// Describes the change and how certain it is.
fn finding(comparison: &Comparison) -> String {
    let Comparison { change, tolerance_ms, .. } = comparison;
    let metric = metric_title(&comparison.metric);
    let size = size_of_change(comparison);
    let tolerance = format!("the tolerance of {tolerance_ms:.1} ms");
    let Some([_, high]) = change.interval_ms else {
        let (before, after) = (&comparison.baseline.values_ms, &comparison.candidate.values_ms);
        return format!(
            "The candidate's {metric} was {size}, but {} against {} cannot distinguish a change from noise.",
            counted(after.len(), "run"),
            before.len()
        );
    };
    let changed = format!("The candidate's {metric} is {size}");
    let unchanged = format!("No clear change in {metric}");
    let worst = format!("may be up to {high:.1} ms slower, which is beyond {tolerance}");
    match (comparison.verdict, change.is_clear()) {
        (Judgement::Regression, _) => format!("{changed}, beyond {tolerance}."),
        (_, true) if high < 0.0 => format!("{changed}."),
        (Judgement::Pass, _) if high > *tolerance_ms => format!(
            "{metric} itself is not clearly slower by more than {tolerance}, though it may be up to \
             {high:.1} ms slower."
        ),
        (Judgement::Pass, true) => format!("{changed}, within {tolerance}."),
        (Judgement::Pass, false) => format!("{unchanged}, and any slowdown is within {tolerance}."),
        (Judgement::Inconclusive, true) => format!("{changed}, and {worst}."),
        (Judgement::Inconclusive, false) => format!("{unchanged}, but it {worst}."),
    }
}

/// Describes the result and, if it is inconclusive, what would decide it.
pub fn conclusion(comparison: &Comparison) -> String {
    if comparison.mixes_redacted {
        return format!(
            "{} cannot be compared between redacted and full traces. Record all runs in the same way.",
            metric_title(&comparison.metric)
        );
    }
    let advice = match comparison.more_runs {
        _ if comparison.verdict != Judgement::Inconclusive => String::new(),
        _ if comparison.sequential => {
            " To get a verdict, let the recording finish, or raise --max-iterations or --tolerance."
                .to_owned()
        }
        Some(runs) if comparison.change.interval_ms.is_none() => {
            format!(" Record about {}.", more_runs(comparison, runs))
        }
        Some(runs) => {
            format!(" About {} should decide this (80% chance).", more_runs(comparison, runs))
        }
        None => {
            " No practical number of runs would decide this. Reduce the noise on the device, or \
            raise the tolerance."
                .to_owned()
        }
    };
    let slow = comparison.slow_group.as_ref().map(|it| slow_group(comparison, it));
    slow.unwrap_or_else(|| finding(comparison)) + &advice
}

/// Returns a one-line progress report for a comparison that is still being recorded.
pub fn standing(comparison: &Comparison) -> String {
    let tolerance = signed(comparison.tolerance_ms);
    let interval = match comparison.change.interval_ms.map(|ends| ends.map(signed)) {
        Some([low, high]) if comparison.is_guard => {
            format!("interval {low} to {high} ms; only a clear slowdown fails")
        }
        Some([low, high]) => {
            format!("interval {low} to {high} ms; a pass needs {tolerance} ms or less")
        }
        None => "too few runs for an interval".to_owned(),
    };
    let slow = comparison.slow_group.as_ref();
    let slow = slow.map(|slow| format!("; {} far slower", counted(slow.candidate, "run")));
    format!(
        "After {} of each build: {} {} ms, {interval}{}",
        counted(comparison.candidate.values_ms.len(), "run"),
        metric_title(&comparison.metric),
        signed(comparison.change.change_ms),
        slow.unwrap_or_default()
    )
}

fn slow_group(comparison: &Comparison, slow: &SlowGroup) -> String {
    let claim = if slow.verdict == Judgement::Regression { "has" } else { "may have" };
    let what =
        if slow.baseline == 0 { "a new group of slow launches" } else { "more slow launches" };
    let cause = slow.cause.as_ref().map(|it| {
        let owner = causes::owner_of(it.owner);
        format!(
            " Their largest difference is {} ({owner}), {} ms.",
            it.title,
            signed(it.change.change_ms)
        )
    });
    let example =
        slow.inputs.first().filter(|_| cause.is_some()).map(|it| format!(" One example is {it}."));
    format!(
        "The candidate {claim} {what}: {} of its {} have a {} near {:.0} ms, \
         while its median is {:.0} ms. {} of the baseline's {} are above {:.0} ms.{}{}",
        slow.candidate,
        comparison.candidate.values_ms.len(),
        metric_title(&comparison.metric),
        slow.median_ms,
        comparison.candidate.median_ms,
        if slow.baseline == 0 { "None".to_owned() } else { slow.baseline.to_string() },
        comparison.baseline.values_ms.len(),
        slow.above_ms,
        cause.unwrap_or_default(),
        example.unwrap_or_default()
    )
}

/// Describes the runs that each build needs to reach the smaller run count plus `more`.
fn more_runs(comparison: &Comparison, more: usize) -> String {
    let had = [&comparison.baseline, &comparison.candidate].map(|side| side.values_ms.len());
    let needed = had[0].min(had[1]) + more;
    let runs = |count| counted(count, "more run");
    match had.map(|count| needed.saturating_sub(count)) {
        [before, after] if before == after => format!("{} of each build", runs(after)),
        [0, after] => format!("{} of the candidate", runs(after)),
        [before, 0] => format!("{} of the baseline", runs(before)),
        [before, after] => format!("{} of the candidate and {before} of the baseline", runs(after)),
    }
}

pub fn budget_conclusion(budget: &BudgetUse) -> String {
    let &BudgetUse { value_ms, max_ms, .. } = budget;
    let result = match budget.floor_ms {
        Some(floor) => format!("at most {floor:.1} ms (too short to be listed), so it is within"),
        None => {
            let side = if budget.exceeded { "over" } else { "under" };
            format!("{value_ms:.1} ms, {:.1} ms {side}", (value_ms - max_ms).abs())
        }
    };
    let (statistic, runs) =
        (statistic_title(budget.percentile, &budget.metric), counted(budget.runs, "run"));
    format!("The {statistic} of {runs} is {result} the budget of {max_ms} ms.")
}

pub fn check_name(comparison: &Comparison) -> String {
    format!("{}: {}", comparison.subject.label(), metric_title(&comparison.metric))
}

/// Returns a title such as "Change in TTID: +12.5 ms (+7.3%), in TTFD: +9.0 ms (+2.1%)".
pub(crate) fn change_title<'a>(comparisons: impl IntoIterator<Item = &'a Comparison>) -> String {
    let change =
        |it: &Comparison| format!("in {}: {}", metric_title(&it.metric), signed_change(it));
    format!("Change {}", Vec::from_iter(comparisons.into_iter().map(change)).join(", "))
}

pub(crate) fn heading(comparison: &Comparison) -> String {
    let aside = if comparison.decides { "" } else { " (does not affect the verdict)" };
    let label = comparison.subject.label() + aside;
    match &comparison.baseline_benchmark {
        Some(baseline) => format!("{baseline} → {label}"),
        None => label,
    }
}

pub(crate) fn gate_heading(gate: &Gate) -> String {
    let verdict = match (gate.verdict, &gate.error) {
        (Judgement::Regression, Some(error)) => format!("Regression, and {error}"),
        (_, Some(error)) => format!("Failed because {error}"),
        (Judgement::Pass, _) => format!("Pass{}", deciders(gate, "on")),
        (Judgement::Regression, _) => format!("Regression{}", deciders(gate, "in")),
        _ if gate.strict => "Inconclusive, which fails a strict gate".to_owned(),
        _ => "Inconclusive".to_owned(),
    };
    let Some(regression) = &gate.compare.ungated_regression else { return verdict };
    let conjunction = if gate_tone(gate) == Judgement::Pass { "but" } else { "and" };
    format!("{verdict}, {conjunction} {}", regression.summary)
}

/// Names the metrics that gave the gate's verdict, if TTID guards another one.
fn deciders(gate: &Gate, preposition: &str) -> String {
    let all = &gate.compare.comparisons;
    let mut titles = Vec::new();
    for it in all.iter().filter(|it| it.decides && it.verdict == gate.verdict) {
        let title = metric_title(&it.metric) + if it.is_guard { " itself" } else { "" };
        // A guard that passes has not ruled out a slowdown.
        if !(titles.contains(&title) || it.is_guard && it.verdict == Judgement::Pass) {
            titles.push(title);
        }
    }
    match all.iter().any(|it| it.is_guard) && !titles.is_empty() {
        true => format!(" {preposition} {}", titles.join(" and ")),
        false => String::new(),
    }
}

/// Returns the verdict that selects the colour or icon of the gate's heading.
pub(crate) fn gate_tone(gate: &Gate) -> Judgement {
    if gate.error.is_some() { Judgement::Regression } else { gate.verdict }
}

/// Whether the gate passed despite a regression, so that its heading should not look like a success.
pub(crate) fn is_qualified_pass(gate: &Gate) -> bool {
    gate_tone(gate) == Judgement::Pass && gate.compare.ungated_regression.is_some()
}

pub(crate) const LEGEND: &str = "Baseline and Candidate are medians. Change is estimated from the \
    differences between runs, so it may not equal the difference of the medians or the sum of its parts. \
    A section's time is its self time.";
