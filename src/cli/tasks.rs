//! Defines the arguments of `amsa tasks` and writes its answer.

use std::path::PathBuf;

use amsa_reports::{html, json, text};
use anyhow::Result;

use super::output::{Format, OutputArgs, OutputFormats, verbosity};
use super::reading::{PackageArgs, ReadingProgress};
use super::sources::Sources;
use crate::commands::{Reply, Status, hierarchy};
use crate::hierarchy::LogPoint;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  adb shell dumpsys activity activities | amsa tasks -
  amsa tasks bugreport.zip
  amsa tasks before.txt after.txt
  amsa tasks window.perfetto-trace --at 12:35:27.609")]
pub(super) struct TasksArgs {
    /// Dumps, bugreports or window traces (oldest first), folders, or `-` for standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Show a window trace at this time (as `replay` prints it) or state (line:12)
    #[arg(long, value_name = "TIME")]
    at: Option<LogPoint>,
    #[command(flatten)]
    packages: PackageArgs,
    /// Include empty stacks, tasks and fragments, and show the tree of every dump
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    output: OutputArgs<Self>,
}

impl OutputFormats for TasksArgs {
    const FORMATS: &[Format] = &[Format::Text, Format::Json, Format::Html];
}

pub(super) fn run(args: &TasksArgs, sources: &Sources) -> Result<Status> {
    let outputs = args.output.resolve(sources)?;
    let Reply { answer, status } = hierarchy::tasks(
        &args.inputs,
        args.at.as_ref(),
        &args.packages.filter()?,
        &ReadingProgress::new(),
    )?;
    outputs
        .write_each(answer.last.input.is_some(), |output| {
            output.write(match output.format {
                Format::Json => json::render(&answer)?,
                Format::Html => html::tasks(&answer)?,
                _ => text::tasks(&answer, verbosity(args.all)),
            })
        })?
        .commit()?;
    Ok(status)
}
