//! A comparison and budgets as one verdict: the worst of a list of checks.

pub(crate) mod budget;

use std::cmp::Reverse;

use amsa_reports::answer::{Compare, Ending, Gate, GateCheck, Judgement};
use amsa_reports::text::counted;
use amsa_reports::wording;

use super::series::Series;
use super::{Compared, Side};
use crate::flow::Model;
use budget::Budget;

pub(crate) fn gate(
    compared: Compared,
    candidate: &Side,
    budgets: &[Budget],
    model: &Model,
) -> Gate {
    let Compared { answer: mut compare, gaps } = compared;
    let deciding = compare.comparisons.iter().filter(|it| it.decides);
    let mut checks: Vec<_> = deciding
        .map(|it| check("comparison", wording::check_name(it), it.verdict, wording::conclusion(it)))
        .collect();
    compare.notes.retain(|note| !matches!(&*note.id, "nothing_to_compare" | "no_common_metric"));
    let gaps = gaps.into_iter();
    checks.extend(gaps.map(|(name, it)| check(&it.id, name, Judgement::Inconclusive, it.message)));

    let mut uses = Vec::new();
    for budget in budgets {
        let held = |series: &[Series]| -> Vec<_> {
            let covered = series.iter().filter(|it| budget.covers(it, &candidate.selection));
            covered.filter_map(|series| budget.hold_against(series, model)).collect()
        };
        let found = held(&candidate.selected);
        // A budget for runs that the user left out is not theirs to meet.
        if found.is_empty() && (candidate.selected.is_empty() || held(&candidate.others).is_empty())
        {
            checks.push(unmeasured(budget, candidate));
        }
        uses.extend(found);
    }
    checks.extend(uses.iter().map(|it| {
        let title = wording::statistic_title(it.percentile, &it.metric);
        let verdict = if it.exceeded { Judgement::Regression } else { Judgement::Pass };
        let name = format!("{}: budget for the {title}", it.subject.label());
        check("budget", name, verdict, wording::budget_conclusion(it))
    }));
    checks.extend(failures(candidate));
    checks.extend(unread(&compare));
    checks.sort_by_key(|check| Reverse(check.verdict));
    let verdict = checks.first().map_or(Judgement::Inconclusive, |worst| worst.verdict);
    Gate { verdict, strict: false, checks, budgets: uses, compare }
}

/// False when no time was held against anything, and nothing crashed.
pub(crate) fn has_grounds(gate: &Gate) -> bool {
    gate.verdict == Judgement::Regression
        || !gate.budgets.is_empty()
        || gate.compare.comparisons.iter().any(|it| it.decides)
}

fn check(id: &str, name: String, verdict: Judgement, message: String) -> GateCheck {
    GateCheck { id: id.to_owned(), name, verdict, message }
}

fn unmeasured(budget: &Budget, candidate: &Side) -> GateCheck {
    let metric = budget.metric.as_ref().map_or("time".to_owned(), ToString::to_string);
    let title = wording::statistic_title(budget.percentile, &metric);
    let message = format!(
        "No run in its scope has that metric, so check its names. The candidate has {}.",
        candidate.contents()
    );
    let name = format!("Budget of {} ms for the {title}", budget.max_ms);
    check("budget_unmeasured", name, Judgement::Inconclusive, message)
}

/// A crash counts in any launch of a selected app. A launch that never drew may have been the
/// slowest, so the times of the others cannot pass.
fn failures(candidate: &Side) -> Vec<GateCheck> {
    let of_apps = candidate.others.iter().filter(|it| candidate.selection.admits_app(it));
    let crashes = candidate.selected.iter().chain(of_apps).filter_map(|series| {
        let what = "crashed or stopped responding";
        failure(series, Ending::Crashed, Judgement::Regression, what)
    });
    let has_deliberate = candidate.selected.iter().any(Series::is_deliberate);
    let counts =
        |it: &&Series| !has_deliberate || it.is_deliberate() || it.runs.len() >= super::FEWEST_RUNS;
    let undrawn = candidate.selected.iter().filter(counts).filter_map(|series| {
        failure(series, Ending::Failed, Judgement::Inconclusive, "never drew")
    });
    crashes.chain(undrawn).collect()
}

fn failure(series: &Series, ending: Ending, verdict: Judgement, what: &str) -> Option<GateCheck> {
    let first = series.runs.iter().find(|run| run.ending == ending)?;
    let message = format!(
        "{} of the candidate's {} {what}. `amsa analyze {}` says more.",
        series.count(ending),
        counted(series.runs.len(), "launch"),
        first.input
    );
    Some(check(
        ending.as_str(),
        format!("{}: {ending} launches", series.subject.label()),
        verdict,
        message,
    ))
}

fn unread(compare: &Compare) -> Option<GateCheck> {
    let inputs = compare.baseline_inputs.iter().chain(&compare.candidate_inputs);
    let failed: Vec<_> = inputs.filter(|input| input.error.is_some()).collect();
    let first = failed.first()?;
    let message = format!(
        "{} could not be read, so runs may be missing. {} {}.",
        counted(failed.len(), "input"),
        first.name,
        first.error.as_ref()?
    );
    Some(check("unreadable", "Inputs".to_owned(), Judgement::Inconclusive, message))
}
