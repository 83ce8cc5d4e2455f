//! The answer of `amsa analyze`, from what was read.

mod content;
mod filter;
mod profiled;
pub(crate) mod repeats;

use std::collections::BTreeSet;
use std::io;

use amsa_reports::answer::{Analysis, Input, Launch, LaunchHandle, Note, NoteId};

use crate::check::{self, Depth};
use crate::diagnose;
use crate::input::results::{Stored, file_name, folder_name};
use crate::input::{Reading, Readings, argument};
use crate::launch::{StoredLaunch, app_that_failed_unlaunched, fusion};
use crate::model::Model;
use crate::runs::{summary, variants};
pub(crate) use content::{Content, Part};
pub(crate) use filter::PackageFilter;

#[derive(Default)]
pub(crate) struct Options {
    pub filter: PackageFilter,
    /// Takes the place of what the captures say.
    pub api_level: Option<u32>,
    pub depth: Depth,
}

/// Of captures alone.
pub(crate) fn analysis<'m>(
    model: &Model,
    readings: Readings<Vec<StoredLaunch<'m>>>,
    options: &Options,
) -> io::Result<Analysis> {
    merged(model, readings.map(|_, launches| Content { launches, ..Content::default() }), options)
}

/// Of captures and saved results together.
pub(crate) fn merged<'m>(
    model: &Model,
    readings: Readings<Content<'m>>,
    options: &Options,
) -> io::Result<Analysis> {
    let skipped = readings.skipped;
    let (mut parts, mut notes) = parts(readings, options)?;
    if parts.iter().all(|part| part.launches.is_empty()) {
        parts.iter_mut().for_each(explain_times_only);
    }
    notes.extend(parts.iter().find_map(note_on_two_builds));
    // A log whose launches all went to traces gives no launch its start.
    for part in parts.iter_mut().filter(|part| part.launches.is_empty()) {
        part.input.notes.retain(|note| note.id != NoteId::NoYear);
    }
    // In a recording, nobody took a dump for a log.
    if parts.iter().any(|part| matches!(part.stored, Some(Stored::Recording(_)))) {
        parts
            .iter_mut()
            .for_each(|part| part.input.notes.retain(|note| note.id != NoteId::NotALog));
    }
    variants::mark_sides(&mut parts);
    let inputs = inputs(&parts);
    let mut launches: Vec<_> = parts.into_iter().flat_map(|part| part.launches).collect();
    notes.extend(options.filter.note_on_misses(launches.iter().map(|it| &it.summary.cohort)));
    launches.retain(|launch| options.filter.passes(launch.summary.cohort.name()));
    Ok(summed_up(model, launches, inputs, notes, skipped))
}

/// Analyses side by side, none of which knows of another.
pub(crate) fn joined(model: &Model, analyses: Vec<Analysis>) -> Analysis {
    let (mut inputs, mut launches, mut notes, mut skipped) = (vec![], vec![], vec![], 0);
    for analysis in analyses {
        inputs.extend(analysis.inputs);
        launches.extend(analysis.launches);
        notes.extend(analysis.notes);
        skipped += analysis.skipped;
    }
    summed_up(model, launches, inputs, notes, skipped)
}

fn summed_up(
    model: &Model,
    mut launches: Vec<LaunchHandle>,
    inputs: Vec<Input>,
    mut notes: Vec<Note>,
    skipped: usize,
) -> Analysis {
    notes.extend(summary::note_on_redaction(&launches));
    let mut said = BTreeSet::new();
    notes.retain(|note| said.insert(note.message.clone()));
    variants::name(&mut launches, &inputs);
    let (summary, variants) =
        (summary::by_cohort(&launches, model), summary::by_variant(&launches, model));
    let groups = summary::groups(&launches);
    Analysis { inputs, skipped, notes, summary, variants, groups, launches }
}

