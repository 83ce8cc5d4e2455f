//! Writes a fleet's groups as CSV.

use crate::answer::{Fleet, FleetGroup, Percentiles};
use crate::table::columns::Columns;
use crate::table::error::TableError;
use crate::table::write::append_csv;

const TOP_CAUSES: usize = 3;

pub fn csv(fleet: &Fleet) -> Result<Vec<u8>, TableError> {
    let mut table = Columns::of(&fleet.groups);
    for key in fleet.by.iter().filter(|key| key.splits_a_cohort()) {
        table = table.text(key.as_str(), |group| group.keys.get(key));
    }
    let count = |count: usize| i64::try_from(count).ok();
    table = table
        .text("package", |group| Some(group.cohort.package.as_deref().unwrap_or("unknown")))
        .text("process", |group| group.cohort.process.as_ref())
        .text("type", |group| Some(group.cohort.start_type))
        .flag("in_app", |group| Some(group.cohort.in_app))
        .flag("redacted", |group| Some(group.redacted))
        .number("count", |group| count(group.count))
        .number("not_displayed", |group| count(group.not_displayed))
        .number("crashed", |group| count(group.crashed))
        .number("anr", |group| count(group.anr))
        .number("unfinished", |group| count(group.unfinished));
    type Times = fn(&FleetGroup) -> Option<Percentiles>;
    let metrics: [(_, Times); 3] = [
        ("duration", |group| group.duration),
        ("ttid", |group| group.ttid),
        ("ttfd", |group| group.ttfd),
    ];
    for (name, of) in metrics {
        table = table
            .number(&format!("{name}_count"), |group| {
                count(of(group).map_or(0, |times| times.count))
            })
            .time(&format!("{name}_median_ns"), |group| Some(of(group)?.median_ns))
            .time(&format!("{name}_p90_ns"), |group| Some(of(group)?.p90_ns))
            .time(&format!("{name}_p99_ns"), |group| Some(of(group)?.p99_ns));
    }
    table = table.number("runs_with_causes", |group| count(group.runs_with_causes));
    for at in 0..TOP_CAUSES {
        table = table
            .text(&format!("cause_{}", at + 1), |group| Some(&group.causes.get(at)?.id))
            .time(&format!("cause_{}_mean_ns", at + 1), |group| {
                Some(group.causes.get(at)?.mean_ns)
            });
    }
    let mut file = Vec::new();
    append_csv(&mut file, &table.finish()?)?;
    Ok(file)
}
