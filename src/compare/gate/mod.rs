//! Turns a comparison and budgets into a list of checks. The worst check is the verdict.

pub(crate) mod budget;
mod budget_checks;

use std::cmp::Reverse;
use std::collections::BTreeSet;

use amsa_reports::answer::{Compare, Ending, Gate, GateCheck, Judgement};
use amsa_reports::text::counted;
use amsa_reports::wording;

use super::series::{FEWEST_RUNS, Series};
use super::{BuildRuns, Compared};
use crate::input::argument;
use crate::model::Model;
use budget::Budget;
use budget_checks::{BudgetChecks, check};

pub(crate) fn gate(
    compared: Compared,
    candidate: &BuildRuns,
    budgets: &[Budget],
    model: &Model,
) -> Gate {
    let Compared { answer: mut compare, rules, gaps, error, subjects, sections } = compared;
    let deciding = compare.comparisons.iter().filter(|it| it.decides);
    let mut checks: Vec<_> = deciding
        .map(|it| check("comparison", wording::check_name(it), it.verdict, wording::conclusion(it)))
        .collect();
    let reported: BTreeSet<_> = gaps.iter().map(|(_, note)| &note.message).collect();
    compare.notes.retain(|note| !reported.contains(&note.message));
    for (name, note) in gaps {
        checks.push(check(&note.id.to_string(), name, Judgement::Inconclusive, note.message));
    }

    let mut budget_checks = BudgetChecks::default();
    for budget in budgets.iter().filter(|_| !candidate.is_empty()) {
        budget_checks.add(&budget.with_default_metric(&rules.metrics), candidate, &sections, model);
    }
    let warnings = budget_checks.warnings(&subjects);
    checks.extend(budget_checks.checks);
    compare.notes.extend(budget_checks.notes);
    checks.extend(failures(candidate));
    let unreadable = unreadable_inputs(&compare);
    let error = error.or(unreadable.as_ref().map(|_| "an input could not be read".to_owned()));
    checks.extend(unreadable);
    checks.sort_by_key(|check| Reverse(check.verdict));
    let verdict = checks.first().map_or(Judgement::Inconclusive, |worst| worst.verdict);
    let budgets: Vec<_> = budget_checks.measured.into_iter().map(|it| it.budget).collect();
    let has_checked_nothing = verdict != Judgement::Regression
        && budgets.is_empty()
        && compare.comparisons.iter().all(|comparison| !comparison.decides);
    let error = error.or(has_checked_nothing.then(|| "there is nothing to compare".to_owned()));
    Gate { verdict, strict: rules.is_strict, error, checks, budgets, warnings, compare }
}

/// Checks for failed launches. A crash or an ANR counts in any launch of a selected app. A launch
/// that never drew may have been the slowest, so it prevents a pass.
fn failures(candidate: &BuildRuns) -> Vec<GateCheck> {
    let of_apps = candidate.others.iter().filter(|it| candidate.selection.admits_app(it));
    let fatal = candidate.selected.iter().chain(of_apps).flat_map(|series| {
        [(Ending::Crashed, "crashed launches"), (Ending::Anr, "ANRs")]
            .map(|(ending, name)| failure(series, ending, name))
    });
    let has_deliberate = candidate.selected.iter().any(Series::is_deliberate);
    let counts =
        |it: &&Series| !has_deliberate || it.is_deliberate() || it.runs.len() >= FEWEST_RUNS;
    let undrawn = candidate.selected.iter().filter(counts);
    let undrawn = undrawn.map(|series| failure(series, Ending::Failed, "failed launches"));
    fatal.chain(undrawn).flatten().collect()
}

fn failure(series: &Series, ending: Ending, name: &str) -> Option<GateCheck> {
    let verdict = if ending.is_fatal() { Judgement::Regression } else { Judgement::Inconclusive };
    let first = series.runs.iter().find(|run| run.ending == ending)?;
    let (what, input) =
        (series.describe_ending("candidate", ending), argument::for_input(&first.input));
    let message = format!("{what} Run `amsa analyze {input}` for details.");
    Some(check(ending.as_str(), format!("{}: {name}", series.subject.label()), verdict, message))
}

fn unreadable_inputs(compare: &Compare) -> Option<GateCheck> {
    let inputs = compare.baseline_inputs.iter().chain(&compare.candidate_inputs);
    let mut failed = inputs.filter_map(|input| Some((&input.name, input.error.as_ref()?)));
    let (name, error) = failed.next()?;
    let inputs = counted(1 + failed.count(), "input");
    let message = format!("{inputs} could not be read, so runs may be missing. {name} {error}.");
    Some(check("unreadable", "Inputs".to_owned(), Judgement::Inconclusive, message))
}
