//! Names the variants of a cohort: its launches that come from different builds or benchmarks.
//!
//! A property splits a cohort only if two launches are known to differ in it. For example, a log
//! has no version code, but that alone does not separate it from the traces beside it.

use std::collections::{BTreeMap, BTreeSet};

use amsa_parsers::macrobenchmark::Iteration;
use amsa_reports::answer::{Input, LaunchHandle, LaunchSummary};

use super::grouping::{Grouping, RunKey};
use crate::input::results::file_name;

/// For each of the [`properties`], the label of a launch for which it is unknown.
const UNKNOWN: [&str; 6] = [
    "no benchmark",
    "neither side",
    "version unknown",
    "compile state unknown",
    "filter unknown",
    "no trace",
];

/// The position of the benchmark among the properties.
const BENCHMARK: usize = 0;

type VariantProperties = [Option<String>; UNKNOWN.len()];

/// Sets the `variant` of each launch whose cohort has several.
pub(crate) fn name(launches: &mut [LaunchHandle], inputs: &[Input]) {
    let sides: BTreeMap<_, _> = inputs
        .iter()
        .filter_map(|input| Some((input.name.as_str(), input.side.as_deref()?)))
        .collect();
    let summaries =
        launches.iter_mut().map(|launch| &mut launch.summary).filter(|it| !it.is_profiled);
    for cohort in Grouping::Cohort.group(summaries, |run| RunKey::of_summary(run)).into_values() {
        let runs = cohort
            .into_iter()
            .map(|run| (properties(run, sides.get(run.input.as_str()).copied()), &mut run.variant));
        split(runs.collect(), 0);
    }
}

fn properties(launch: &LaunchSummary, side: Option<&str>) -> VariantProperties {
    [
        Iteration::of_trace(file_name(&launch.input)).map(|it| it.benchmark.to_owned()),
        side.map(str::to_owned),
        launch.version_code.map(|code| format!("version {code}")),
        launch
            .compiled
            .map(|compiled| if compiled { "compiled" } else { "not compiled" }.to_owned()),
        launch.compiler_filter.clone(),
        launch.source.is_traced().then(|| {
            launch.ready_section().map_or("no --ready".to_owned(), |it| format!("--ready {it}"))
        }),
    ]
}

/// Splits the launches by the property at `position`, and then each part by the later properties.
fn split(launches: Vec<(VariantProperties, &mut Option<String>)>, position: usize) {
    let Some(unknown) = UNKNOWN.get(position) else { return };
    let known: BTreeSet<_> = launches.iter().filter_map(|it| it.0[position].as_deref()).collect();
    if known.len() < 2 {
        return split(launches, position + 1);
    }
    let shared = if position == BENCHMARK { shared_prefix(&known) } else { 0 };
    let mut parts = BTreeMap::<_, Vec<_>>::new();
    for (mut properties, variant) in launches {
        let property = properties[position].take();
        let words = property.as_deref().map_or(*unknown, |text| &text[shared..]);
        *variant = Some(
            variant.as_ref().map_or(words.to_owned(), |earlier| format!("{earlier}, {words}")),
        );
        parts.entry(property).or_default().push((properties, variant));
    }
    parts.into_values().for_each(|part| split(part, position + 1));
}

/// Returns the length of the leading words that all the names share, such as their class.
fn shared_prefix(names: &BTreeSet<&str>) -> usize {
    let first = names.first().copied().unwrap_or_default();
    let mut ends = first.rmatch_indices('_').map(|(at, _)| at + 1);
    let is_shared =
        |&end: &usize| names.iter().all(|name| name.len() > end && name.starts_with(&first[..end]));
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
    fn a_property_splits_only_launches_that_are_known_to_differ_in_it() {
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
    fn a_benchmark_is_named_without_the_shared_prefix() {
        let launches = [
            ("a/Startup_cold_none_iter000_2025.perfetto-trace", None, Some(false)),
            ("b/Startup_cold_full_iter001.perfetto-trace", None, Some(true)),
            ("my_iterator.pftrace", None, None),
        ];
        assert_eq!(variants(&launches), ["none", "full", "no benchmark"]);
    }
}