/// Every launch once, under the input that tells most of it, and what there is to say of the whole.
pub(crate) fn parts<'m>(
    mut readings: Readings<Content<'m>>,
    options: &Options,
) -> io::Result<(Vec<Part>, Vec<Note>)> {
    let mut notes = Vec::from_iter(readings.note_on_empty_files());
    notes.extend(profiled::remove(&mut readings.all));
    notes.extend(profiled::note_on_suspects(&readings.all));
    let copies = repeats::remove_copies(&mut readings.all);
    notes.extend(tie(&mut readings.all)?);
    let mut parts = Vec::with_capacity(readings.all.len());
    let is_asked_for =
        |app: &str| !options.filter.wanted().is_empty() && options.filter.passes(Some(app));
    for Reading { mut input, content: Content { launches, saved_launches, mut stored } } in
        readings.all
    {
        input.notes.retain(|note| app_that_failed_unlaunched(note).is_none_or(is_asked_for));
        let captured = launches.into_iter().map(|launch| listed(launch, options));
        let launches =
            captured.chain(saved_launches.into_iter().map(Ok)).collect::<io::Result<_>>()?;
        if let Some(Stored::Analysis(saved)) = &mut stored {
            let is_told_anew =
                |note: &Note| matches!(note.id, NoteId::Repeated | NoteId::MixedRedaction);
            notes.extend(saved.notes.drain(..).filter(|note| !is_told_anew(note)));
        }
        if let Some(Stored::Recording(manifest)) = &stored {
            notes.extend(manifest.caveats());
        }
        parts.push(Part { input, launches, stored });
    }
    notes.extend(repeats::note(copies + repeats::remove_saved(&mut parts)?));
    notes.extend(repeats::note_on_stale(&parts));
    let mut said = BTreeSet::new();
    notes.retain(|note| said.insert(note.message.clone()));
    Ok((parts, notes))
}

fn listed(
    StoredLaunch { packed, .. }: StoredLaunch<'_>,
    options: &Options,
) -> io::Result<LaunchHandle> {
    let launch = packed.get()?;
    let conformance =
        Some(check::launch(packed.store.model, &launch, options.api_level, options.depth));
    let mut answer = Launch { conformance, ..launch.answer };
    diagnose::conclude(&mut answer);
    Ok(LaunchHandle::of(answer))
}

/// Each folder goes first by itself: without a clock, the warm starts of one process can be told
/// apart only by the run's folder that they lie in.
fn tie(readings: &mut [Reading<Content<'_>>]) -> io::Result<Option<Note>> {
    let among = |readings: &mut [Reading<Content<'_>>]| {
        let sources = readings.iter_mut().map(|it| fusion::Source {
            launches: &mut it.content.launches,
            fingerprint: it.input.fingerprint.as_deref(),
        });
        fusion::tie(&mut sources.collect::<Vec<_>>())
    };
    let total = readings.len();
    let folders =
        readings.chunk_by_mut(|a, b| folder_name(&a.input.name) == folder_name(&b.input.name));
    for folder in folders.filter(|folder| folder.len() < total) {
        among(folder)?;
    }
    among(readings)
}

/// Each input, and after a saved result those that it was made from, unless they are there already.
pub(crate) fn inputs(parts: &[Part]) -> Vec<Input> {
    let key = |it: &Input| (file_name(&it.name).to_owned(), it.length_ns, it.launches);
    let mut listed: BTreeSet<_> = parts.iter().map(|part| key(&part.input)).collect();
    let mut inputs = Vec::new();
    for part in parts {
        inputs.push(part.input.clone());
        let used: BTreeSet<_> = part.launches.iter().map(|launch| &launch.summary.input).collect();
        let inner = part.saved().into_iter().flat_map(|saved| &saved.inputs);
        inputs
            .extend(inner.filter(|it| listed.insert(key(it)) || used.contains(&it.name)).cloned());
    }
    inputs
}

fn note_on_two_builds(part: &Part) -> Option<Note> {
    let Some(Stored::Recording(manifest)) = &part.stored else { return None };
    let message = "This recording is of two builds, which only a table's or JSON's `summary` sums up \
        together. `amsa compare` tells what changed between them.";
    manifest.holds_two_builds().then(|| Note::new(NoteId::TwoBuilds, message))
}

fn explain_times_only(part: &mut Part) {
    let what = match part.stored {
        Some(Stored::Benchmarks(_)) => {
            "Macrobenchmark's JSON holds only times. The launches are in the traces beside it, so give their folder"
        }
        Some(Stored::Baseline(_)) => {
            "A baseline holds only times. The launches are in the captures that it was made from"
        }
        Some(Stored::Recording(_)) => {
            let message = "A manifest holds no launches. They are in the folder that it lies in.";
            return part.input.notes.push(Note::new(NoteId::ManifestOnly, message));
        }
        _ => return,
    };
    let note =
        Note::new(NoteId::TimesOnly, format!("{what}. To compare these times with others, run:"));
    let file = argument::for_input(&part.input.name);
    let command = format!("amsa compare --baseline {file} --candidate PATH");
    part.input.notes.push(note.with_command(command));
}
