//! Defines the flags of `amsa check`, and writes its answer.

use std::path::PathBuf;

use amsa_reports::chart::{self, seal::Set};
use amsa_reports::{html, json, junit, text};
use anyhow::Result;

use super::output::{Format, OutputArgs, OutputFormats, any_was_read, verbosity};
use super::reading::{ModelArgs, PackageArgs, ReadingProgress};
use super::sources::Sources;
use super::visuals::ChartArgs;
use crate::commands::check::{self, CheckRequest};
use crate::commands::{Reply, Status};
use crate::engine::EngineOptions;

#[derive(clap::Args)]
#[command(after_help = "\
Exits with 1 on a violation.

Examples:
  amsa check launch.pftrace launch.log
  amsa check bugreport.zip --all
  amsa check launch.pftrace -o check.html --charts charts/
  adb shell dumpsys activity activities | amsa check -
  amsa check captures/ --model app.toml -o check.xml")]
pub(super) struct CheckArgs {
    /// Captures, folders of them, or `-` for standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    packages: PackageArgs,
    #[command(flatten)]
    model: ModelArgs,
    /// Show the steps of every launch, including skipped steps
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    output: OutputArgs<Self>,
    #[command(flatten)]
    charts: ChartArgs,
}

impl OutputFormats for CheckArgs {
    const FORMATS: &[Format] = &[Format::Text, Format::Json, Format::Junit, Format::Html];
}

pub(super) fn run(args: &CheckArgs, sources: &Sources) -> Result<Status> {
    let outputs = args.output.resolve(sources)?;
    let options = EngineOptions { packages: args.packages.filter()?, ..args.model.options() };
    let request = CheckRequest { inputs: args.inputs.clone(), options };
    let Reply { answer, status } = check::run(request, &ReadingProgress::new())?;
    let has_result = any_was_read(&answer.inputs);
    let mut drafts = outputs.write_each(has_result, |output| match output.format {
        Format::Json => output.stream(&|out| json::write(&answer, out)),
        Format::Junit => output.write(junit::check(&answer)?),
        Format::Html => output.write(html::check(&answer)?),
        _ => output.stream(&|out| text::check(&answer, verbosity(args.all), out)),
    })?;
    if has_result {
        let charts = || Ok((chart::of_check(&answer)?, Vec::new()));
        args.charts.write(Set::Check, charts, sources, &mut drafts)?;
    }
    drafts.commit()?;
    Ok(status)
}
