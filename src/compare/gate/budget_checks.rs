//! Checks the candidate against each budget, and explains any budget that cannot be checked.

use std::collections::{BTreeMap, BTreeSet};

use amsa_reports::answer::{BudgetUse, GateCheck, Judgement, Note, NoteId, Subject};
use amsa_reports::wording;

use super::budget::{Budget, MeasuredBudget};
use crate::compare::selection::UNTYPED;
use crate::compare::series::Series;
use crate::compare::{BuildRuns, Metric, owner, warnings};
use crate::model::Model;

const LACKS_OWNERS: &str = "Not every run in the budget's scope has the app's part of TTID. It \
    requires complete traces with wake-ups, and a result saved by an older amsa may lack it";

#[derive(Default)]
pub(super) struct BudgetChecks<'a> {
    pub measured: Vec<MeasuredBudget>,
    pub checks: Vec<GateCheck>,
    pub notes: Vec<Note>,
    /// The series in any budget's scope, measured or not.
    covered: BTreeMap<&'a Subject, &'a Series>,
}

impl<'a> BudgetChecks<'a> {
    /// `sections` are those that any run of either build lists.
    pub fn add(
        &mut self,
        budget: &Budget,
        candidate: &'a BuildRuns,
        sections: &BTreeSet<String>,
        model: &Model,
    ) {
        let covers = |series: &&Series| budget.covers(series, &candidate.selection);
        let covered: Vec<_> = candidate.selected.iter().filter(covers).collect();
        self.covered.extend(covered.iter().map(|&series| (&series.subject, series)));
        let mut measured: Vec<_> =
            covered.iter().filter_map(|it| budget.measure(it, model)).collect();
        // A section that is gone and one that is misspelt look alike, unless some run has the name.
        let is_unknown =
            matches!(&budget.metric, Some(Metric::Section(it)) if !sections.contains(it));
        if measured.is_empty() {
            measured.extend(covered.iter().filter_map(|it| budget.measure_unlisted(it, model)));
            self.note(measured.first().filter(|_| !is_unknown).map(unseen));
        }
        if measured.is_empty() {
            // A budget does not apply to runs that the user filtered out.
            let mut left_out = candidate.others.iter().filter(covers);
            if candidate.selected.is_empty()
                || !left_out.any(|it| budget.measure(it, model).is_some())
            {
                let reason = why_unmeasured(budget, &covered, candidate);
                self.checks.push(unmeasured(budget, candidate, &reason));
            }
            return;
        }
        let unmatched = budget.scope.unmatched_names(&Vec::from_iter(candidate.all_series()));
        if !unmatched.is_empty() {
            let reason = format!("No run matches {}", unmatched.join(" or "));
            self.checks.push(unmeasured(budget, candidate, &reason));
        }
        if budget.metric == Some(Metric::AppPart)
            && covered.iter().any(|series| owner::unmeasured_runs(series) > 0)
        {
            self.checks.push(unmeasured(budget, candidate, LACKS_OWNERS));
        }
        self.note(budget.scope.note_on_unnamed(covered.into_iter()));
        if is_unknown {
            let reason = "No run lists that section. Check its name, or remove the budget if the section is gone";
            self.checks.push(unmeasured(budget, candidate, reason));
        } else {
            self.checks.extend(measured.iter().map(|it| measured_check(budget, &it.budget)));
        }
        self.measured.extend(measured);
    }

    fn note(&mut self, note: Option<Note>) {
        self.notes.extend(note.filter(|it| self.notes.last() != Some(it)));
    }

    /// Returns warnings for the covered series that were not `compared`, and so have none yet.
    /// Their distribution is checked on the metric of their first budget.
    pub fn warnings(&self, compared: &BTreeSet<Subject>) -> Vec<Note> {
        let first: BTreeMap<_, _> =
            self.measured.iter().rev().map(|it| (&it.budget.subject, it)).collect();
        let alone = self.covered.iter().filter(|(subject, _)| !compared.contains(subject));
        let labelled = alone.flat_map(|(subject, series)| {
            let sample = first.get(subject).map(|it| (it.budget.metric.as_str(), &it.sample));
            let label =
                |it: Note| Note { message: format!("{}: {}", subject.label(), it.message), ..it };
            warnings::about_unpaired(series, sample).into_iter().map(label)
        });
        labelled.collect()
    }
}

pub(super) fn check(id: &str, name: String, verdict: Judgement, message: String) -> GateCheck {
    GateCheck { id: id.to_owned(), name, verdict, message }
}

/// Such as "the median TTID (type cold)".
fn title(budget: &Budget, metric: &str) -> String {
    let scope = budget.scope.describe().map(|scope| format!(" ({scope})")).unwrap_or_default();
    format!("the {}{scope}", wording::statistic_title(budget.percentile, metric))
}

fn measured_check(budget: &Budget, used: &BudgetUse) -> GateCheck {
    let verdict = if used.exceeded { Judgement::Regression } else { Judgement::Pass };
    let name = format!("{}: budget for {}", used.subject.label(), title(budget, &used.metric));
    check("budget", name, verdict, wording::budget_conclusion(used))
}

fn unseen(measured: &MeasuredBudget) -> Note {
    let message = format!(
        "The {} was not seen in the runs that its budget covers, though other runs have it.",
        wording::metric_title(&measured.budget.metric)
    );
    Note::new(NoteId::SectionNotSeen, message)
}

fn unmeasured(budget: &Budget, candidate: &BuildRuns, reason: &str) -> GateCheck {
    let metric = budget.metric.as_ref().map_or("time".to_owned(), ToString::to_string);
    let name = format!("Budget of {} ms for {}", budget.max_ms, title(budget, &metric));
    let message = format!("{reason}. The candidate has {}.", candidate.contents());
    check("budget_unmeasured", name, Judgement::Inconclusive, message)
}

fn why_unmeasured(budget: &Budget, covered: &[&Series], candidate: &BuildRuns) -> String {
    if let Some(floor_ms) = covered.iter().find_map(|it| budget.floor_ms(it)) {
        format!("No run lists that section, but sections of up to {floor_ms:.1} ms may be unlisted")
    } else if matches!(budget.metric, Some(Metric::Cause(..))) && !covered.is_empty() {
        "No run in the budget's scope measures that cause. It requires complete traces with \
         wake-ups, and a result saved by an older amsa or without the model file has no such causes"
            .to_owned()
    } else if budget.metric == Some(Metric::AppPart) && !covered.is_empty() {
        LACKS_OWNERS.to_owned()
    } else if covered.iter().any(|it| it.has_times()) {
        "No run in the budget's scope has that metric".to_owned()
    } else if !covered.is_empty() {
        "No launch in the budget's scope has a time".to_owned()
    } else if budget.scope.misses_untyped(&candidate.selected) {
        format!("The budget is for one start type, but {UNTYPED}")
    } else {
        "No run is in the budget's scope".to_owned()
    }
}
