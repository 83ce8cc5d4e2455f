//! Keeps TTFDs that have different definitions out of one comparison.
//!
//! A saved result has the TTFD of the `--ready` that it was made with, and Macrobenchmark's is
//! always that of reportFullyDrawn().

use std::collections::{BTreeMap, BTreeSet};

use amsa_reports::answer::{Note, NoteId, Run};
use amsa_reports::text::counted;

use super::{BuildRuns, Metric};
use crate::evidence::section_name::SectionPattern;
use crate::input::argument;
use crate::runs::ready::{ending, note_on_definition};

/// Leaves every build with one definition of TTFD: the requested one, or else the last build's.
pub(crate) fn align(builds: &mut [&mut BuildRuns], requested: Option<&SectionPattern>) {
    let wanted = requested.map(|it| it.as_str().to_owned()).or_else(|| {
        let mut runs = builds.last()?.selected.iter().flat_map(|series| &series.runs);
        runs.find_map(|run| run.ready_section.clone())
    });
    builds.iter_mut().for_each(|build| keep_only(build, wanted.as_deref()));
}

fn has_ttfd(run: &Run) -> bool {
    Metric::Ttfd.is_listed_in(run)
}

fn keep_only(build: &mut BuildRuns, wanted: Option<&str>) {
    let differs = |run: &Run| has_ttfd(run) && run.ready_section.as_deref() != wanted;
    let selected = build.selected.iter().flat_map(|series| &series.runs);
    let left_out = Vec::from_iter(selected.filter(|run| differs(run)));
    build.notes.extend(note_on_left_out(&left_out, wanted));
    let all = build.selected.iter_mut().chain(&mut build.others).flat_map(|it| &mut it.runs);
    all.filter(|run| differs(run)).for_each(Run::forget_ttfd);

    let series = build.selected.iter().filter(|series| series.lists(&Metric::Ttfd));
    let runs = series.flat_map(|series| series.timed());
    let (timed, all) = (runs.clone().filter(|run| has_ttfd(run)).count(), runs.count());
    build.notes.extend(wanted.filter(|_| all > 0).map(|it| note_on_definition(it, timed, all)));
}

fn note_on_left_out(runs: &[&Run], wanted: Option<&str>) -> Option<Note> {
    let own = BTreeSet::from_iter(runs.iter().map(|run| run.ready_section.as_deref()));
    let advice = match own.first()? {
        Some(section) => format!("Pass --ready {}, or measure", argument::quoted(section)),
        None => "Measure".to_owned(),
    };
    let message = format!(
        "The TTFD of {} is left out, because it ends at {} and not at {}. {advice} those runs \
         again from their traces.",
        counted(runs.len(), "run"),
        Vec::from_iter(own.into_iter().map(ending)).join(" or "),
        ending(wanted),
    );
    Some(Note::new(NoteId::DifferentReady, message))
}

/// Returns each distinct note about `--ready` once, with the builds that have it.
pub(crate) fn notes_of_trend(labels: &[String], builds: &[BuildRuns]) -> Vec<Note> {
    let ids = [NoteId::DifferentReady, NoteId::ReadyNotFound, NoteId::ReadySection];
    let mut distinct = BTreeMap::<_, (&Note, Vec<&str>)>::new();
    for (label, build) in labels.iter().zip(builds) {
        for note in build.notes.iter().filter(|note| ids.contains(&note.id)) {
            distinct.entry(&note.message).or_insert((note, Vec::new())).1.push(label);
        }
    }
    let notes = distinct.into_values().map(|(note, labels)| match labels.len() == builds.len() {
        true => note.clone(),
        false => Note::new(note.id.clone(), format!("In {}: {}", labels.join(", "), note.message)),
    });
    notes.collect()
}
