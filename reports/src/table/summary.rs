//! Each time and each phase, summarised per app and type.

use polars::prelude::*;

use super::columns::Columns;
use super::rows::Row;
use crate::answer::{Launch, Nanos};

const KEYS: [&str; 5] = ["schema", "package", "type", "in_app", "metric"];

/// Groups the rows too, and is not written.
const APP: &str = "app";

/// Tells apart the apps whose package is unknown. A launch with no name at all stands alone.
fn app(launch: &Launch) -> String {
    let alone = || format!("{} {:?} {:?}", launch.input, launch.start_ns, launch.when);
    launch.cohort().name().map_or_else(alone, str::to_owned)
}

/// A launch's times, with the phases of one name added up.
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

/// A row for each time of each launch.
pub(super) fn values(rows: &[Row<'_>]) -> PolarsResult<DataFrame> {
    let launches = rows.iter().map(|row| &row.launch);
    Columns::of(launches.flat_map(|it| metrics(it).into_iter().map(move |metric| (it, metric))))
        .text("package", |(launch, _)| launch.package.as_ref())
        .text("type", |(launch, _)| Some(launch.cohort().start_type))
        .flag("in_app", |(launch, _)| Some(launch.cohort().in_app))
        .text(APP, |(launch, _)| Some(app(launch)))
        .text("metric", |(_, (name, _))| Some(name))
        .time("value", |(_, (_, time))| Some(time))
        .finish()
}

pub(super) fn of(values: DataFrame) -> PolarsResult<DataFrame> {
    if values.height() == 0 {
        return summarise(values).map(|row| row.clear());
    }
    values.group_by_stable(KEYS.into_iter().chain([APP]))?.apply(summarise)
}

fn summarise(group: DataFrame) -> PolarsResult<DataFrame> {
    let times = group.column("value")?.i64()?;
    let quantile = |part| times.quantile(part, QuantileMethod::Linear);
    let statistics = [
        ("min_ns", quantile(0.0)?),
        ("median_ns", quantile(0.5)?),
        ("p90_ns", quantile(0.9)?),
        ("max_ns", quantile(1.0)?),
        ("mean_ns", times.mean()),
        ("deviation_ns", times.std(1)),
    ];
    let keys = group
        .select(KEYS)?
        .columns()
        .iter()
        .map(|key| match key.is_empty() {
            true => Column::full_null(key.name().clone(), 1, key.dtype()),
            false => key.head(Some(1)),
        })
        .collect::<Vec<_>>();
    let count = Column::new("count".into(), [group.height() as i64]);
    let statistics = statistics
        .map(|(name, value)| Column::new(name.into(), [value.map(|it| it.round() as i64)]));
    DataFrame::new(1, keys.into_iter().chain([count]).chain(statistics).collect())
}
