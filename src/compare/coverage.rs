//! Reports the gaps in a comparison: runs that were requested or expected, but not compared.

use std::collections::BTreeSet;
use std::iter::zip;

use amsa_reports::answer::{CaptureDamage, Note, NoteId};
use amsa_reports::text::counted;

use super::pairing::{SIDES, SeriesPairing};
use super::series::{Series, listed};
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

    /// Reports the runs whose captures are damaged, and the damaged captures that yield no run.
    pub(super) fn report_damage(&mut self, builds: [Option<&BuildRuns>; 2]) {
        for (side, build) in zip(SIDES, builds).filter_map(|(side, it)| Some((side, it?))) {
            for note in notes_on_damage(&format!("the {side}"), build) {
                self.report_gap(format!("Damaged captures of the {side}"), note);
            }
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

/// Describes all the damage in a build. `name` is such as "the candidate".
pub(crate) fn notes_on_damage(name: &str, build: &BuildRuns) -> Vec<Note> {
    let on_data = [damaged_runs(name, build), lost_runs(name, build)].into_iter().flatten();
    let others = build.damage.notes.iter();
    let others =
        others.map(|it| Note { message: format!("In {name}: {}", it.message), ..it.clone() });
    on_data.map(|message| Note::new(NoteId::DataLost, message)).chain(others).collect()
}

/// Returns the damage that a baseline must record, because the selected runs do not show it.
pub(crate) fn damage_to_save(build: &BuildRuns) -> CaptureDamage {
    let mut damage = build.damage.clone();
    damage.lost.extend(misplaced(build).flat_map(|it| &it.runs).map(|run| run.input.clone()));
    let incomplete = build.notes.iter().filter(|note| note.id == NoteId::IncompleteRecording);
    damage.notes.extend(incomplete.cloned());
    damage
}

/// Lost markers can make a cold start look warmer, and so move it out of the selection.
fn misplaced(build: &BuildRuns) -> impl Iterator<Item = &Series> {
    build.others.iter().filter(|series| {
        build.selection.admits_app(series)
            && !series.subject.cohort.in_app
            && series.runs.iter().all(|run| run.data_lost)
    })
}

fn damaged_runs(name: &str, build: &BuildRuns) -> Option<String> {
    let damaged = build.selected.iter().chain(misplaced(build)).flat_map(|series| {
        let runs = zip(1.., &series.runs).filter(|(_, run)| run.data_lost);
        runs.map(|(number, run)| format!("{} (run {number})", run.input))
    });
    let names = Vec::from_iter(damaged);
    let message = format!(
        "Data is lost or damaged in {} of {name}: {}. Times that could not be measured are left \
         out, and the other figures are used but may be wrong. Record such runs again, or remove \
         them.",
        counted(names.len(), "run"),
        first_few(&names),
    );
    (!names.is_empty()).then_some(message)
}

fn lost_runs(name: &str, build: &BuildRuns) -> Option<String> {
    let names = &build.damage.lost;
    let message = format!(
        "A launch may be missing from {} of {name}: {}. It is not among the runs. Record such \
         captures again, or remove them.",
        counted(names.len(), "damaged capture"),
        first_few(names),
    );
    (!names.is_empty()).then_some(message)
}

fn first_few(names: &[String]) -> String {
    const MOST: usize = 10;
    let (shown, rest) = names.split_at(names.len().min(MOST));
    let rest = (!rest.is_empty()).then(|| format!(", and {} more", rest.len()));
    shown.join(", ") + &rest.unwrap_or_default()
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
