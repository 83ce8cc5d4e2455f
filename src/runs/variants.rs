//! Tells apart the launches of one app and type that are of different builds or benchmarks.
//!
//! A fact divides launches only where two of them are known to differ in it. So a log, which tells
//! no version, does not part from the traces beside it.

use std::collections::{BTreeMap, BTreeSet};

use amsa_parsers::macrobenchmark::Iteration;
use amsa_reports::answer::{Input, LaunchHandle, LaunchSummary};

use crate::analyze::Part;
use crate::input::results::{Stored, file_name, folder_name};

/// What a launch is called that does not tell the fact, for each of [`facts`].
const UNTOLD: [&str; 5] =
    ["no benchmark", "neither side", "version unknown", "compile state unknown", "filter unknown"];

/// The position of the benchmark among the facts.
const BENCHMARK: usize = 0;

type Facts = [Option<String>; UNTOLD.len()];

/// Notes on each capture of a recording of two builds which of them it is of.
pub(crate) fn mark_sides(parts: &mut [Part]) {
    let folder_of = |input: &Input| folder_name(&input.name).replace('\\', "/");
    let mut sides = BTreeMap::new();
    for part in parts.iter() {
        let Some(Stored::Recording(manifest)) = &part.stored else { continue };
        let root = folder_of(&part.input);
        let runs = manifest.runs.iter();
        sides.extend(runs.filter_map(|run| Some((format!("{root}{}/", run.folder), run.side?))));
    }
    for Part { input, .. } in parts {
        input.side = sides.get(&folder_of(input)).map(|side| side.name().to_owned());
    }
}

pub(crate) fn name(launches: &mut [LaunchHandle], inputs: &[Input]) {
    let sides: BTreeMap<_, _> =
        inputs.iter().filter_map(|it| Some((it.name.as_str(), it.side.as_deref()?))).collect();
    let mut cohorts = BTreeMap::<_, Vec<_>>::new();
    for summary in launches.iter_mut().map(|it| &mut it.summary) {
        if summary.cohort.name().is_some() {
            let facts = facts(summary, sides.get(summary.input.as_str()).copied());
            cohorts.entry(summary.cohort.clone()).or_default().push((facts, &mut summary.variant));
        }
    }
    cohorts.into_values().for_each(|launches| divide(launches, 0));
}

fn facts(launch: &LaunchSummary, side: Option<&str>) -> Facts {
    [
        Iteration::of_trace(file_name(&launch.input)).map(|it| it.benchmark.to_owned()),
        side.map(str::to_owned),
        launch.version_code.map(|code| format!("version {code}")),
        launch.compiled.map(|it| if it { "compiled" } else { "not compiled" }.to_owned()),
        launch.compiler_filter.clone(),
    ]
}

/// By the fact at `position`, and each part by the later facts.
fn divide(launches: Vec<(Facts, &mut Option<String>)>, position: usize) {
    let Some(untold) = UNTOLD.get(position) else { return };
    let told: BTreeSet<_> = launches.iter().filter_map(|it| it.0[position].as_deref()).collect();
    if told.len() < 2 {
        return divide(launches, position + 1);
    }
    let shared = if position == BENCHMARK { shared_words(&told) } else { 0 };
    let mut parts = BTreeMap::<_, Vec<_>>::new();
    for (mut facts, variant) in launches {
        let fact = facts[position].take();
        let words = fact.as_deref().map_or(*untold, |it| &it[shared..]);
        *variant = Some(variant.as_ref().map_or(words.to_owned(), |it| format!("{it}, {words}")));
        parts.entry(fact).or_default().push((facts, variant));
    }
    parts.into_values().for_each(|part| divide(part, position + 1));
}

/// The length of the words that all names begin with, such as their class.
fn shared_words(names: &BTreeSet<&str>) -> usize {
    let first = names.first().copied().unwrap_or_default();
    let mut ends = first.rmatch_indices('_').map(|(at, _)| at + 1);
    let is_shared =
        |&end: &usize| names.iter().all(|it| it.len() > end && it.starts_with(&first[..end]));
    ends.find(is_shared).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use amsa_reports::answer::Launch;

    use super::*;

    fn variants(launches: &[(&str, Option<i64>, Option<bool>)]) -> Vec<String> {
        let listed = launches.iter().map(|&(input, version_code, compiled)| {
            let (package, input) = (Some("app".to_owned()), input.to_owned());
            let launch = Launch { package, input, version_code, compiled, ..Launch::default() };
            LaunchHandle::of(launch)
        });
        let mut listed: Vec<_> = listed.collect();
        name(&mut listed, &[]);
        listed.into_iter().map(|it| it.summary.variant.unwrap_or_default()).collect()
    }

    #[test]
    fn a_fact_divides_only_launches_that_are_known_to_differ_in_it() {
        assert_eq!(variants(&[("a", Some(1), Some(true)), ("b", None, None)]), ["", ""]);
        assert_eq!(
            variants(&[
                ("a", Some(1), Some(true)),
                ("b", Some(1), Some(false)),
                ("c", Some(2), Some(true)),
                ("d", None, None)
            ]),
            ["version 1, compiled", "version 1, not compiled", "version 2", "version unknown"]
        );
    }

    #[test]
    fn a_benchmark_goes_by_the_words_that_are_its_own() {
        let launches = [
            ("a/Startup_cold_none_iter000_2025.perfetto-trace", None, Some(false)),
            ("b/Startup_cold_full_iter001.perfetto-trace", None, Some(true)),
            ("my_iterator.pftrace", None, None),
        ];
        assert_eq!(variants(&launches), ["none", "full", "no benchmark"]);
    }
}
