//! Holds one build's runs, grouped into series and split by the user's selection.

use amsa_reports::answer::{App, CaptureDamage, Input, Note, Run};

use super::runs::LoadedRuns;
use super::selection::{RunSelection, UNTYPED};
use super::series::{self, Series, listed};
use crate::input::stopping_rule::StoppingRule;

#[derive(Debug, Default)]
pub(crate) struct BuildRuns {
    pub selected: Vec<Series>,
    pub others: Vec<Series>,
    pub selection: RunSelection,
    pub inputs: Vec<Input>,
    pub apps: Vec<App>,
    pub notes: Vec<Note>,
    pub damage: CaptureDamage,
    stopping_rule: Option<(String, StoppingRule)>,
}

impl BuildRuns {
    pub fn new(loaded: LoadedRuns, selection: RunSelection) -> Self {
        let LoadedRuns { runs, inputs, apps, mut notes, damage, stopping_rule } = loaded;
        let (selected, others): (Vec<_>, _) =
            series::split(runs).into_iter().partition(|it| selection.admits(it));
        notes.extend(selection.note_on_unnamed(selected.iter()));
        Self { selected, others, selection, inputs, apps, notes, damage, stopping_rule }
    }

    /// Returns the stopping rule, if both builds come from the same recording and it has one.
    pub fn stopping_rule_with(&self, other: &Self) -> Option<&StoppingRule> {
        let (_, rule) = self.stopping_rule.as_ref()?;
        (self.stopping_rule == other.stopping_rule).then_some(rule)
    }

    /// Describes the runs, to complete a sentence such as "The baseline has ...".
    pub fn contents(&self) -> String {
        if self.selected.is_empty() && !self.others.is_empty() {
            let advice =
                self.selection.misses_untyped(&self.others).then(|| format!("; {UNTYPED}"));
            let others = listed(&self.others);
            format!("no runs that match the selection, only {others}{}", advice.unwrap_or_default())
        } else {
            listed(&self.selected)
        }
    }

    pub fn all_series(&self) -> impl Iterator<Item = &Series> {
        self.selected.iter().chain(&self.others)
    }

    pub fn runs(&self) -> impl Iterator<Item = &Run> {
        self.all_series().flat_map(|series| &series.runs)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.selected.is_empty() && self.others.is_empty()
    }
}

/// Labels each note with its build. A note that both builds have is listed once.
pub(super) fn labelled_notes(baseline: Option<&BuildRuns>, candidate: &BuildRuns) -> Vec<Note> {
    let (before, after) = (baseline.map_or(&[][..], |it| &it.notes), &candidate.notes);
    let label =
        |place, it: &Note| Note { message: format!("{place}: {}", it.message), ..it.clone() };
    let of_baseline =
        before.iter().filter(|it| !after.contains(it)).map(|it| label("In the baseline", it));
    let others = after.iter().map(|it| {
        label(if before.contains(it) { "In both builds" } else { "In the candidate" }, it)
    });
    of_baseline.chain(others).collect()
}
