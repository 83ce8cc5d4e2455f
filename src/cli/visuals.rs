//! Writes charts and tables to a folder, in addition to the main result.

use std::io;
use std::path::{Path, PathBuf};

use amsa_reports::answer::{Analysis, Compare};
use amsa_reports::chart::{self, Chart, seal::Set};
use amsa_reports::flame::{self, Flame};
use amsa_reports::table::TableKind;
use anyhow::{Context, Result};
use clap::builder::styling::AnsiColor;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use rayon::prelude::*;

use super::complain::complain;
use super::drafts::Drafts;
use super::earlier_charts;
use super::output::{Format, Outputs, validate};
use super::sources::Sources;

#[derive(clap::Args)]
pub(super) struct ChartArgs {
    /// Also write charts to this folder, as SVG and PNG, replacing those of an earlier run
    #[arg(long, value_name = "DIR")]
    charts: Option<PathBuf>,
}

impl ChartArgs {
    /// Returns true if the charts or any output need the launches' timelines.
    pub fn need_timelines(&self, outputs: &Outputs) -> bool {
        self.charts.is_some() || outputs.has(Format::Html) || outputs.has(Format::Folded)
    }

    /// Returns how many groups need a flame graph. A report checks for one more than it draws.
    pub fn flame_graphs(&self, outputs: &Outputs) -> usize {
        if outputs.has(Format::Folded) {
            return usize::MAX;
        }
        let in_charts = if self.charts.is_some() { flame::MOST_DRAWN } else { 0 };
        if outputs.has(Format::Html) { flame::MOST_DRAWN + 1 } else { in_charts }
    }

    pub fn write_of_compare(
        &self,
        compare: &Compare,
        sources: &Sources,
        drafts: &mut Drafts,
    ) -> Result<()> {
        let charts =
            || Ok((chart::of_compare(compare), flame::of_compare(compare, flame::MOST_DRAWN)));
        self.write(Set::Comparison, charts, sources, drafts)
    }

    pub fn write<'a>(
        &self,
        set: Set,
        charts: impl FnOnce() -> io::Result<(Vec<Chart<'a>>, Vec<Flame>)>,
        sources: &Sources,
        drafts: &mut Drafts,
    ) -> Result<()> {
        let Some(folder) = &self.charts else { return Ok(()) };
        let file = |name: &str, extension, content: &[u8]| {
            let name = format!("{name}.{extension}");
            (folder.join(&name), set.seal(&name, content))
        };
        let draw = |chart: &Chart<'_>| {
            Ok([
                file(&chart.name, "svg", chart.svg(chart::WIDTH)?.as_bytes()),
                file(&chart.name, "png", &chart.png(chart::WIDTH)?),
            ])
        };
        let (charts, flames) = charts()?;
        let mut files = charts.par_iter().map(draw).collect::<Result<Vec<_>>>()?.concat();
        for flame in flames {
            files.push(file(&flame.name, "svg", &flame.svg()?));
        }
        drafts.stale = earlier_charts::find(folder, set);
        if files.is_empty() {
            complain(
                "warning",
                AnsiColor::Yellow,
                "no chart was written, because there are no times to draw",
            );
            return Ok(());
        }
        for (file, _) in &files {
            sources.refuse_overwriting(file)?;
        }
        write_folder(folder, files, drafts)
    }
}

#[derive(clap::Args)]
pub(super) struct TableArgs {
    /// The table to write as CSV or Parquet
    #[arg(long, value_name = "TABLE", default_value = "launches", value_parser = table())]
    pub table: TableKind,
    /// Also write every table to this folder, as CSV and Parquet
    #[arg(long, value_name = "DIR")]
    tables: Option<PathBuf>,
}

fn table() -> impl TypedValueParser<Value = TableKind> {
    let named = |name: String| {
        TableKind::ALL.into_iter().find(|table| table.name() == name).unwrap_or(TableKind::Launches)
    };
    PossibleValuesParser::new(TableKind::ALL.map(TableKind::name)).map(named)
}

impl TableArgs {
    /// Returns true if the summary table will be written.
    pub fn need_metrics(&self, outputs: &Outputs) -> bool {
        let has_table = outputs.has(Format::Csv) || outputs.has(Format::Parquet);
        self.tables.is_some() || has_table && self.table == TableKind::Summary
    }

    /// Each table with its CSV file and its Parquet file.
    fn files(&self) -> impl Iterator<Item = (TableKind, [PathBuf; 2])> {
        self.tables.iter().flat_map(|folder| {
            let file = |table: TableKind, kind| folder.join(table.name()).with_extension(kind);
            TableKind::ALL.map(|table| (table, [file(table, "csv"), file(table, "parquet")]))
        })
    }

    /// Validates the files before any work is done, and returns them. They must not be read as
    /// inputs, since their captures may have been recorded again.
    pub fn resolve(&self, sources: &Sources) -> Result<Vec<PathBuf>> {
        let files: Vec<_> = self.files().flat_map(|(_, files)| files).collect();
        for file in files.iter().filter(|file| file.exists()) {
            validate(file, sources)?;
        }
        Ok(files)
    }

    pub fn write(&self, analysis: &Analysis, drafts: &mut Drafts) -> Result<()> {
        let Some(folder) = &self.tables else { return Ok(()) };
        let mut files = Vec::new();
        for (table, [csv, parquet]) in self.files() {
            files.extend([(csv, table.csv(analysis)?), (parquet, table.parquet(analysis)?)]);
        }
        write_folder(folder, files, drafts)
    }
}

fn write_folder(folder: &Path, files: Vec<(PathBuf, Vec<u8>)>, drafts: &mut Drafts) -> Result<()> {
    std::fs::create_dir_all(folder).with_context(|| {
        format!("cannot create the folder {}; choose another", folder.display())
    })?;
    files.into_iter().try_for_each(|(file, content)| drafts.add(file, content))
}

/// Returns the folded stacks, and warns if there are none.
pub(super) fn folded(flames: &[Flame]) -> String {
    if flames.is_empty() {
        complain(
            "warning",
            AnsiColor::Yellow,
            "there are no stacks to write, because they require traces of finished launches",
        );
    }
    flame::folded(flames)
}
