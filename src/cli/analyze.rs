use std::path::PathBuf;

use amsa_reports::{json, text};
use anyhow::Result;

use super::output::{Format, OutputArgs};
use super::reading::{self, ModelArgs, PackageArgs};
use super::{Exit, verbosity};
use crate::analyze::{self, Options};
use crate::check::Depth;
use crate::results;

/// Which launches happened, how long each phase took, and why
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  amsa analyze launch.pftrace
  amsa analyze traces/ --package com.example.notes
  amsa analyze traces/ -o launches.json
  adb exec-out cat /data/misc/perfetto-traces/launch.pftrace | amsa analyze -")]
pub(super) struct Args {
    /// Captures, saved results, folders of them, or `-` for standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    packages: PackageArgs,
    #[command(flatten)]
    model: ModelArgs,
    /// Show every launch, with all its findings and each phase's breakdown
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    output: OutputArgs,
}

pub(super) fn run(args: &Args) -> Result<Exit> {
    let output = args.output.resolve_renewing(
        &[Format::Text, Format::Json],
        &args.inputs,
        &results::is_analysis_of,
    )?;
    let (model, filter) = (args.model.load()?, args.packages.filter()?);
    let (readings, exit) = reading::read_with_results(&args.inputs, &model, &output, &[]);
    let options = Options {
        model: &model,
        filter: &filter,
        api_level: args.model.api,
        depth: Depth::Verdict,
    };
    let analysis = analyze::merged(readings, &options);
    if !output.is_worth_writing(&analysis.inputs) {
        return Ok(exit);
    }
    output.write(match output.format {
        Format::Json => json::render(&analysis)?,
        _ => text::analysis(&analysis, verbosity(args.all)),
    })?;
    Ok(exit)
}
