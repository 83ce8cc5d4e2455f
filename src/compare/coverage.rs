//! Reports the gaps in a comparison: runs that were requested or expected, but not compared.

use std::collections::BTreeSet;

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
    pub(super) fn report_missing_runs(
        &mut self,
        baseline: Option<&BuildRuns>,
        candidate: &BuildRuns,
    ) {
        let sides = [baseline, Some(candidate)];
        if let Some(note) = unmatched_names(&Vec::from_iter(sides.into_iter().flatten())) {
            self.error = Some("a requested name matches no run".to_owned());
            self.report_gap("Selection".to_owned(), note);
        }
        for (name, _) in
            SIDES.into_iter().zip(sides).filter(|(_, it)| it.is_some_and(BuildRuns::is_empty))
        {
            self.error = Some(format!("the {name} has no launches"));
            let note = Note::new(NoteId::NoLaunches, format!("The {name} has no launches."));
            self.report_gap(format!("Launches of the {name}"), note);
        }
    }

    /// A recording's missing runs could have changed the verdict.
    pub(super) fn report_incomplete_recordings(&mut self) {
        let incomplete =
            self.answer.notes.iter().filter(|note| note.id == NoteId::IncompleteRecording);
        self.gaps.extend(incomplete.map(|note| ("Recording".to_owned(), note.clone())));
    }

    pub(super) fn report_unpaired(
        &mut self,
        pairing: &SeriesPairing<'_>,
        baseline: &BuildRuns,
        candidate: &BuildRuns,
    ) {
        if pairing.pairs.is_empty() {
            let has_benchmarks =
                |side: &BuildRuns| side.selected.iter().any(|it| it.benchmark.is_some());
            let advice = if has_benchmarks(baseline) || has_benchmarks(candidate) {
                " To choose two, pass --baseline-benchmark and --candidate-benchmark."
            } else {
                ""
            };
            let message = format!(
                "The builds have no app and start type in common. The baseline has {}. The \
                 candidate has {}.{advice}",
                baseline.contents(),
                candidate.contents()
            );
            let note = Note::new(NoteId::NothingToCompare, message);
            return self.report_gap("Comparison".to_owned(), note);
        }
        for (side, alone) in SIDES.iter().zip(&pairing.alone).filter(|(_, it)| !it.is_empty()) {
            let message = format!(
                "These runs are only in the {side}, and were not compared: {}.",
                listed(alone.iter().copied())
            );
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
    let selected = sides.iter().flat_map(|side| &side.selected);
    let asking = sides.iter().filter(|side| !side.selected.is_empty());
    let names: BTreeSet<_> =
        asking.flat_map(|side| side.selection.unmatched_names(selected.clone())).collect();
    let last = sides.last().filter(|_| !names.is_empty())?;
    let message = format!(
        "No selected run matches {}. Correct or remove the name. The inputs have {}.",
        Vec::from_iter(names).join(" or "),
        listed(last.selected.iter().chain(&last.others))
    );
    Some(Note::new(NoteId::NameNotFound, message))
}
