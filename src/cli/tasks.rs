//! The arguments of `amsa tasks`, and running it.

use std::path::PathBuf;

use amsa_reports::text::Verbosity;
use amsa_reports::{json, text};
use anyhow::{Result, bail};

use super::exit::Exit;
use super::output::{Format, OutputArgs, OutputFormats};
use super::reading;
use crate::hierarchy;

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

pub(super) fn run(args: &Args) -> Result<Exit> {
    let output = args.output.resolve(&args.inputs)?;
    let (readings, exit) = reading::read(&args.inputs, &hierarchy::read_dumps);
    let tasks = hierarchy::tasks(readings, &args.inputs);
    if let (None, Exit::Done, Some(input)) = (&tasks.last.input, exit, args.inputs.first()) {
        bail!(hierarchy::Error::NoDump(input.display().to_string()));
    }
    if tasks.last.input.is_some() || output.is_piped_data() {
        output.write(match output.format {
            Format::Json => json::render(&tasks)?,
            _ => text::tasks(&tasks, if args.all { Verbosity::All } else { Verbosity::Normal }),
        })?;
    }
    Ok(exit)
}
