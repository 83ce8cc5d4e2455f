//! Turns inputs of any kind into runs, in run order.

mod benchmarks;
mod launches;
mod recordings;

use std::collections::BTreeMap;
use std::io;
use std::path::absolute;

use amsa_reports::answer::{Input, Note, NoteId, Run};
use amsa_reports::text::counted;
use rayon::prelude::*;

use super::metric::Metric;
use crate::engine::{Contents, listed_inputs};
use crate::input::Readings;
use crate::input::results::{SavedResult, file_name};
use crate::input::stopping_rule::StoppingRule;
use crate::runs::repeats;
use benchmarks::Benchmarks;
use recordings::Recordings;

/// The runs of one build.
#[derive(Debug, Default)]
pub(crate) struct Runs {
    pub runs: Vec<Run>,
    pub inputs: Vec<Input>,
    pub notes: Vec<Note>,
    /// The id and the rule of the recording that they are from, if it could stop early.
    pub stopping_rule: Option<(String, StoppingRule)>,
}

pub(crate) fn load(
    readings: Readings<Contents>,
    side: crate::input::manifest::Side,
) -> io::Result<Runs> {
    let recordings = Recordings::of(&readings, side);
    let Readings { all: mut parts, mut notes, .. } = readings;
    let inputs = listed_inputs(&parts);
    notes.extend(note_on_launchless(&inputs));

    let mut benchmarks = Benchmarks::default();
    for part in &parts {
        if let Some(SavedResult::Benchmarks(results)) = &part.content.saved {
            notes.extend(benchmarks.add(results, &part.input));
        }
    }
    let untied = benchmarks
        .absorb(parts.par_iter_mut().map(|it| launches::runs(it)).collect::<io::Result<_>>()?);
    notes.extend(benchmarks.note_on_types());
    notes.extend(recordings.note_on_untimed(untied.iter().flatten()));
    let mut measured = benchmarks.into_files();
    let by_part = parts.into_iter().zip(untied).map(|(part, runs)| match part.content.saved {
        Some(SavedResult::Benchmarks(_)) => (true, measured.next().unwrap_or_default()),
        Some(SavedResult::Baseline(baseline)) => (true, baseline.runs),
        saved => (saved.is_some(), runs),
    });
    let (runs, repeated) = once_each(by_part.collect());
    notes.extend(repeats::note(repeated));
    let (runs, left_out) = recordings.apply(runs);
    notes.extend(left_out);
    Ok(Runs { stopping_rule: recordings.stopping_rule(&runs), runs, inputs, notes })
}

/// A capture with no launch may be a run that failed, and would drop out unnoticed.
fn note_on_launchless(inputs: &[Input]) -> Option<Note> {
    let is_capture = |input: &&Input| input.kind.is_some_and(|kind| !kind.is_result());
    let launchless = inputs.iter().filter(is_capture).filter(|input| input.launches == 0);
    let launchless: Vec<_> =
        launchless.filter_map(|input| Some((input, why_launchless(input)?))).collect();
    let (first, why) = launchless.first()?;
    let message = format!(
        "{} held no launch. {}: {}",
        counted(launchless.len(), "capture"),
        first.name,
        why.message
    );
    Some(Note { id: NoteId::NoLaunch, message, command: why.command.clone() })
}

/// Nothing for a dump, which is not meant to hold any.
fn why_launchless(input: &Input) -> Option<&Note> {
    input.notes.first().filter(|note| note.id != NoteId::NotALog)
}

/// `runs/1` is also `./runs/1`, and its full path.
fn is_same_path(one: &str, other: &str) -> bool {
    one == other || absolute(one).is_ok_and(|one| absolute(other).is_ok_and(|other| one == other))
}

/// Drops the runs that a file of results repeats, or a capture that was named twice. Takes each
/// file's runs, with whether it is one of results.
fn once_each(files: Vec<(bool, Vec<Run>)>) -> (Vec<Run>, usize) {
    let (mut seen, mut kept, mut repeated) = (BTreeMap::new(), Vec::<Run>::new(), 0);
    for (file, (is_result, runs)) in files.into_iter().enumerate() {
        let mut counts = BTreeMap::<_, usize>::new();
        for run in runs {
            let place = counts.entry((run.input.clone(), run.benchmark.clone())).or_default();
            *place += 1;
            let time = |metric: Metric| run.times_ns.get(&metric.to_string()).copied();
            let by_start = run
                .start_ns
                .map(|start| (run.cohort.app().to_owned(), start.0, time(Metric::Duration)));
            let by_place = match &run.benchmark {
                Some(name) => Some((name.qualified(), time(Metric::Ttid))),
                None if by_start.is_some() => None,
                None => Some((file_name(&run.input).to_owned(), time(Metric::Duration))),
            };
            let by_place = by_place.map(|(name, time)| (name, *place as i64, time));
            let keys =
                [by_start, by_place].into_iter().enumerate().filter(|(_, key)| key.is_some());
            let is_repeat = |&(first_file, was_result, at): &(usize, bool, usize)| {
                first_file != file
                    && (is_result || was_result || is_same_path(&kept[at].input, &run.input))
            };
            if keys.clone().any(|key| seen.get(&key).is_some_and(is_repeat)) {
                repeated += 1;
            } else {
                seen.extend(keys.map(|key| (key, (file, is_result, kept.len()))));
                kept.push(run);
            }
        }
    }
    (kept, repeated)
}
