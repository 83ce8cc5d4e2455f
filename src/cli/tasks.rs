//! The arguments of `amsa tasks`, and running it.

use std::path::PathBuf;

use amsa_reports::{json, text};
use anyhow::Result;

use super::output::{Format, OutputArgs, OutputFormats, verbosity};
use super::reading::ReadingProgress;
use crate::commands::Status;
use crate::commands::{Reply, hierarchy};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  adb shell dumpsys activity activities | amsa tasks -
  amsa tasks bugreport.zip
  amsa tasks before.txt after.txt")]
pub(super) struct Args {
    /// Dumps or bugreports, oldest first; a folder of them; or `-` for standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Show empty stacks, tasks and fragments, and the tree of every dump
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    output: OutputArgs<Self>,
}

impl OutputFormats for Args {
    const FORMATS: &[Format] = &[Format::Text, Format::Json];
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let outputs = args.output.resolve(&args.inputs)?;
    let Reply { answer, status } = hierarchy::tasks(&args.inputs, &ReadingProgress::new())?;
    outputs.write_each(answer.last.input.is_some(), |output| {
        output.write(match output.format {
            Format::Json => json::render(&answer)?,
            _ => text::tasks(&answer, verbosity(args.all)),
        })
    })?;
    Ok(status)
}
