//! Writes each table as CSV or Parquet.

use std::collections::BTreeMap;

use polars::prelude::*;

use super::error::TableError;
use super::rows::{self, LaunchRow};
use super::schema::{CAUSES_JSON, INPUT_JSON, LAUNCH_JSON, REST_JSON};
use super::{checksum, columns};
use crate::answer::{Analysis, LoadedAnalysis};
use crate::text::printable;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TableKind {
    Launches,
    Phases,
    Summary,
    Causes,
}

impl TableKind {
    pub const ALL: [Self; 4] = [Self::Launches, Self::Phases, Self::Causes, Self::Summary];

    pub fn name(self) -> &'static str {
        match self {
            Self::Launches => "launches",
            Self::Phases => "phases",
            Self::Causes => "causes",
            Self::Summary => "summary",
        }
    }

    /// Calls `take` with each part of the table and the launches that the part was made from.
    fn in_parts(
        self,
        analysis: &Analysis,
        mut take: impl FnMut(DataFrame, &[LaunchRow<'_>]) -> Result<(), TableError>,
    ) -> Result<(), TableError> {
        let frame_of = match self {
            Self::Launches => columns::launches,
            Self::Phases => columns::phases,
            Self::Causes => columns::causes,
            Self::Summary => return take(columns::summary(&analysis.metrics)?, &[]),
        };
        rows::batches(analysis).try_for_each(|rows| {
            let rows = rows?;
            take(frame_of(&rows)?, &rows)
        })
    }

    pub fn csv(self, analysis: &Analysis) -> Result<Vec<u8>, TableError> {
        let mut file = Vec::new();
        self.in_parts(analysis, |frame, _| append_csv(&mut file, &frame))?;
        Ok(file)
    }

    pub fn parquet(self, analysis: &Analysis) -> Result<Vec<u8>, TableError> {
        let metadata = (self == Self::Launches).then(|| rest_of(analysis)).transpose()?;
        let mut file = Vec::new();
        // The writer needs the schema, which comes with the first part.
        let mut unopened = Some(ParquetWriter::new(&mut file).with_key_value_metadata(metadata));
        let mut writer = None;
        self.in_parts(analysis, |mut frame, rows| {
            if self == Self::Launches {
                add_json(&mut frame, rows)?;
            }
            if let Some(unopened) = unopened.take() {
                writer = Some(unopened.batched(frame.schema())?);
            }
            Ok(writer.iter_mut().try_for_each(|writer| writer.write_batch(frame.rechunk_mut()))?)
        })?;
        writer.map(|writer| writer.finish()).transpose()?;
        drop(unopened);
        checksum::add(&mut file);
        Ok(file)
    }
}

/// Appends the rows, after a header if the file is empty.
pub(super) fn append_csv(file: &mut Vec<u8>, frame: &DataFrame) -> Result<(), TableError> {
    let columns = frame.columns().iter().map(|column| match column.str() {
        Ok(texts) => Column::new(
            column.name().clone(),
            texts.iter().map(|text| text.map(escape)).collect::<Vec<_>>(),
        ),
        Err(_) => column.clone(),
    });
    let mut frame = DataFrame::new(frame.height(), columns.collect())?;
    let is_first = file.is_empty();
    Ok(CsvWriter::new(file).include_header(is_first).finish(&mut frame)?)
}

fn rest_of(analysis: &Analysis) -> Result<KeyValueMetadata, TableError> {
    let (inputs, notes) = (analysis.inputs.clone(), analysis.notes.clone());
    let rest = LoadedAnalysis { inputs, notes, skipped: analysis.skipped, ..Default::default() };
    Ok(KeyValueMetadata::from_static(vec![(REST_JSON.to_owned(), serde_json::to_string(&rest)?)]))
}

fn add_json(frame: &mut DataFrame, rows: &[LaunchRow<'_>]) -> Result<(), TableError> {
    let launches = rows.iter().map(|row| serde_json::to_string(&row.launch));
    let inputs = rows.iter().map(|row| row.input.map(serde_json::to_string).transpose());
    frame.with_column(Column::new(LAUNCH_JSON.into(), launches.collect::<Result<Vec<_>, _>>()?))?;
    frame.with_column(Column::new(INPUT_JSON.into(), inputs.collect::<Result<Vec<_>, _>>()?))?;
    let causes = rows.iter().map(|row| {
        let causes = row.launch.critical_path.as_ref()?.causes.iter();
        let times: BTreeMap<_, _> = causes.map(|cause| (&cause.id, cause.duration_ns)).collect();
        Some(serde_json::to_string(&times))
    });
    let causes = causes.map(Option::transpose).collect::<Result<Vec<_>, _>>()?;
    frame.with_column(Column::new(CAUSES_JSON.into(), causes))?;
    Ok(())
}

/// Escapes text that a spreadsheet would run as a formula, or a terminal as a control sequence.
fn escape(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']);
    format!("{}{}", if is_formula { "'" } else { "" }, printable(text))
}
