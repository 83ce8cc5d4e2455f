//! Parses the arguments of `amsa summary`, and writes its answer.

use std::path::{Path, PathBuf};

use amsa_parsers::input::Bytes;
use amsa_reports::answer::GroupKey;
use amsa_reports::{json, table, text};
use anyhow::Result;
use clap::builder::styling::AnsiColor;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::complain::complain;
use super::output::{Format, OutputArgs, OutputFormats, verbosity};
use super::reading::PackageArgs;
use super::sources::Sources;
use crate::commands::summary::{self, SummaryRequest};
use crate::commands::{Reply, Status};
use crate::input;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  amsa summary fleet/ --by device,version
  amsa summary shards/ --by api -o groups.csv")]
pub(super) struct SummaryArgs {
    /// The Spark job's output, Parquet tables of launches, or folders of them
    #[arg(required = true, value_name = "DATASET")]
    datasets: Vec<PathBuf>,
    /// The keys to group by. Apps and start types are always grouped separately
    #[arg(long, value_name = "KEY,...", value_delimiter = ',', value_parser = key())]
    by: Vec<GroupKey>,
    #[command(flatten)]
    packages: PackageArgs,
    /// Show every group
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    output: OutputArgs<Self>,
}

impl OutputFormats for SummaryArgs {
    const FORMATS: &[Format] = &[Format::Text, Format::Json, Format::Csv];
}

fn key() -> impl TypedValueParser<Value = GroupKey> {
    PossibleValuesParser::new(GroupKey::ALL.iter().map(|key| key.as_str()))
        .try_map(|name| GroupKey::named(&name).ok_or("no such key"))
}

/// A damaged Parquet file counts, and so does the CSV copy of a table, which a summary's own CSV
/// would otherwise replace under a name such as `summary.csv`.
fn is_capture_or_table(file: &Path) -> bool {
    file.extension().is_some_and(|extension| extension == "parquet")
        || Bytes::open(file).is_ok_and(|content| table::is_csv_of_analysis(&content))
        || input::is_capture(file)
}

pub(super) fn run(args: &SummaryArgs, mut sources: Sources) -> Result<Status> {
    sources.is_input = is_capture_or_table;
    let outputs = args.output.resolve(&sources)?;
    let request = SummaryRequest {
        datasets: args.datasets.clone(),
        by: args.by.clone(),
        filter: args.packages.filter()?,
    };
    let Reply { answer: fleet, status } = summary::run(&request);
    fleet.unreadable.iter().for_each(|error| complain("error", AnsiColor::Red, error));
    outputs
        .write_each(fleet.files > 0, |output| match output.format {
            Format::Json => output.write(json::render(&fleet)?),
            Format::Csv => output.write(table::fleet_csv(&fleet)?),
            _ => output.write(text::fleet(&fleet, verbosity(args.all))),
        })?
        .commit()?;
    Ok(status)
}
