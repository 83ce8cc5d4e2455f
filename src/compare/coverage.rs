//! What was asked for, or was there before, and could not be compared.

use std::collections::BTreeSet;

use amsa_reports::answer::{Note, NoteId};

use super::pairing::{Pairing, SIDES};
use super::series::listed;
use super::{Compared, Side};

impl Compared {
    /// A note in a comparison, and a check in a gate.
    pub(super) fn report_gap(&mut self, name: String, note: Note) {
        self.answer.notes.push(note.clone());
        self.gaps.push((name, note));
    }

    /// Reports a side with no launches, and a name that no run has.
    pub(super) fn account_for_absent(&mut self, baseline: Option<&Side>, candidate: &Side) {
        let sides = [baseline, Some(candidate)];
        if let Some(note) = unfound_names(&Vec::from_iter(sides.into_iter().flatten())) {
            self.error = Some("a name that was asked for matches nothing".to_owned());
            self.report_gap("Selection".to_owned(), note);
        }
        for (name, _) in
            SIDES.into_iter().zip(sides).filter(|(_, it)| it.is_some_and(Side::is_empty))
        {
            self.error = Some(format!("the {name} has no launches"));
            let note = Note::new(NoteId::NoLaunches, format!("The {name} has no launches."));
            self.report_gap(format!("Launches of the {name}"), note);
        }
    }

    /// The runs that a recording lacks could have told otherwise than those it has.
    pub(super) fn account_for_recordings(&mut self) {
        let lacking =
            self.answer.notes.iter().filter(|note| note.id == NoteId::IncompleteRecording);
        self.gaps.extend(lacking.map(|note| ("Recording".to_owned(), note.clone())));
    }

    pub(super) fn account_for(&mut self, pairing: &Pairing<'_>, baseline: &Side, candidate: &Side) {
        if pairing.pairs.is_empty() {
            let has_benchmarks =
                |side: &Side| side.selected.iter().any(|it| it.benchmark.is_some());
            let advice = if has_benchmarks(baseline) || has_benchmarks(candidate) {
                " --baseline-benchmark and --candidate-benchmark pick one a side."
            } else {
                ""
            };
            let message = format!(
                "The sides have no runs of one app and type in common. The baseline has {}. The \
                 candidate has {}.{advice}",
                baseline.contents(),
                candidate.contents()
            );
            let note = Note::new(NoteId::NothingToCompare, message);
            return self.report_gap("Comparison".to_owned(), note);
        }
        for (side, alone) in SIDES.iter().zip(&pairing.alone).filter(|(_, it)| !it.is_empty()) {
            let message =
                format!("Only in the {side}, so not compared: {}.", listed(alone.iter().copied()));
            self.answer.notes.push(Note::new(NoteId::Unmatched, message));
        }
        for lost in pairing.alone[0].iter().filter(|series| series.is_deliberate()) {
            let message = "The baseline has these runs, and the candidate has none like them.";
            self.gaps.push((lost.subject.label(), Note::new(NoteId::Unmatched, message)));
        }
    }
}

/// Names the apps and benchmarks that were asked for and are on no side. A side where nothing at
/// all was found says so in its own words.
pub(crate) fn unfound_names(sides: &[&Side]) -> Option<Note> {
    let selected = sides.iter().flat_map(|side| &side.selected);
    let asking = sides.iter().filter(|side| !side.selected.is_empty());
    let names: BTreeSet<_> =
        asking.flat_map(|side| side.selection.unfound(selected.clone())).collect();
    let last = sides.last().filter(|_| !names.is_empty())?;
    let message = format!(
        "No selected run matches {}. Correct or remove the name. The runs are of {}.",
        Vec::from_iter(names).join(" or "),
        listed(last.selected.iter().chain(&last.others))
    );
    Some(Note::new(NoteId::NameNotFound, message))
}
