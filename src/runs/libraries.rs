//! Combines the libraries of several runs.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use amsa_reports::answer::{CohortSummary, LaunchSummary, LibraryTime, Nanos, Note};

use crate::diagnose::framework;
use crate::model::Model;
use crate::statistics::median;

/// Returns each library's median time. A run in which it has no time counts as zero.
pub(super) fn medians(runs: &[&LaunchSummary]) -> Vec<LibraryTime> {
    let mut times = BTreeMap::<_, Vec<_>>::new();
    for library in runs.iter().flat_map(|run| &run.libraries) {
        times.entry(&library.name).or_default().extend(library.duration_ns.map(Nanos::millis));
    }
    let mut all = Vec::from_iter(times.into_iter().map(|(name, mut millis)| {
        millis.resize(runs.len(), 0.0);
        let duration_ns = median(&millis).filter(|&it| it > 0.0).map(Nanos::from_millis);
        LibraryTime { name: name.clone(), duration_ns }
    }));
    all.sort_by_key(|library| Reverse(library.duration_ns));
    all
}

/// Returns the note of each framework whose runs are shown as medians, without their own notes.
pub(crate) fn notes_on_frameworks(summary: &[CohortSummary], model: &Model) -> Vec<Note> {
    let repeated = summary.iter().filter(|row| row.runs_with_causes > 1);
    let names = BTreeSet::from_iter(repeated.flat_map(|row| &row.libraries).map(|it| &it.name));
    names.into_iter().filter_map(|name| framework::note(model.libraries().named(name)?)).collect()
}
