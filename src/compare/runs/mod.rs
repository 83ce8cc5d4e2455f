//! Turns inputs of any kind into runs, in run order.

mod benchmarks;
mod damage;
mod launches;
mod recordings;

use std::collections::BTreeMap;
use std::io;

use amsa_reports::answer::{App, CaptureDamage, Input, Note, NoteId, Run};
use amsa_reports::text::counted;
use rayon::prelude::*;

use crate::engine::recordings::run_folders;
use crate::engine::{Contents, listed_inputs};
use crate::input::Readings;
use crate::input::manifest::BuildRole;
use crate::input::results::SavedResult;
use crate::input::stopping_rule::StoppingRule;
use crate::runs::repeats::{self, LaunchIdentity, LaunchOrigin, SeenLaunches};
use crate::runs::summary;
use benchmarks::Benchmarks;
use recordings::Recordings;

/// The runs of one build.
#[derive(Debug, Default)]
pub(crate) struct LoadedRuns {
    pub runs: Vec<Run>,
    pub inputs: Vec<Input>,
    pub apps: Vec<App>,
    pub notes: Vec<Note>,
    pub damage: CaptureDamage,
    /// The id and the stopping rule of their recording, if it could stop early.
    pub stopping_rule: Option<(String, StoppingRule)>,
}

/// `build` selects one build from a recording of two.
pub(crate) fn load(readings: Readings<Contents>, build: BuildRole) -> io::Result<LoadedRuns> {
    let Readings { all: mut readings, mut notes, empty, .. } = readings;
    // Only a saved result can hold these, since profiles are not read for a comparison.
    let launches = readings.iter_mut().map(|reading| &mut reading.content.launches);
    let profiled = launches.map(|all| all.extract_if(.., |it| it.summary.is_profiled).count());
    notes.extend(summary::note_on_profiled(profiled.sum()));
    let inputs = listed_inputs(&readings);
    notes.extend(note_on_launchless(&inputs));
    let mut damage = damage::find(&inputs, &empty);

    let mut benchmarks = Benchmarks::default();
    for reading in &readings {
        if let Some(SavedResult::Benchmarks(results)) = &reading.content.saved {
            notes.extend(benchmarks.add(results, &reading.input));
        }
    }
    let by_input = readings.par_iter().map(launches::runs).collect::<io::Result<_>>()?;
    let unmerged = benchmarks.merge_traces(by_input);
    notes.extend(benchmarks.note_on_types());
    let recordings = Recordings(run_folders(&readings, Some(build)));
    notes.extend(recordings.note_on_untimed(unmerged.iter().flatten()));

    let mut iterations = benchmarks.into_files();
    let (mut runs, mut seen, mut repeated) = (Vec::new(), SeenLaunches::default(), 0);
    for (file, (reading, launches)) in readings.iter().zip(unmerged).enumerate() {
        let of_file = match &reading.content.saved {
            Some(SavedResult::Benchmarks(_)) => iterations.next().unwrap_or_default(),
            Some(SavedResult::Baseline(baseline)) => {
                damage.lost.extend_from_slice(&baseline.damage.lost);
                damage.notes.extend_from_slice(&baseline.damage.notes);
                baseline.runs.clone()
            }
            _ => launches,
        };
        let (is_result, mut counts) = (reading.content.saved.is_some(), BTreeMap::new());
        for run in of_file {
            let position = counts.entry((run.input.clone(), run.benchmark.clone())).or_default();
            *position += 1;
            let origin = LaunchOrigin { file, path: run.input.clone(), is_result };
            if seen.is_repeat(&origin, &LaunchIdentity::of_run(&run, *position)) {
                repeated += 1;
            } else {
                runs.push(run);
            }
        }
    }
    notes.extend(repeats::note(repeated));
    let (runs, excluded) = recordings.apply(runs);
    notes.extend(excluded);
    let apps = readings.iter().flat_map(|it| it.content.apps.clone()).collect();
    Ok(LoadedRuns {
        stopping_rule: recordings.stopping_rule(&runs),
        runs,
        inputs,
        apps,
        notes,
        damage,
    })
}

/// A capture with no launch may be a run that failed, and would drop out unnoticed.
fn note_on_launchless(inputs: &[Input]) -> Option<Note> {
    let is_capture =
        |input: &&Input| input.kind.is_some_and(|kind| kind.is_capture() && !kind.is_profile());
    let launchless = inputs.iter().filter(is_capture).filter(|input| input.launches == 0);
    let launchless: Vec<_> =
        launchless.filter_map(|input| Some((input, why_launchless(input)?))).collect();
    let (first, why) = launchless.first()?;
    let message = format!(
        "No launch was found in {}. {}: {}",
        counted(launchless.len(), "capture"),
        first.name,
        why.message
    );
    Some(Note { id: NoteId::NoLaunch, message, command: why.command.clone() })
}

/// Returns None for a dump, which is not expected to have launches.
fn why_launchless(input: &Input) -> Option<&Note> {
    input.notes.first().filter(|note| note.id != NoteId::NotALog)
}
