//! Marks the launches that are slow enough to point out in a list.

use std::collections::BTreeMap;

use amsa_reports::answer::{Analysis, LaunchHandle, Nanos};

/// The Android vitals threshold for a cold start. A start of any type is slow from here on.
const ALWAYS_SLOW_MS: f64 = 5000.0;

/// A launch is also slow if it exceeds its cohort's median by both this ratio and this margin.
const SLOW_RATIO: f64 = 1.5;
const SLOW_EXCESS_MS: f64 = 200.0;
const FEWEST_ALIKE: usize = 3;

pub(crate) fn mark(analysis: &mut Analysis) {
    let medians = analysis.summary_by_variant().into_iter().filter_map(|row| {
        let duration = row.duration.filter(|duration| duration.count >= FEWEST_ALIKE)?;
        Some(((row.cohort.clone(), row.variant.clone()), duration.median_ns.millis()))
    });
    let medians: BTreeMap<_, _> = medians.collect();
    for LaunchHandle { summary, .. } in &mut analysis.launches {
        let Some(millis) = summary.duration_ns.map(Nanos::millis) else { continue };
        let median = medians.get(&(summary.cohort.clone(), summary.variant.clone()));
        let stands_out = |usual: &f64| millis >= (usual * SLOW_RATIO).max(usual + SLOW_EXCESS_MS);
        summary.is_slow =
            summary.has_findings || millis >= ALWAYS_SLOW_MS || median.is_some_and(stands_out);
    }
}
