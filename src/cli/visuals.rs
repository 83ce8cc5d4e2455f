//! Charts and tables, written into a folder beside the main result.

use std::path::{Path, PathBuf};

use amsa_reports::answer::Analysis;
use amsa_reports::chart::{self, Chart};
use amsa_reports::table::Table;
use anyhow::{Context, Result};
use clap::builder::styling::AnsiColor;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use rayon::prelude::*;

use super::complain;
use super::output::{refuse_overwriting, write_whole};
use crate::results;

#[derive(clap::Args)]
pub(super) struct ChartArgs {
    /// Also write the charts that fit into this folder, as SVG and PNG
    #[arg(long, value_name = "DIR")]
    charts: Option<PathBuf>,
}

impl ChartArgs {
    pub fn write<'a>(
        &self,
        charts: impl FnOnce() -> Vec<Chart<'a>>,
        inputs: &[PathBuf],
    ) -> Result<()> {
        let Some(folder) = &self.charts else { return Ok(()) };
        let draw = |chart: &Chart<'_>| {
            let name = |extension| format!("{}.{extension}", chart.name);
            Ok([
                (name("svg"), chart.svg(chart::WIDTH)?.into_bytes()),
                (name("png"), chart.png(chart::WIDTH)?),
            ])
        };
        let files: Vec<_> = charts().par_iter().map(draw).collect::<Result<_>>()?;
        if files.is_empty() {
            complain("warning", AnsiColor::Yellow, "no chart was written, as no launch has a time");
            return Ok(());
        }
        write_folder(folder, &files.concat(), inputs)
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
    pub fn write(&self, analysis: &Analysis, inputs: &[PathBuf]) -> Result<()> {
        let Some(folder) = &self.tables else { return Ok(()) };
        let mut files = Vec::new();
        for table in Table::ALL {
            files.push((format!("{}.csv", table.name()), table.csv(analysis)?));
            files.push((format!("{}.parquet", table.name()), table.parquet(analysis)?));
        }
        write_folder(folder, &files, inputs)
    }
}

fn write_folder(folder: &Path, files: &[(String, Vec<u8>)], inputs: &[PathBuf]) -> Result<()> {
    files.iter().try_for_each(|(name, _)| {
        refuse_overwriting(&folder.join(name), inputs, &results::is_analysis_of)
    })?;
    std::fs::create_dir_all(folder)
        .with_context(|| format!("cannot make the folder {}; choose another", folder.display()))?;
    files.iter().try_for_each(|(name, content)| write_whole(&folder.join(name), content))
}
