//! Charts and tables, written into a folder beside the main result.

use std::io;
use std::path::{Path, PathBuf};

use amsa_reports::answer::Analysis;
use amsa_reports::chart::{self, Chart, seal::Set};
use amsa_reports::table::Table;
use anyhow::{Context, Result};
use clap::builder::styling::AnsiColor;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use rayon::prelude::*;

use super::complain::complain;
use super::destination::write_whole;
use super::earlier_charts;
use super::output::refuse_overwriting;
use crate::input::results;

#[derive(clap::Args)]
pub(super) struct ChartArgs {
    /// Also write the charts that fit into this folder, as SVG and PNG, in place of an earlier run's
    #[arg(long, value_name = "DIR")]
    charts: Option<PathBuf>,
}

impl ChartArgs {
    pub fn is_asked_for(&self) -> bool {
        self.charts.is_some()
    }

    pub fn write<'a>(
        &self,
        set: Set,
        charts: impl FnOnce() -> io::Result<Vec<Chart<'a>>>,
        inputs: &[PathBuf],
    ) -> Result<()> {
        let Some(folder) = &self.charts else { return Ok(()) };
        let draw = |chart: &Chart<'_>| {
            let file = |extension, content: &[u8]| {
                let name = format!("{}.{extension}", chart.name);
                (folder.join(&name), set.seal(&name, content))
            };
            Ok([
                file("svg", chart.svg(chart::WIDTH)?.as_bytes()),
                file("png", &chart.png(chart::WIDTH)?),
            ])
        };
        let files: Vec<_> = charts()?.par_iter().map(draw).collect::<Result<_>>()?;
        if files.is_empty() {
            complain(
                "warning",
                AnsiColor::Yellow,
                "no chart was written, as there are no times to draw",
            );
            return earlier_charts::remove(folder, set, &[]);
        }
        let files = files.concat();
        for (file, _) in &files {
            refuse_overwriting(file, inputs, &|_, _| false)?;
        }
        write_folder(folder, &files)?;
        let current: Vec<_> = files.iter().map(|(file, _)| file.as_path()).collect();
        earlier_charts::remove(folder, set, &current)
    }
}

#[derive(clap::Args)]
pub(super) struct TableArgs {
    /// Which table CSV and Parquet output holds
    #[arg(long, value_name = "TABLE", default_value = "launches", value_parser = table())]
    pub table: Table,
    /// Also write every table into this folder, as CSV and Parquet
    #[arg(long, value_name = "DIR")]
    tables: Option<PathBuf>,
}

fn table() -> impl TypedValueParser<Value = Table> {
    let named = |name: String| {
        Table::ALL.into_iter().find(|table| table.name() == name).unwrap_or(Table::Launches)
    };
    PossibleValuesParser::new(Table::ALL.map(Table::name)).map(named)
}

impl TableArgs {
    /// Each table with its CSV file and its Parquet file.
    fn files(&self) -> impl Iterator<Item = (Table, [PathBuf; 2])> {
        self.tables.iter().flat_map(|folder| {
            let file = |table: Table, kind| folder.join(table.name()).with_extension(kind);
            Table::ALL.map(|table| (table, [file(table, "csv"), file(table, "parquet")]))
        })
    }

    /// Checks the request before any work is done. Returns the earlier tables that will be replaced,
    /// which are not to be read: they may be of captures that have since been recorded again.
    pub fn resolve(&self, inputs: &[PathBuf]) -> Result<Vec<PathBuf>> {
        let files: Vec<_> = self.files().flat_map(|(_, files)| files).collect();
        for file in &files {
            refuse_overwriting(file, inputs, &results::is_analysis_of)?;
        }
        Ok(files)
    }

    pub fn write(&self, analysis: &Analysis<'_>) -> Result<()> {
        let Some(folder) = &self.tables else { return Ok(()) };
        let mut files = Vec::new();
        for (table, [csv, parquet]) in self.files() {
            files.extend([(csv, table.csv(analysis)?), (parquet, table.parquet(analysis)?)]);
        }
        write_folder(folder, &files)
    }
}

fn write_folder(folder: &Path, files: &[(PathBuf, Vec<u8>)]) -> Result<()> {
    std::fs::create_dir_all(folder)
        .with_context(|| format!("cannot make the folder {}; choose another", folder.display()))?;
    files.iter().try_for_each(|(file, content)| write_whole(file, content))
}
