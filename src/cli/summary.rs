//! Parses the arguments of `amsa summary`, and writes its answer.

use std::path::PathBuf;

use amsa_reports::answer::GroupKey;
use amsa_reports::{json, table, text};
use anyhow::Result;
use clap::builder::styling::AnsiColor;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::complain::complain;
use super::output::{Format, OutputArgs, OutputFormats, verbosity};
use super::reading::PackageArgs;
use crate::commands::summary::{self, SummaryRequest};
use crate::commands::{Reply, Status};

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

pub(super) fn run(args: &SummaryArgs) -> Result<Status> {
    let outputs = args.output.resolve(&args.datasets)?;
    let request = SummaryRequest {
        datasets: args.datasets.clone(),
        by: args.by.clone(),
        filter: args.packages.filter()?,
    };
    let Reply { answer: fleet, status } = summary::run(&request);
    fleet.unreadable.iter().for_each(|error| complain("error", AnsiColor::Red, error));
    outputs.write_each(fleet.files > 0, |output| match output.format {
        Format::Json => output.write(json::render(&fleet)?),
        Format::Csv => output.write(table::fleet_csv(&fleet)?),
        _ => output.write(text::fleet(&fleet, verbosity(args.all))),
    })?;
    Ok(status)
}
