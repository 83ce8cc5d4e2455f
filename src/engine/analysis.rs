//! Builds the answer of `amsa analyze` from the engine's readings.

use std::collections::BTreeSet;

use amsa_reports::answer::{Analysis, App, Input, Note, NoteId};

use super::complete::append;
use super::{Contents, Engine, recordings};
use crate::input::manifest::describe_modes;
use crate::input::results::{SavedResult, file_name};
use crate::input::{Reading, Readings, argument};
use crate::runs::{libraries, ready, slow, summary, variants};

impl Engine {
    /// Lists the selected launches of each set of readings, and summarises them all together.
    pub fn analysis(&self, sets: impl IntoIterator<Item = Readings<Contents>>) -> Analysis {
        let (mut inputs, mut launches, mut notes, mut skipped) = (vec![], vec![], vec![], 0);
        let mut apps: Vec<App> = Vec::new();
        for mut readings in sets {
            self.adjust_notes(&mut readings.all);
            recordings::mark_sides(&mut readings.all);
            inputs.extend(listed_inputs(&readings.all));
            skipped += readings.skipped;
            notes.append(&mut readings.notes);
            notes.extend(readings.all.iter().find_map(|it| note_on_two_builds(&it.content)));
            apps.extend(
                readings.all.iter_mut().flat_map(|it| std::mem::take(&mut it.content.apps)),
            );
            let mut all = Vec::new();
            readings.all.into_iter().for_each(|it| append(&mut all, it.content.launches));
            notes.extend(self.packages().note_on_misses(all.iter().map(|it| &it.summary.cohort)));
            all.retain(|it| self.packages().passes(it.summary.cohort.name()));
            append(&mut launches, all);
        }
        notes.extend(summary::note_on_redaction(&launches));
        let summaries = Vec::from_iter(launches.iter().map(|it| &it.summary));
        notes.extend(ready::note(&summaries, self.ready()));
        // A saved result repeats the APKs beside it.
        let mut seen = BTreeSet::new();
        apps.retain(|it| {
            self.packages().passes(Some(&it.package)) && seen.insert(format!("{it:?}"))
        });
        variants::name(&mut launches, &inputs);
        let mut analysis = summary::analysis(launches, &self.model);
        slow::mark(&mut analysis);
        notes.extend(libraries::notes_on_frameworks(&analysis.summary, &self.model));
        drop_repeated_notes(&mut notes);
        Analysis { inputs, skipped, notes, apps, ..analysis }
    }

    /// Returns a note if no selected launch has the section of `--ready`.
    pub fn note_on_missing_ready(&self, readings: &[Reading<Contents>]) -> Option<Note> {
        let all = readings.iter().flat_map(|it| &it.content.launches).map(|it| &it.summary);
        ready::note_on_miss(all.filter(|it| self.packages().passes(it.cohort.name())), self.ready())
    }

    /// Adds and removes the notes of an input that depend on the other inputs or on the filter.
    fn adjust_notes(&self, readings: &mut [Reading<Contents>]) {
        let has_no_launch = readings.iter().all(|it| it.content.launches.is_empty());
        let is_recording = readings.iter().any(|it| it.content.manifest().is_some());
        let is_named =
            |app: &str| !self.packages().wanted().is_empty() && self.packages().passes(Some(app));
        for Reading { input, content, .. } in readings {
            input.notes.retain(|note| match note.id {
                // The launches of this log went to traces, so none has a start time from it.
                NoteId::NoYear => !content.launches.is_empty(),
                // A recording holds dumps on purpose.
                NoteId::NotALog => !is_recording,
                _ => true,
            });
            let failures = content.other_failures.drain(..).filter(|(app, _)| is_named(app));
            input.notes.splice(..0, failures.map(|(_, note)| note));
            let saved = content.saved.as_ref().filter(|_| has_no_launch);
            input
                .notes
                .extend(saved.and_then(|saved| note_on_missing_launches(saved, &input.name)));
        }
    }
}

pub(super) fn drop_repeated_notes(notes: &mut Vec<Note>) {
    let mut seen = BTreeSet::new();
    notes.retain(|note| seen.insert(note.message.clone()));
}

/// Returns each input. A saved analysis is followed by its own inputs, unless they are listed already.
pub(crate) fn listed_inputs(readings: &[Reading<Contents>]) -> Vec<Input> {
    let key = |input: &Input| (file_name(&input.name).to_owned(), input.length_ns, input.launches);
    let mut listed: BTreeSet<_> = readings.iter().map(|reading| key(&reading.input)).collect();
    let mut inputs = Vec::new();
    for Reading { input, content, .. } in readings {
        inputs.push(input.clone());
        let used: BTreeSet<_> = content.launches.iter().map(|it| &it.summary.input).collect();
        let inner = content.saved_analysis().into_iter().flat_map(|saved| &saved.inputs);
        inputs
            .extend(inner.filter(|it| listed.insert(key(it)) || used.contains(&it.name)).cloned());
    }
    inputs
}

fn note_on_two_builds(contents: &Contents) -> Option<Note> {
    let manifest = contents.manifest()?;
    let (id, subject) = match manifest.compared_modes() {
        Some(modes) => (NoteId::CompilationModes, describe_modes(modes)),
        None if manifest.holds_two_builds() => {
            (NoteId::TwoBuilds, "This recording has two builds.".to_owned())
        }
        None => return None,
    };
    let message = match manifest.side {
        Some(side) => format!("{subject} These are the {}'s runs.", side.name()),
        None => format!(
            "{subject} Only the summary table and the `summary` key in JSON combine them. To see \
             what changed between them, use `amsa compare`."
        ),
    };
    Some(Note::new(id, message))
}

/// Says where the launches are, for a file of results that has none.
fn note_on_missing_launches(saved: &SavedResult, input: &str) -> Option<Note> {
    let explanation = match saved {
        SavedResult::Benchmarks(_) => {
            "Macrobenchmark's JSON holds only times. The launches are in the traces beside it, so pass their folder"
        }
        SavedResult::Baseline(_) => {
            "A baseline holds only times. The launches are in the captures that it was made from"
        }
        SavedResult::Recording(_) => {
            let message = "A manifest holds no launches. Pass the folder that contains it.";
            return Some(Note::new(NoteId::ManifestOnly, message));
        }
        SavedResult::Analysis(_) => return None,
    };
    let message = format!("{explanation}. To compare these times with others, run:");
    let command =
        format!("amsa compare --baseline {} --candidate PATH", argument::for_input(input));
    Some(Note::new(NoteId::TimesOnly, message).with_command(command))
}
