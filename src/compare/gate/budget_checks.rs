//! Holds the candidate against each budget, and says why where that cannot be done.

use std::collections::{BTreeMap, BTreeSet};

use amsa_reports::answer::{GateCheck, Judgement, Note, NoteId, Subject};
use amsa_reports::wording;

use super::budget::{Budget, MeasuredBudget};
use crate::compare::selection::UNTYPED;
use crate::compare::series::Series;
use crate::compare::{Metric, Side, warnings};
use crate::model::Model;

#[derive(Default)]
pub(super) struct BudgetChecks<'a> {
    pub held: Vec<MeasuredBudget>,
    pub checks: Vec<GateCheck>,
    pub notes: Vec<Note>,
    /// The series in any budget's scope, measured or not.
    covered: BTreeMap<&'a Subject, &'a Series>,
}

impl<'a> BudgetChecks<'a> {
    /// `sections` are those that any run of either side lists.
    pub fn add(
        &mut self,
        budget: &Budget,
        candidate: &'a Side,
        sections: &BTreeSet<String>,
        model: &Model,
    ) {
        let covers = |series: &&Series| budget.covers(series, &candidate.selection);
        let covered: Vec<_> = candidate.selected.iter().filter(covers).collect();
        self.covered.extend(covered.iter().map(|&series| (&series.subject, series)));
        let mut held: Vec<_> =
            covered.iter().filter_map(|it| budget.hold_against(it, model)).collect();
        // A section that is gone and one that is misspelt look alike, unless some run has the name.
        let is_unknown =
            matches!(&budget.metric, Some(Metric::Section(it)) if !sections.contains(it));
        if held.is_empty() {
            held.extend(covered.iter().filter_map(|it| budget.hold_unseen(it, model)));
            self.note(held.first().filter(|_| !is_unknown).map(unseen));
        }
        if held.is_empty() {
            // A budget for runs that the user left out is not theirs to meet.
            let mut left_out = candidate.others.iter().filter(covers);
            if candidate.selected.is_empty()
                || !left_out.any(|it| budget.hold_against(it, model).is_some())
            {
                let reason = why_unmeasured(budget, &covered, candidate);
                self.checks.push(unmeasured(budget, candidate, &reason));
            }
            return;
        }
        let unfound = budget.scope.unfound(candidate.selected.iter().chain(&candidate.others));
        if !unfound.is_empty() {
            let reason = format!("No run matches {}", unfound.join(" or "));
            self.checks.push(unmeasured(budget, candidate, &reason));
        }
        self.note(budget.scope.note_on_unnamed(covered.into_iter()));
        if is_unknown {
            let reason = "No run lists that section, so check its name, or drop the budget if the section is gone";
            self.checks.push(unmeasured(budget, candidate, reason));
        } else {
            self.checks.extend(held.iter().map(|it| measured(budget, it)));
        }
        self.held.extend(held);
    }

    fn note(&mut self, note: Option<Note>) {
        self.notes.extend(note.filter(|it| self.notes.last() != Some(it)));
    }

    /// A series that was `compared` has its warnings already. The others' shape is judged by the
    /// metric of their first budget.
    pub fn warnings(&self, compared: &BTreeSet<Subject>) -> Vec<Note> {
        let first: BTreeMap<_, _> =
            self.held.iter().rev().map(|it| (&it.budget.subject, it)).collect();
        let alone = self.covered.iter().filter(|(subject, _)| !compared.contains(subject));
        let labelled = alone.flat_map(|(subject, series)| {
            let measured = first.get(subject).map(|it| (it.budget.metric.as_str(), &it.sample));
            let label =
                |it: Note| Note { message: format!("{}: {}", subject.label(), it.message), ..it };
            warnings::about_alone(series, measured).into_iter().map(label)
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

fn measured(budget: &Budget, MeasuredBudget { budget: used, .. }: &MeasuredBudget) -> GateCheck {
    let verdict = if used.exceeded { Judgement::Regression } else { Judgement::Pass };
    let name = format!("{}: budget for {}", used.subject.label(), title(budget, &used.metric));
    check("budget", name, verdict, wording::budget_conclusion(used))
}

fn unseen(held: &MeasuredBudget) -> Note {
    let message = format!(
        "The {} was not seen in the runs that its budget covers, though other runs have it.",
        wording::metric_title(&held.budget.metric)
    );
    Note::new(NoteId::SectionNotSeen, message)
}

fn unmeasured(budget: &Budget, candidate: &Side, reason: &str) -> GateCheck {
    let metric = budget.metric.as_ref().map_or("time".to_owned(), ToString::to_string);
    let name = format!("Budget of {} ms for {}", budget.max_ms, title(budget, &metric));
    let message = format!("{reason}. The candidate has {}.", candidate.contents());
    check("budget_unmeasured", name, Judgement::Inconclusive, message)
}

fn why_unmeasured(budget: &Budget, covered: &[&Series], candidate: &Side) -> String {
    if let Some(floor_ms) = covered.iter().find_map(|it| budget.floor_ms(it)) {
        format!("No run lists that section, but it could take up to {floor_ms:.1} ms unlisted")
    } else if matches!(budget.metric, Some(Metric::Cause(..))) && !covered.is_empty() {
        "No run in its scope tells that cause: it takes whole traces with wake-ups, and a result that an earlier amsa saved, or one without the model file, has no such causes".to_owned()
    } else if covered.iter().any(|it| it.timed().next().is_some()) {
        "No run in its scope has that metric".to_owned()
    } else if !covered.is_empty() {
        "No launch in its scope has a time".to_owned()
    } else if budget.scope.misses_untyped(&candidate.selected) {
        format!("It is for one type, and {UNTYPED}")
    } else {
        "No run is in its scope".to_owned()
    }
}
