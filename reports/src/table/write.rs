//! Writes each table as CSV or Parquet.

use std::collections::{BTreeMap, HashMap};
use std::io;

use polars::prelude::*;

use super::checksum;
use super::columns::{self, LaunchRow};
use super::error::TableError;
use super::schema::{CAUSES_JSON, FIXES_JSON, INPUT_JSON, LAUNCH_JSON, REST_JSON};
use crate::answer::{Analysis, Fleet, LoadedAnalysis};
use crate::text::printable;

/// The most launches in memory at once, and the size of a Parquet row group.
const BATCH: usize = 100;

#[derive(Debug, Clone, Copy, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub enum TableKind {
    Launches,
    Phases,
    Causes,
    Fixes,
    Summary,
}

impl TableKind {
    pub const ALL: [Self; 5] =
        [Self::Launches, Self::Phases, Self::Causes, Self::Fixes, Self::Summary];

    pub fn name(self) -> &'static str {
        self.into()
    }

    pub fn csv(self, analysis: &Analysis) -> Result<Vec<u8>, TableError> {
        let mut file = Vec::new();
        for rows in self.batches(analysis) {
            append_csv(&mut file, &self.frame(analysis, &rows?)?)?;
        }
        Ok(file)
    }

    pub fn parquet(self, analysis: &Analysis) -> Result<Vec<u8>, TableError> {
        let frame = |rows: &[LaunchRow<'_>]| {
            let frame = self.frame(analysis, rows)?;
            if self == Self::Launches { with_json(frame, rows) } else { Ok(frame) }
        };
        let metadata = (self == Self::Launches).then(|| rest_of(analysis)).transpose()?;
        let mut file = Vec::new();
        let writer = ParquetWriter::new(&mut file).with_key_value_metadata(metadata);
        let mut writer = writer.batched(frame(&[])?.schema())?;
        for rows in self.batches(analysis) {
            writer.write_batch(frame(&rows?)?.rechunk_mut())?;
        }
        writer.finish()?;
        checksum::add(&mut file);
        Ok(file)
    }

    fn frame(self, analysis: &Analysis, rows: &[LaunchRow<'_>]) -> PolarsResult<DataFrame> {
        match self {
            Self::Launches => columns::launches(rows),
            Self::Phases => columns::phases(rows),
            Self::Causes => columns::causes(rows),
            Self::Fixes => columns::fixes(rows),
            Self::Summary => columns::summary(&analysis.metrics),
        }
    }

    /// Loads the launches that the table needs. There is always a first batch, even if it is empty.
    fn batches(self, analysis: &Analysis) -> impl Iterator<Item = io::Result<Vec<LaunchRow<'_>>>> {
        let launches = if self == Self::Summary { &[] } else { &analysis.launches[..] };
        let inputs: HashMap<_, _> = analysis.inputs.iter().map(|it| (&it.name, it)).collect();
        let by_input = launches.chunk_by(|a, b| a.summary.input == b.summary.input);
        let mut rows = by_input.flat_map(|runs| (1..).zip(runs)).map(move |(number, run)| {
            let input = inputs.get(&run.summary.input).copied();
            Ok(LaunchRow { launch: run.load_for_saving()?, number, input })
        });
        (0..launches.len().div_ceil(BATCH).max(1)).map(move |_| rows.by_ref().take(BATCH).collect())
    }
}

pub fn fleet_csv(fleet: &Fleet) -> Result<Vec<u8>, TableError> {
    let mut file = Vec::new();
    append_csv(&mut file, &columns::fleet(fleet)?)?;
    Ok(file)
}

/// Returns true if a file has the header of a [`TableKind`]'s CSV, which a fleet's CSV never has.
pub fn is_csv_of_analysis(file: &[u8]) -> bool {
    ["schema,input,launch,", "schema,package,type,in_app,metric,"]
        .iter()
        .any(|header| file.starts_with(header.as_bytes()))
}

/// Appends the rows, after a header if the file is empty.
fn append_csv(file: &mut Vec<u8>, frame: &DataFrame) -> Result<(), TableError> {
    let columns = frame.columns().iter().map(|column| match column.str() {
        Ok(texts) => texts.apply_values(|text| escape(text).into()).into_column(),
        Err(_) => column.clone(),
    });
    let mut frame = DataFrame::new(frame.height(), columns.collect())?;
    let is_first = file.is_empty();
    Ok(CsvWriter::new(file).include_header(is_first).finish(&mut frame)?)
}

fn rest_of(analysis: &Analysis) -> Result<KeyValueMetadata, TableError> {
    let (inputs, notes) = (analysis.inputs.clone(), analysis.notes.clone());
    let (apps, skipped) = (analysis.apps.clone(), analysis.skipped);
    let rest = LoadedAnalysis { inputs, notes, apps, skipped, ..Default::default() };
    Ok(KeyValueMetadata::from_static(vec![(REST_JSON.to_owned(), serde_json::to_string(&rest)?)]))
}

fn with_json(mut frame: DataFrame, rows: &[LaunchRow<'_>]) -> Result<DataFrame, TableError> {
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
    let fixes = rows.iter().map(|LaunchRow { launch, .. }| {
        launch.critical_path.as_ref().map(|_| serde_json::to_string(&launch.fixes)).transpose()
    });
    frame.with_column(Column::new(FIXES_JSON.into(), fixes.collect::<Result<Vec<_>, _>>()?))?;
    Ok(frame)
}

/// Escapes text that a spreadsheet would run as a formula, or a terminal as a control sequence.
fn escape(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']);
    format!("{}{}", if is_formula { "'" } else { "" }, printable(text))
}
