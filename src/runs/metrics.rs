//! Computes the summary table: statistics of each time and each phase, for each cohort.

use std::collections::BTreeMap;
use std::io;

use amsa_reports::answer::{Cohort, Launch, LaunchHandle, MetricSummary, Nanos};

use super::grouping::{Grouping, RunKey};
use super::summary::distribution;

/// Returns the rows in order of first appearance. It loads each launch, for its phases.
pub(crate) fn summarise(launches: &[LaunchHandle]) -> io::Result<Vec<MetricSummary>> {
    let (mut positions, mut rows) = (BTreeMap::new(), Vec::new());
    for handle in launches.iter().filter(|it| !it.summary.is_profiled) {
        let launch = handle.load()?;
        let group = Grouping::Table.key(RunKey::of_launch(&launch));
        for (metric, time) in metrics(&launch) {
            let position =
                positions.entry((group.clone(), metric.to_owned())).or_insert_with(|| {
                    rows.push((group.cohort.clone(), metric.to_owned(), Vec::new()));
                    rows.len() - 1
                });
            rows[*position].2.push(time.0 as f64);
        }
    }
    Ok(rows.into_iter().filter_map(|(cohort, metric, times)| row(cohort, metric, &times)).collect())
}

fn row(cohort: Cohort, metric: String, times: &[f64]) -> Option<MetricSummary> {
    let (count, nanos) = (times.len(), |time: f64| Nanos(time.round() as i64));
    let mean = times.iter().sum::<f64>() / count as f64;
    let squares: f64 = times.iter().map(|time| (time - mean).powi(2)).sum();
    let deviation_ns = (count > 1).then(|| nanos((squares / (count - 1) as f64).sqrt()));
    let times = distribution(times, nanos)?;
    Some(MetricSummary { cohort, metric, times, mean_ns: nanos(mean), deviation_ns })
}

/// Returns a launch's times. Phases with the same name are added up.
fn metrics(launch: &Launch) -> Vec<(&str, Nanos)> {
    let times =
        [("duration", launch.duration_ns), ("ttid", launch.ttid_ns), ("ttfd", launch.ttfd_ns)];
    let mut metrics: Vec<_> =
        times.into_iter().filter_map(|(name, time)| Some((name, time?))).collect();
    for phase in launch.phases.iter().filter(|_| launch.duration_ns.is_some()) {
        match metrics.iter_mut().find(|(name, _)| *name == phase.name) {
            Some((_, time)) => *time += phase.duration_ns,
            None => metrics.push((&phase.name, phase.duration_ns)),
        }
    }
    metrics
}
