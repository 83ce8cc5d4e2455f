//! The columns of the tables of launches, phases and causes.

use polars::prelude::*;

use super::rows::Row as LaunchRow;
use super::schema::SCHEMA;
use crate::answer::{Breakdown, Cause, Nanos, Phase};

/// Builds a frame column by column. A column's type never depends on its values, so every shard
/// has the same schema.
pub(super) struct Columns<Row> {
    rows: Vec<Row>,
    columns: Vec<Column>,
}

impl<Row: Copy> Columns<Row> {
    pub fn of(rows: impl IntoIterator<Item = Row>) -> Self {
        let rows: Vec<_> = rows.into_iter().collect();
        Self { columns: vec![Column::new("schema".into(), vec![SCHEMA; rows.len()])], rows }
    }

    fn push<T>(mut self, name: &str, value: &dyn Fn(Row) -> Option<T>) -> Self
    where
        Series: NamedFrom<Vec<Option<T>>, [Option<T>]>,
    {
        let values: Vec<_> = self.rows.iter().map(|&row| value(row)).collect();
        self.columns.push(Column::new(name.into(), values));
        self
    }

    pub fn text<T: ToString>(self, name: &str, value: impl Fn(Row) -> Option<T>) -> Self {
        self.push::<String>(name, &|row| value(row).map(|it| it.to_string()))
    }

    pub fn number(self, name: &str, value: impl Fn(Row) -> Option<i64>) -> Self {
        self.push::<i64>(name, &value)
    }

    pub fn flag(self, name: &str, value: impl Fn(Row) -> Option<bool>) -> Self {
        self.push::<bool>(name, &value)
    }

    pub fn time(self, name: &str, value: impl Fn(Row) -> Option<Nanos>) -> Self {
        self.number(name, |row| value(row).map(|time| time.0))
    }

    /// What ties a phase to its launch, and what launches are grouped by.
    fn keys<'a>(self, of: impl Fn(Row) -> &'a LaunchRow<'a> + Copy) -> Self {
        self.text("input", |row| Some(&of(row).launch.input))
            .number("launch", |row| Some(of(row).number))
            .text("package", |row| of(row).launch.package.as_ref())
            .text("type", |row| Some(of(row).launch.start_type))
            .flag("in_app", |row| of(row).launch.in_app)
            .text("outcome", |row| Some(of(row).launch.outcome))
    }

    fn breakdown<'a>(self, of: impl Fn(Row) -> Option<&'a Breakdown> + Copy) -> Self {
        self.time("running_ns", |row| Some(of(row)?.main_thread?.running_ns))
            .time("runnable_ns", |row| Some(of(row)?.main_thread?.runnable_ns))
            .time("sleeping_ns", |row| Some(of(row)?.main_thread?.sleeping_ns))
            .time("uninterruptible_ns", |row| Some(of(row)?.main_thread?.uninterruptible_ns))
            .number("binder_calls", |row| of(row)?.binder?.calls.try_into().ok())
            .time("binder_ns", |row| Some(of(row)?.binder?.duration_ns))
    }

    pub fn finish(self) -> PolarsResult<DataFrame> {
        DataFrame::new(self.rows.len(), self.columns)
    }
}

pub(super) fn launches(rows: &[LaunchRow<'_>]) -> PolarsResult<DataFrame> {
    Columns::of(rows.iter().map(|row| (&row.launch, row)))
        .keys(|(_, row)| row)
        .text("component", |(it, _)| it.component.as_ref())
        .time("start_ns", |(it, _)| it.start_ns)
        .time("duration_ns", |(it, _)| it.duration_ns)
        .time("ttid_ns", |(it, _)| it.ttid_ns)
        .time("ttfd_ns", |(it, _)| it.ttfd_ns)
        .number("displayed_ms", |(it, _)| it.displayed_ms)
        .number("fully_drawn_ms", |(it, _)| it.fully_drawn_ms)
        .breakdown(|(it, _)| it.breakdown.as_ref())
        .text("top_finding", |(it, _)| it.findings.first().map(|finding| &finding.id))
        .text("verdict", |(it, _)| Some(it.conformance.as_ref()?.verdict))
        .number("pid", |(it, _)| it.pid.map(i64::from))
        .number("task", |(it, _)| it.task)
        .flag("debuggable", |(it, _)| it.debuggable)
        .number("version_code", |(it, _)| it.version_code)
        .number("api_level", |(_, row)| row.input?.api_level.map(i64::from))
        .text("fingerprint", |(_, row)| row.input?.fingerprint.as_ref())
        .text("top_cause", |(it, _)| Some(&it.critical_path.as_ref()?.causes.first()?.id))
        .time("app_ns", |(it, _)| Some(it.critical_path.as_ref()?.app_time()))
        .flag("compiled", |(it, _)| it.compiled)
        .flag("restored", |(it, _)| it.restored)
        .flag("sampled", |(it, _)| it.is_traced().then_some(it.sampling.is_some()))
        .text("process", |(it, _)| it.process.as_ref())
        .flag("redacted", |(it, _)| Some(it.is_redacted()))
        .finish()
}

pub(super) fn phases(rows: &[LaunchRow<'_>]) -> PolarsResult<DataFrame> {
    let rows = rows.iter().flat_map(|row| {
        (1..).zip(&row.launch.phases).map(move |(position, phase)| (phase, position, row))
    });
    Columns::<(&Phase, i64, _)>::of(rows)
        .keys(|(.., row)| row)
        .number("position", |(_, position, _)| Some(position))
        .text("phase", |(it, ..)| Some(&it.name))
        .text("actor", |(it, ..)| Some(it.actor))
        .time("offset_ns", |(it, ..)| Some(it.offset_ns))
        .time("duration_ns", |(it, ..)| Some(it.duration_ns))
        .flag("unfinished", |(it, ..)| Some(it.unfinished))
        .breakdown(|(it, ..)| it.breakdown.as_ref())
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
        .text("cause", |(it, ..)| Some(&it.id))
        .text("owner", |(it, ..)| it.owner)
        .time("duration_ns", |(it, ..)| Some(it.duration_ns))
        .text("top_section", |(it, ..)| Some(&it.sections.first()?.name))
        .text("top_thread", |(it, ..)| it.threads.first()?.name.as_ref())
        .finish()
}
