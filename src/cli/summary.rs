//! The arguments of `amsa summary`, and running it.

use std::collections::BTreeSet;
use std::path::PathBuf;

use amsa_reports::answer::{Fleet, GroupKey, NoteId};
use amsa_reports::{json, table, text};
use anyhow::Result;
use clap::builder::styling::AnsiColor;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::complain::complain;
use super::output::{Format, OutputArgs, OutputFormats, verbosity};
use super::reading::PackageArgs;
use crate::commands::Status;
use crate::input::dataset;
use crate::runs::filter::PackageFilter;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  amsa summary fleet/ --by device,version
  amsa summary shards/ --by api -o groups.csv")]
pub(super) struct Args {
    /// The Spark job's output, Parquet tables of launches, or folders of them
    #[arg(required = true, value_name = "DATASET")]
    datasets: Vec<PathBuf>,
    /// What to group by. Apps and types of start are always kept apart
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

impl OutputFormats for Args {
    const FORMATS: &[Format] = &[Format::Text, Format::Json, Format::Csv];
}

fn key() -> impl TypedValueParser<Value = GroupKey> {
    PossibleValuesParser::new(GroupKey::ALL.map(GroupKey::as_str))
        .try_map(|name| GroupKey::named(&name).ok_or("no such key"))
}

fn keep_wanted(fleet: &mut Fleet, filter: &PackageFilter) {
    fleet.notes.retain(|note| note.id != NoteId::AppUnknown || filter.passes(None));
    fleet.notes.extend(filter.note_on_misses(fleet.groups.iter().map(|it| &it.cohort)));
    fleet.groups.retain(|group| filter.passes(group.cohort.name()));
    fleet.launches = fleet.groups.iter().map(|group| group.count).sum();
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let outputs = args.output.resolve(&args.datasets)?;
    let mut seen = BTreeSet::new();
    let by: Vec<_> = args.by.iter().copied().filter(|&key| seen.insert(key)).collect();
    let filter = args.packages.filter()?;
    let mut fleet = dataset::summary(&args.datasets, &by)?;
    keep_wanted(&mut fleet, &filter);
    fleet.unreadable.iter().for_each(|fault| complain("error", AnsiColor::Red, fault));
    outputs.write_each(fleet.files > 0, |output| match output.format {
        Format::Json => output.write(json::render(&fleet)?),
        Format::Csv => output.write(table::fleet::csv(&fleet)?),
        _ => output.write(text::fleet(&fleet, verbosity(args.all))),
    })?;
    Ok(if fleet.unreadable.is_empty() { Status::Done } else { Status::BadInput })
}
