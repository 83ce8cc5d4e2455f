//! Defines the columns of every table.

use polars::prelude::*;

use super::schema::SCHEMA;
use crate::answer::{
    Breakdown, Cause, Fix, Fleet, FleetGroup, Input, Launch, MetricSummary, Nanos, Percentiles,
    Phase, Saving,
};

const TOP_CAUSES: usize = 3;
const TOP_FIXES: usize = 3;

pub(super) struct LaunchRow<'a> {
    pub launch: Launch,
    /// The launch's number within its input, which does not depend on how inputs are sharded.
    pub number: i64,
    pub input: Option<&'a Input>,
}

/// Builds a frame column by column. A column's type never depends on its values, so every shard
/// has the same schema.
struct Columns<R> {
    rows: Vec<R>,
    columns: Vec<Column>,
}

impl<R: Copy> Columns<R> {
    fn of(rows: impl IntoIterator<Item = R>) -> Self {
        let rows: Vec<_> = rows.into_iter().collect();
        Self { columns: vec![Column::new("schema".into(), vec![SCHEMA; rows.len()])], rows }
    }

    fn push<T>(mut self, name: &str, value: &dyn Fn(R) -> Option<T>) -> Self
    where
        Series: NamedFrom<Vec<Option<T>>, [Option<T>]>,
    {
        let values: Vec<_> = self.rows.iter().map(|&row| value(row)).collect();
        self.columns.push(Column::new(name.into(), values));
        self
    }

    fn text<T: ToString>(self, name: &str, value: impl Fn(R) -> Option<T>) -> Self {
        self.push::<String>(name, &|row| value(row).map(|text| text.to_string()))
    }

    fn number(self, name: &str, value: impl Fn(R) -> Option<i64>) -> Self {
        self.push::<i64>(name, &value)
    }

    fn flag(self, name: &str, value: impl Fn(R) -> Option<bool>) -> Self {
        self.push::<bool>(name, &value)
    }

    fn time(self, name: &str, value: impl Fn(R) -> Option<Nanos>) -> Self {
        self.number(name, |row| value(row).map(|time| time.0))
    }

    /// Adds the columns that join a row to its launch, and those that launches are grouped by.
    fn keys<'a>(self, of: impl Fn(R) -> &'a LaunchRow<'a> + Copy) -> Self {
        self.text("input", |row| Some(&of(row).launch.input))
            .number("launch", |row| Some(of(row).number))
            .text("package", |row| of(row).launch.package.as_ref())
            .text("type", |row| Some(of(row).launch.start_type))
            .flag("in_app", |row| of(row).launch.in_app)
            .text("outcome", |row| Some(of(row).launch.outcome))
    }

    fn breakdown<'a>(self, of: impl Fn(R) -> Option<&'a Breakdown> + Copy) -> Self {
        self.time("running_ns", |row| Some(of(row)?.main_thread?.running_ns))
            .time("runnable_ns", |row| Some(of(row)?.main_thread?.runnable_ns))
            .time("sleeping_ns", |row| Some(of(row)?.main_thread?.sleeping_ns))
            .time("uninterruptible_ns", |row| Some(of(row)?.main_thread?.uninterruptible_ns))
            .number("binder_calls", |row| of(row)?.binder?.calls.try_into().ok())
            .time("binder_ns", |row| Some(of(row)?.binder?.duration_ns))
    }

    /// Adds the expected value as `NAME_ns`, and the ends of its range.
    fn saving(self, name: &str, of: impl Fn(R) -> Option<Saving> + Copy) -> Self {
        self.time(&format!("{name}_ns"), |row| of(row)?.expected)
            .time(&format!("{name}_low_ns"), |row| Some(of(row)?.low))
            .time(&format!("{name}_high_ns"), |row| Some(of(row)?.high))
    }

    fn finish(self) -> PolarsResult<DataFrame> {
        DataFrame::new(self.rows.len(), self.columns)
    }
}

