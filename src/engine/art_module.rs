//! Gives each capture the version of the ART module that the result beside it states.
//!
//! No capture has that version itself, and a saved analysis keeps only what its inputs have.

use std::collections::BTreeMap;

use amsa_parsers::macrobenchmark::Iteration;
use amsa_reports::answer::InputKind;

use super::Contents;
use super::recordings::{portable_folder, run_folders};
use crate::input::Reading;
use crate::input::results::file_name;

pub(super) fn mark_captures(readings: &mut [Reading<Contents>]) {
    let recorded: BTreeMap<_, _> = (run_folders(readings, None).into_iter())
        .map(|(folder, (manifest, _))| (folder, manifest.device.art_module))
        .collect();
    let mut benchmarked = BTreeMap::new();
    let inputs = readings.iter().map(|reading| &reading.input);
    for results in inputs.filter(|it| it.kind == Some(InputKind::Macrobenchmark)) {
        let version =
            benchmarked.entry(portable_folder(&results.name)).or_insert(results.art_module);
        // If the results in one folder disagree, the version of its traces is unknown.
        *version = version.filter(|&it| Some(it) == results.art_module);
    }
    for Reading { input, .. } in readings.iter_mut().filter(|it| it.content.saved.is_none()) {
        let folder = portable_folder(&input.name);
        let is_iteration = Iteration::of_trace(file_name(&input.name)).is_some();
        let of_benchmark = benchmarked.get(&folder).filter(|_| is_iteration);
        input.art_module = recorded.get(&folder).or(of_benchmark).copied().flatten();
    }
}
