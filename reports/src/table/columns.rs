//! The columns of the tables of launches and of phases.

use std::collections::HashMap;

use polars::prelude::*;

use super::SCHEMA;
use crate::answer::{Analysis, Breakdown, Input, Launch, Nanos, Phase};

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
    fn keys<'a>(self, launch: impl Fn(Row) -> (usize, &'a Launch) + Copy) -> Self {
        self.text("input", |row| Some(&launch(row).1.input))
            .number("launch", |row| Some(launch(row).0 as i64))
            .text("package", |row| launch(row).1.package.as_ref())
            .text("type", |row| Some(launch(row).1.start_type))
            .flag("in_app", |row| launch(row).1.in_app)
            .text("outcome", |row| Some(launch(row).1.outcome))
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

/// For each launch, the input that it was found in.
pub(super) fn inputs_of(analysis: &Analysis) -> Vec<Option<&Input>> {
    let by_name: HashMap<_, _> = analysis.inputs.iter().map(|input| (&input.name, input)).collect();
    analysis.launches.iter().map(|launch| by_name.get(&launch.input).copied()).collect()
}

/// Each launch with its number in its input, which stays the same however inputs are sharded.
fn numbered(analysis: &Analysis) -> impl Iterator<Item = (usize, &Launch)> {
    analysis.launches.chunk_by(|a, b| a.input == b.input).flat_map(|of_input| (1..).zip(of_input))
}

pub(super) fn launches(analysis: &Analysis) -> PolarsResult<DataFrame> {
    Columns::of(
        numbered(analysis)
            .zip(inputs_of(analysis))
            .map(|((number, launch), input)| (launch, number, input)),
    )
    .keys(|(launch, number, _)| (number, launch))
    .text("component", |(it, ..)| it.component.as_ref())
    .time("start_ns", |(it, ..)| it.start_ns)
    .time("duration_ns", |(it, ..)| it.duration_ns)
    .time("ttid_ns", |(it, ..)| it.ttid_ns)
    .time("ttfd_ns", |(it, ..)| it.ttfd_ns)
    .number("displayed_ms", |(it, ..)| it.displayed_ms)
    .number("fully_drawn_ms", |(it, ..)| it.fully_drawn_ms)
    .breakdown(|(it, ..)| it.breakdown.as_ref())
    .text("top_finding", |(it, ..)| it.findings.first().map(|finding| &finding.id))
    .text("verdict", |(it, ..)| Some(it.conformance.as_ref()?.verdict))
    .number("pid", |(it, ..)| it.pid.map(i64::from))
    .number("task", |(it, ..)| it.task)
    .flag("debuggable", |(it, ..)| it.debuggable)
    .number("version_code", |(it, ..)| it.version_code)
    .number("api_level", |(.., input)| input?.api_level.map(i64::from))
    .text("fingerprint", |(.., input)| input?.fingerprint.as_ref())
    .finish()
}

pub(super) fn phases(analysis: &Analysis) -> PolarsResult<DataFrame> {
    let rows = numbered(analysis).flat_map(|launch| {
        (1..).zip(&launch.1.phases).map(move |(position, phase)| (phase, position, launch))
    });
    Columns::<(&Phase, i64, _)>::of(rows)
        .keys(|(.., launch)| launch)
        .number("position", |(_, position, _)| Some(position))
        .text("phase", |(it, ..)| Some(&it.name))
        .text("actor", |(it, ..)| Some(it.actor))
        .time("offset_ns", |(it, ..)| Some(it.offset_ns))
        .time("duration_ns", |(it, ..)| Some(it.duration_ns))
        .flag("unfinished", |(it, ..)| Some(it.unfinished))
        .breakdown(|(it, ..)| it.breakdown.as_ref())
        .finish()
}
