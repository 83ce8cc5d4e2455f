//! A fleet's groups as CSV.

use crate::answer::{Fleet, FleetGroup, Percentiles};
use crate::table::columns::Columns;
use crate::table::error::Error;
use crate::table::write::append_csv;

const TOP_CAUSES: usize = 3;

pub fn csv(fleet: &Fleet) -> Result<Vec<u8>, Error> {
    let mut table = Columns::of(&fleet.groups);
    for key in fleet.by.iter().filter(|key| key.splits_a_cohort()) {
        table = table.text(key.as_str(), |it| it.keys.get(key));
    }
    let count = |count: usize| i64::try_from(count).ok();
    table = table
        .text("package", |it| Some(it.cohort.package.as_deref().unwrap_or("unknown")))
        .text("process", |it| it.cohort.process.as_ref())
        .text("type", |it| Some(it.cohort.start_type))
        .flag("in_app", |it| Some(it.cohort.in_app))
        .flag("redacted", |it| Some(it.redacted))
        .number("count", |it| count(it.count))
        .number("not_displayed", |it| count(it.not_displayed))
        .number("crashed", |it| count(it.crashed))
        .number("anr", |it| count(it.anr))
        .number("unfinished", |it| count(it.unfinished));
    type Metric = fn(&FleetGroup) -> Option<Percentiles>;
    let metrics: [(_, Metric); 3] =
        [("duration", |it| it.duration), ("ttid", |it| it.ttid), ("ttfd", |it| it.ttfd)];
    for (name, of) in metrics {
        table = table
            .number(&format!("{name}_count"), |it| count(of(it).map_or(0, |it| it.count)))
            .time(&format!("{name}_median_ns"), |it| Some(of(it)?.median_ns))
            .time(&format!("{name}_p90_ns"), |it| Some(of(it)?.p90_ns))
            .time(&format!("{name}_p99_ns"), |it| Some(of(it)?.p99_ns));
    }
    table = table.number("runs_with_causes", |it| count(it.runs_with_causes));
    for at in 0..TOP_CAUSES {
        table = table
            .text(&format!("cause_{}", at + 1), |it| Some(&it.causes.get(at)?.id))
            .time(&format!("cause_{}_mean_ns", at + 1), |it| Some(it.causes.get(at)?.mean_ns));
    }
    let mut file = Vec::new();
    append_csv(&mut file, &table.finish()?)?;
    Ok(file)
}
