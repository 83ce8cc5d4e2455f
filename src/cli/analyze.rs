use std::path::PathBuf;

use amsa_reports::text::Verbosity;
use amsa_reports::{json, text};
use anyhow::Result;

use super::Exit;
use super::output::{Format, OutputArgs};
use super::reading::{self, PackageArgs};
use crate::flow::Model;
use crate::launch;

/// Which launches happened, how long each phase took, and why
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  amsa analyze launch.pftrace
  amsa analyze traces/ --package com.example.notes
  amsa analyze traces/ -o launches.json
  adb exec-out cat /data/misc/perfetto-traces/launch.pftrace | amsa analyze -")]
pub(super) struct Args {
    /// Captures, folders of them, or `-` for standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    packages: PackageArgs,
    /// Show every launch in full, however many there are
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    output: OutputArgs,
}

pub(super) fn run(args: &Args) -> Result<Exit> {
    let output = args.output.resolve(&[Format::Text, Format::Json], &args.inputs)?;
    let filter = args.packages.filter()?;
    let (readings, exit) = reading::read(&args.inputs, &|capture, input| {
        launch::find(Model::builtin(), capture, input)
    });
    let analysis = crate::analyze::analysis(readings, &filter);
    let read_nothing = analysis.inputs.iter().all(|input| input.error.is_some());
    if read_nothing && !output.is_piped_data() {
        return Ok(exit);
    }
    output.write(match output.format {
        Format::Json => json::render(&analysis)?,
        _ => text::analysis(&analysis, if args.all { Verbosity::All } else { Verbosity::Normal }),
    })?;
    Ok(exit)
}