pub(super) fn launches(rows: &[LaunchRow<'_>]) -> PolarsResult<DataFrame> {
    Columns::of(rows.iter().map(|row| (&row.launch, row)))
        .keys(|(_, row)| row)
        .text("component", |(launch, _)| launch.component.as_ref())
        .time("start_ns", |(launch, _)| launch.start_ns)
        .time("duration_ns", |(launch, _)| launch.duration_ns)
        .time("ttid_ns", |(launch, _)| launch.ttid_ns)
        .time("ttfd_ns", |(launch, _)| launch.ttfd_ns)
        .number("displayed_ms", |(launch, _)| launch.displayed_ms)
        .number("fully_drawn_ms", |(launch, _)| launch.fully_drawn_ms)
        .breakdown(|(launch, _)| launch.breakdown.as_ref())
        .text("top_finding", |(launch, _)| launch.findings.first().map(|finding| &finding.id))
        .text("verdict", |(launch, _)| Some(launch.conformance.as_ref()?.verdict))
        .number("pid", |(launch, _)| launch.pid.map(i64::from))
        .number("task", |(launch, _)| launch.task)
        .flag("debuggable", |(launch, _)| launch.debuggable)
        .number("version_code", |(launch, _)| launch.version_code)
        .number("api_level", |(_, row)| row.input?.api_level.map(i64::from))
        .text("fingerprint", |(_, row)| row.input?.fingerprint.as_ref())
        .text("top_cause", |(launch, _)| Some(&launch.critical_path.as_ref()?.causes.first()?.id))
        .time("app_ns", |(launch, _)| Some(launch.critical_path.as_ref()?.app_time()))
        .flag("compiled", |(launch, _)| launch.compiled)
        .flag("restored", |(launch, _)| launch.restored)
        .flag("sampled", |(launch, _)| launch.is_traced().then_some(launch.sampling.is_some()))
        .text("process", |(launch, _)| launch.process.as_ref())
        .flag("redacted", |(launch, _)| Some(launch.is_redacted()))
        .text("framework", |(launch, _)| launch.framework.as_ref())
        .text("top_library", |(launch, _)| {
            launch.libraries.first().filter(|it| it.duration_ns.is_some()).map(|it| &it.name)
        })
        .time("top_library_ns", |(launch, _)| launch.libraries.first()?.duration_ns)
        .flag("profiled", |(launch, _)| Some(launch.profile.is_some()))
        .finish()
}

pub(super) fn phases(rows: &[LaunchRow<'_>]) -> PolarsResult<DataFrame> {
    let rows = rows.iter().flat_map(|row| {
        (1..).zip(&row.launch.phases).map(move |(position, phase)| (phase, position, row))
    });
    Columns::<(&Phase, i64, _)>::of(rows)
        .keys(|(.., row)| row)
        .number("position", |(_, position, _)| Some(position))
        .text("phase", |(phase, ..)| Some(&phase.name))
        .text("actor", |(phase, ..)| Some(phase.actor))
        .time("offset_ns", |(phase, ..)| Some(phase.offset_ns))
        .time("duration_ns", |(phase, ..)| Some(phase.duration_ns))
        .flag("unfinished", |(phase, ..)| Some(phase.unfinished))
        .breakdown(|(phase, ..)| phase.breakdown.as_ref())
        .finish()
}

pub(super) fn causes(rows: &[LaunchRow<'_>]) -> PolarsResult<DataFrame> {
    let rows = rows.iter().flat_map(|row| {
        let paths = [
            ("critical_path", &row.launch.critical_path),
            ("to_fully_drawn", &row.launch.to_fully_drawn),
        ];
        paths.into_iter().flat_map(move |(name, path)| {
            path.iter().flat_map(|path| &path.causes).map(move |cause| (cause, name, row))
        })
    });
    Columns::<(&Cause, &str, _)>::of(rows)
        .keys(|(.., row)| row)
        .text("path", |(_, name, _)| Some(name))
        .text("cause", |(cause, ..)| Some(&cause.id))
        .text("owner", |(cause, ..)| cause.owner)
        .time("duration_ns", |(cause, ..)| Some(cause.duration_ns))
        .text("top_section", |(cause, ..)| Some(&cause.sections.first()?.name))
        .text("top_thread", |(cause, ..)| cause.threads.first()?.name.as_ref())
        .finish()
}

pub(super) fn fixes(rows: &[LaunchRow<'_>]) -> PolarsResult<DataFrame> {
    let rows = rows.iter().flat_map(|row| {
        (1..).zip(&row.launch.fixes).map(move |(position, fix)| (fix, position, row))
    });
    Columns::<(&Fix, i64, _)>::of(rows)
        .keys(|(.., row)| row)
        .number("position", |(_, position, _)| Some(position))
        .text("fix", |(fix, ..)| Some(&fix.id))
        .text("title", |(fix, ..)| Some(&fix.title))
        .text("action", |(fix, ..)| Some(&fix.action))
        .text("top_section", |(fix, ..)| fix.sections.first())
        .text("thread", |(fix, ..)| fix.thread.as_ref())
        .time("duration_ns", |(fix, ..)| fix.duration_ns)
        .saving("ttid_saving", |(fix, ..)| fix.ttid_saving_ns)
        .saving("ttfd_saving", |(fix, ..)| fix.ttfd_saving_ns)
        .text("caveat", |(fix, ..)| fix.caveat.as_ref())
        .text("library", |(fix, ..)| fix.library.as_ref())
        .finish()
}

pub(super) fn summary(rows: &[MetricSummary]) -> PolarsResult<DataFrame> {
    Columns::of(rows)
        .text("package", |row| row.cohort.package.as_ref())
        .text("type", |row| Some(row.cohort.start_type))
        .flag("in_app", |row| Some(row.cohort.in_app))
        .text("metric", |row| Some(&row.metric))
        .number("count", |row| row.times.count.try_into().ok())
        .time("min_ns", |row| Some(row.times.min_ns))
        .time("median_ns", |row| Some(row.times.median_ns))
        .time("p90_ns", |row| Some(row.times.p90_ns))
        .time("max_ns", |row| Some(row.times.max_ns))
        .time("mean_ns", |row| Some(row.mean_ns))
        .time("deviation_ns", |row| row.deviation_ns)
        .finish()
}

pub(super) fn fleet(fleet: &Fleet) -> PolarsResult<DataFrame> {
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
    table = table.number("runs_with_fixes", |group| count(group.runs_with_fixes));
    for at in 0..TOP_FIXES {
        let name = format!("fix_{}", at + 1);
        table = table
            .text(&name, |group| Some(&group.fixes.get(at)?.id))
            .text(&format!("{name}_title"), |group| Some(&group.fixes.get(at)?.title))
            .number(&format!("{name}_runs"), |group| count(group.fixes.get(at)?.runs?))
            .saving(&format!("{name}_ttid_saving"), |group| group.fixes.get(at)?.ttid_saving_ns)
            .saving(&format!("{name}_ttfd_saving"), |group| group.fixes.get(at)?.ttfd_saving_ns);
    }
    table.finish()
}
