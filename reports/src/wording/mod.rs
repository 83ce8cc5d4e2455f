//! Phrases and tables that read the same in every rendering.

pub mod causes;
mod comparison_tables;
mod table;
pub(crate) mod trend;
mod words;

pub(crate) use comparison_tables::{signed, tables};
pub(crate) use table::Table;
pub(crate) use words::or_dash;
pub use words::{Verbosity, counted, metric_title, printable, shortened};

use crate::answer::{BudgetUse, Comparison, Gate, Input, Judgement, SlowGroup};

/// Such as "3 captures". A saved result is none: it is listed beside those that it was made from.
pub(crate) fn captures(inputs: &[Input]) -> String {
    let kinds = inputs.iter().filter(|it| it.error.is_none()).filter_map(|it| it.kind);
    counted(kinds.filter(|kind| !kind.is_result()).count(), "capture")
}

/// Such as "median TTID" or "p90 phase first_frame".
pub fn statistic_title(percentile: f64, metric: &str) -> String {
    let statistic = if percentile == 50.0 { "median".to_owned() } else { format!("p{percentile}") };
    format!("{statistic} {}", metric_title(metric))
}

/// What changed, and how sure that is.
fn finding(comparison: &Comparison) -> String {
    let Comparison { change, tolerance_ms, .. } = comparison;
    let metric = metric_title(&comparison.metric);
    let percent = comparison.change_percent.map(|it| format!(" ({:.1}%)", it.abs()));
    let size = format!(
        "{:.1} ms{} {}",
        change.change_ms.abs(),
        percent.unwrap_or_default(),
        if change.change_ms < 0.0 { "faster" } else { "slower" }
    );
    let tolerance = format!("the tolerance of {tolerance_ms:.1} ms");
    let Some([_, high]) = change.interval_ms else {
        let (before, after) = (&comparison.baseline.values_ms, &comparison.candidate.values_ms);
        return format!(
            "The candidate's {metric} was {size}, but {} against {} cannot tell a change from noise.",
            counted(after.len(), "run"),
            before.len()
        );
    };
    match (comparison.verdict, change.is_clear()) {
        (Judgement::Regression, _) => {
            format!("The candidate's {metric} is {size}, beyond {tolerance}.")
        }
        (_, true) if high < 0.0 => format!("The candidate's {metric} is {size}."),
        (Judgement::Pass, true) => {
            format!("The candidate's {metric} is {size}, within {tolerance}.")
        }
        (Judgement::Pass, false) => {
            format!("No clear change in {metric}, and any slowdown is within {tolerance}.")
        }
        (Judgement::Inconclusive, true) => format!(
            "The candidate's {metric} is {size}, and maybe up to {high:.1} ms, which is beyond {tolerance}."
        ),
        (Judgement::Inconclusive, false) => format!(
            "No clear change in {metric}, but it may be up to {high:.1} ms slower, which is beyond {tolerance}."
        ),
    }
}

/// The finding, and what would settle it if it is not settled.
pub fn conclusion(comparison: &Comparison) -> String {
    if comparison.mixes_redacted {
        return format!(
            "{} cannot be compared between redacted traces and whole ones. Record all runs in the same way.",
            metric_title(&comparison.metric)
        );
    }
    let advice = match comparison.more_runs {
        _ if comparison.verdict != Judgement::Inconclusive => String::new(),
        _ if comparison.sequential => {
            " To settle it, let the recording finish, or raise --max-iterations or --tolerance."
                .to_owned()
        }
        Some(runs) if comparison.change.interval_ms.is_none() => {
            format!(" Record about {}.", more_runs(comparison, runs))
        }
        Some(runs) => {
            format!(" About {} settle four such cases in five.", more_runs(comparison, runs))
        }
        None => " No practical number of runs would settle it: steady the device, or raise the \
            tolerance."
            .to_owned(),
    };
    let slow = comparison.slow_group.as_ref().map(|it| slow_group(comparison, it));
    slow.unwrap_or_else(|| finding(comparison)) + &advice
}

