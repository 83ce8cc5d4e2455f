//! Defines the arguments of `amsa replay` and writes its answer.

use std::path::PathBuf;

use amsa_reports::{html, json, text};
use anyhow::Result;

use super::output::{Format, OutputArgs, OutputFormats, any_was_read, verbosity};
use super::reading::{ModelFileArgs, PackageArgs, ReadingProgress};
use super::sources::Sources;
use crate::commands::hierarchy::{self, ReplayRequest};
use crate::commands::{Reply, Status};
use crate::hierarchy::{LogPoint, Overrides};

#[derive(clap::Args)]
#[command(after_help = "\
amsa infers from each dump's content whether it was captured before, during or after the log,
and reports which. The exit code is 1 if the replay and a dump do not match.

Examples:
  adb logcat -b events -d | amsa replay -
  adb logcat -b events -b system -d | amsa replay - --package com.example.notes
  amsa replay events.txt --at 12:35:27.609
  amsa replay before.txt events.txt after.txt
  amsa replay bugreport.zip -o replay.html")]
pub(super) struct ReplayArgs {
    /// Event logs, window traces, dumps, bugreports, folders, or `-` for standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    packages: PackageArgs,
    /// Show the tree at this time (12:35:27.609, with or without the date) or line (line:120)
    #[arg(long, value_name = "TIME")]
    at: Option<LogPoint>,
    /// Start from this dump, captured before the log
    #[arg(long, value_name = "DUMP")]
    before: Option<PathBuf>,
    /// Verify the final tree against this dump, captured after the log
    #[arg(long, value_name = "DUMP")]
    after: Option<PathBuf>,
    /// The time or line at which the other dumps were captured, written as for --at
    #[arg(long, value_name = "TIME")]
    dump_at: Option<LogPoint>,
    #[command(flatten)]
    model: ModelFileArgs,
    /// Explain every start, and list every step of every run
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    output: OutputArgs<Self>,
}

impl OutputFormats for ReplayArgs {
    const FORMATS: &[Format] = &[Format::Text, Format::Json, Format::Html];
}

pub(super) fn run(args: ReplayArgs, sources: &Sources) -> Result<Status> {
    let overrides = Overrides { before: args.before, after: args.after, others: args.dump_at };
    let model_files = args.model.model_files;
    let outputs = args.output.resolve(sources)?;
    let records_history = outputs.has(Format::Html);
    let request = ReplayRequest {
        inputs: args.inputs,
        at: args.at,
        overrides,
        packages: args.packages.filter()?,
        model_files,
        records_history,
    };
    let Reply { answer, status } = hierarchy::replay(request, &ReadingProgress::new())?;
    outputs
        .write_each(any_was_read(&answer.inputs), |output| {
            output.write(match output.format {
                Format::Json => json::render(&answer)?,
                Format::Html => html::replay(&answer)?,
                _ => text::replay(&answer, verbosity(args.all)),
            })
        })?
        .commit()?;
    Ok(status)
}
