//! Defines the flags of `amsa check`, and writes its answer.

use std::io::Write;
use std::path::PathBuf;

use amsa_reports::{json, junit, text};
use anyhow::Result;

use super::output::{Format, OutputArgs, OutputFormats, any_was_read, verbosity};
use super::reading::{ModelArgs, PackageArgs, ReadingProgress};
use super::sources::Sources;
use crate::commands::check::{self, CheckRequest};
use crate::commands::{Reply, Status};
use crate::engine::EngineOptions;

#[derive(clap::Args)]
#[command(after_help = "\
Exits with 1 on a violation.

Examples:
  amsa check launch.pftrace launch.log
  amsa check bugreport.zip --all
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
}

impl OutputFormats for CheckArgs {
    const FORMATS: &[Format] = &[Format::Text, Format::Json, Format::Junit];
}

pub(super) fn run(args: &CheckArgs, sources: &Sources) -> Result<Status> {
    let outputs = args.output.resolve(sources)?;
    let options = EngineOptions { packages: args.packages.filter()?, ..args.model.options() };
    let request = CheckRequest { inputs: args.inputs.clone(), options };
    let Reply { answer, status } = check::run(request, &ReadingProgress::new())?;
    outputs
        .write_each(any_was_read(&answer.inputs), |output| {
            output.stream(&|out| match output.format {
                Format::Json => json::write(&answer, out),
                Format::Junit => out.write_all(&junit::check(&answer)?),
                _ => text::check(&answer, verbosity(args.all), out),
            })
        })?
        .commit()?;
    Ok(status)
}
