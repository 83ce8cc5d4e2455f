//! Reports the gaps in a comparison: runs that were requested or expected, but not compared.

use std::collections::BTreeSet;
use std::iter::zip;

use amsa_reports::answer::{Note, NoteId};

use super::pairing::{SIDES, SeriesPairing};
use super::series::listed;
use super::{BuildRuns, Compared};

impl Compared {
    /// Records a gap, which is a note in a comparison and an inconclusive check in a gate.
    pub(super) fn report_gap(&mut self, name: String, note: Note) {
        self.answer.notes.push(note.clone());
        self.gaps.push((name, note));
    }

    /// Reports a build with no launches, and a requested name that no run has.
    pub(super) fn report_missing_runs(&mut self, builds: [Option<&BuildRuns>; 2]) {
        if let Some(note) = unmatched_names(&Vec::from_iter(builds.into_iter().flatten())) {
            self.error = Some("a requested name matches no run".to_owned());
            self.report_gap("Selection".to_owned(), note);
        }
        for (name, _) in zip(SIDES, builds).filter(|(_, it)| it.is_some_and(BuildRuns::is_empty)) {
            self.error = Some(format!("the {name} has no launches"));
            let note = Note::new(NoteId::NoLaunches, format!("The {name} has no launches."));
            self.report_gap(format!("Launches of the {name}"), note);
        }
    }

    pub(super) fn report_unpaired(&mut self, pairing: &SeriesPairing<'_>, builds: [&BuildRuns; 2]) {
        if pairing.pairs.is_empty() {
            let [baseline, candidate] = builds.map(BuildRuns::contents);
            let mut message = format!(
                "The builds have no app and start type in common. The baseline has {baseline}. The \
                 candidate has {candidate}."
            );
            if builds.iter().flat_map(|build| &build.selected).any(|it| it.benchmark.is_some()) {
                message += " To choose two, pass --baseline-benchmark and --candidate-benchmark.";
            }
            let note = Note::new(NoteId::NothingToCompare, message);
            return self.report_gap("Comparison".to_owned(), note);
        }
        for (side, alone) in zip(SIDES, &pairing.alone).filter(|(_, alone)| !alone.is_empty()) {
            let series = listed(alone.iter().copied());
            let message =
                format!("Only the {side} has these runs, so they were skipped: {series}.");
            self.answer.notes.push(Note::new(NoteId::Unmatched, message));
        }
        for lost in pairing.alone[0].iter().filter(|series| series.is_deliberate()) {
            let message = "The baseline has these runs, but the candidate has no matching runs.";
            self.gaps.push((lost.subject.label(), Note::new(NoteId::Unmatched, message)));
        }
    }
}

/// Names the requested apps and benchmarks that no build has. A build with no selected runs is
/// skipped, because it has its own message.
pub(crate) fn unmatched_names(sides: &[&BuildRuns]) -> Option<Note> {
    let selected: Vec<_> = sides.iter().flat_map(|side| &side.selected).collect();
    let asking = sides.iter().filter(|side| !side.selected.is_empty());
    let names: BTreeSet<_> =
        asking.flat_map(|side| side.selection.unmatched_names(&selected)).collect();
    let last = sides.last().filter(|_| !names.is_empty())?;
    let message = format!(
        "No selected run matches {}. Correct or remove the name. The inputs have {}.",
        Vec::from_iter(names).join(" or "),
        listed(last.all_series())
    );
    Some(Note::new(NoteId::NameNotFound, message))
}