/// One line on how a comparison stands while its runs are still coming in.
pub fn standing(comparison: &Comparison) -> String {
    let interval =
        comparison.change.interval_ms.map_or("too few runs for an interval".to_owned(), |ends| {
            let [low, high] = ends.map(signed);
            format!(
                "within {low} to {high} ms, and a pass needs {} or less",
                signed(comparison.tolerance_ms)
            )
        });
    let slow = comparison
        .slow_group
        .as_ref()
        .map(|it| format!("; {} far slower", counted(it.candidate, "run")));
    format!(
        "After {} a side: {} {} ms, {interval}{}",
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
        let owner = causes::owner_of(&it.id, it.owner);
        format!(" They differ most in: {} ({owner}), {} ms.", it.title, signed(it.change.change_ms))
    });
    let example =
        slow.inputs.first().filter(|_| cause.is_some()).map(|it| format!(" One is {it}."));
    format!(
        "The candidate {claim} {what}: {} of its {} have a {} near {:.0} ms, \
         where its median is {:.0} ms. {} of the baseline's {} are above {:.0} ms.{}{}",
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

/// What each side lacks of the shorter one's runs and `more`.
fn more_runs(comparison: &Comparison, more: usize) -> String {
    let had = [&comparison.baseline, &comparison.candidate].map(|side| side.values_ms.len());
    let needed = had[0].min(had[1]) + more;
    let runs = |count| counted(count, "more run");
    match had.map(|count| needed.saturating_sub(count)) {
        [before, after] if before == after => format!("{} a side", runs(after)),
        [0, after] => format!("{} of the candidate", runs(after)),
        [before, 0] => format!("{} of the baseline", runs(before)),
        [before, after] => format!("{} of the candidate and {before} of the baseline", runs(after)),
    }
}

pub fn budget_conclusion(budget: &BudgetUse) -> String {
    if let Some(floor_ms) = budget.floor_ms {
        return format!(
            "The {} of {} is below the floor of {floor_ms:.1} ms, so within the budget of {} ms.",
            statistic_title(budget.percentile, &budget.metric),
            counted(budget.runs, "run"),
            budget.max_ms
        );
    }
    format!(
        "The {} of {} is {:.1} ms, {:.1} ms {} the budget of {} ms.",
        statistic_title(budget.percentile, &budget.metric),
        counted(budget.runs, "run"),
        budget.value_ms,
        (budget.value_ms - budget.max_ms).abs(),
        if budget.exceeded { "over" } else { "under" },
        budget.max_ms
    )
}

pub fn check_name(comparison: &Comparison) -> String {
    format!("{}: {}", comparison.subject.label(), metric_title(&comparison.metric))
}

/// Such as "Change in TTID: +12.5 ms (+7.3%)".
pub(crate) fn change_title(comparison: &Comparison) -> String {
    let percent =
        comparison.change_percent.map(|it| format!(" ({}%)", signed(it))).unwrap_or_default();
    format!(
        "Change in {}: {} ms{percent}",
        metric_title(&comparison.metric),
        signed(comparison.change.change_ms)
    )
}

pub(crate) fn heading(comparison: &Comparison) -> String {
    let aside = if comparison.decides { "" } else { " (does not decide)" };
    let label = comparison.subject.label() + aside;
    match &comparison.baseline_benchmark {
        Some(baseline) => format!("{baseline} → {label}"),
        None => label,
    }
}

pub(crate) fn gate_heading(gate: &Gate) -> String {
    match (gate.verdict, &gate.error) {
        (Judgement::Regression, Some(error)) => format!("Regression, and {error}"),
        (_, Some(error)) => format!("Failed, as {error}"),
        (Judgement::Pass, _) => "Pass".to_owned(),
        (Judgement::Regression, _) => "Regression".to_owned(),
        _ if gate.strict => "Inconclusive, which fails a strict gate".to_owned(),
        _ => "Inconclusive".to_owned(),
    }
}

/// The verdict whose colour or mark the heading takes.
pub(crate) fn gate_tone(gate: &Gate) -> Judgement {
    if gate.error.is_some() { Judgement::Regression } else { gate.verdict }
}

pub(crate) const LEGEND: &str = "Baseline and candidate are medians. A change is estimated from the \
    differences between their runs, so it need not be the difference of the two, nor the sum of its parts.";
