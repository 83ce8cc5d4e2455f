//! Leaves out Macrobenchmark's profiled run.
//!
//! After the iterations that it measures, the library can run one more under a profiler. That run
//! is several times slower, and its trace is named like the first iteration's, with a later date.

use std::collections::{BTreeMap, BTreeSet};

use amsa_parsers::macrobenchmark::{self, Iteration};
use amsa_reports::answer::{Note, NoteId};

use super::Contents;
use crate::input::results::{SavedResult, file_name, folder_name};
use crate::input::{InputFile, Reading};

pub(super) fn remove(readings: &mut [Reading<Contents>], files: &[InputFile]) -> Option<Note> {
    let mut profiled = listed_in_results(readings);
    profiled.extend(beside_profiles(readings, files));
    let mut left_out = Vec::new();
    for Reading { input, content, .. } in readings {
        if profiled.contains(file_name(&input.name)) && !content.pending.is_empty() {
            content.pending.clear();
            left_out.push(file_name(&input.name));
        }
    }
    let message = format!(
        "Left out Macrobenchmark's profiled run, which is slower than the measured ones: {}. To \
         see it, pass that file alone.",
        left_out.join(", ")
    );
    (!left_out.is_empty()).then(|| Note::new(NoteId::ProfiledRun, message))
}

fn listed_in_results(readings: &[Reading<Contents>]) -> BTreeSet<String> {
    let benchmarks = readings.iter().filter_map(|reading| match &reading.content.saved {
        Some(SavedResult::Benchmarks(results)) => Some(&results.benchmarks),
        _ => None,
    });
    let traces = benchmarks.flatten().flat_map(|benchmark| &benchmark.profiled_traces);
    traces.map(|trace| file_name(trace).to_owned()).collect()
}

/// Finds profiled runs without the JSON: the later of two first iterations that have a profile.
fn beside_profiles(readings: &[Reading<Contents>], files: &[InputFile]) -> Vec<String> {
    let mut first_iterations = BTreeMap::<_, BTreeMap<_, _>>::new();
    for reading @ Reading { input, .. } in readings {
        let name = file_name(&input.name);
        let stem = macrobenchmark::stem_of_first_iteration(name);
        if let Some(stem) = stem.filter(|it| !macrobenchmark::is_profile_of(it, name)) {
            let traces = first_iterations.entry((folder_name(&input.name), stem)).or_default();
            traces.insert(name, reading);
        }
    }
    let pairs = first_iterations.into_iter().filter(|(_, traces)| traces.len() == 2);
    let profiled = pairs.filter_map(|((_, stem), mut traces)| {
        let (name, later) = traces.pop_last()?;
        let beside = files.get(later.file?)?.names_beside(&later.input.name);
        beside.iter().any(|it| macrobenchmark::is_profile_of(stem, it)).then(|| name.to_owned())
    });
    profiled.collect()
}

/// Warns of a benchmark in which only the first iteration has two traces.
pub(super) fn note_on_suspects(readings: &[Reading<Contents>]) -> Option<Note> {
    let mut benchmarks = BTreeMap::<_, BTreeMap<_, BTreeSet<_>>>::new();
    for Reading { input, .. } in readings.iter().filter(|it| !it.content.pending.is_empty()) {
        let name = file_name(&input.name);
        let Some(Iteration { benchmark, number }) = Iteration::of_trace(name) else { continue };
        let iterations = benchmarks.entry((folder_name(&input.name), benchmark)).or_default();
        iterations.entry(number).or_default().insert(name);
    }
    let suspects = benchmarks.into_values().filter_map(|mut iterations| {
        let first = iterations.remove(&0).filter(|names| names.len() == 2)?;
        let is_one_run = !iterations.is_empty() && iterations.values().all(|it| it.len() == 1);
        first.last().copied().filter(|_| is_one_run)
    });
    let suspects: Vec<_> = suspects.collect();
    let message = format!(
        "Only the first iteration has two traces, so the later may be Macrobenchmark's profiled \
         run, which is slower: {}. It is counted. Remove it, or pass the benchmark's JSON too.",
        suspects.join(", ")
    );
    (!suspects.is_empty()).then(|| Note::new(NoteId::MaybeProfiledRun, message))
}
