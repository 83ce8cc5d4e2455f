//! The arguments of `amsa replay`, and running it.

use std::path::PathBuf;

use amsa_reports::{json, text};
use anyhow::Result;

use super::output::{Format, OutputArgs, OutputFormats, any_was_read, verbosity};
use super::reading::{ModelFileArgs, ReadingProgress};
use crate::commands::Reply;
use crate::commands::Status;
use crate::commands::hierarchy::{self, ReplayRequest};
use crate::hierarchy::{Moment, Overrides};

#[derive(clap::Args)]
#[command(after_help = "\
Whether a dump is from before, inside or after the log is told from its content, and the
result says which. A mismatch between the replay and a dump exits with 1.

Examples:
  adb logcat -b events -d | amsa replay -
  amsa replay events.txt --at 12:35:27.609
  amsa replay before.txt events.txt after.txt
  amsa replay bugreport.zip")]
pub(super) struct Args {
    /// Event logs, dumps, bugreports, folders of them, or `-` for standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Show the tree at this time (12:35:27.609, with or without the date) or line (line:120)
    #[arg(long, value_name = "TIME")]
    at: Option<Moment>,
    /// A dump from before the log, to start from
    #[arg(long, value_name = "DUMP")]
    before: Option<PathBuf>,
    /// A dump from after the log, to verify its end against
    #[arg(long, value_name = "DUMP")]
    after: Option<PathBuf>,
    /// When the dump among the inputs was taken, in the forms of --at
    #[arg(long, value_name = "TIME")]
    dump_at: Option<Moment>,
    #[command(flatten)]
    model: ModelFileArgs,
    /// List every step of every run
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    output: OutputArgs<Self>,
}

impl OutputFormats for Args {
    const FORMATS: &[Format] = &[Format::Text, Format::Json];
}

pub(super) fn run(args: Args) -> Result<Status> {
    let overrides = Overrides { before: args.before, after: args.after, others: args.dump_at };
    let request = ReplayRequest {
        inputs: args.inputs,
        at: args.at,
        overrides,
        model_files: args.model.model_files,
    };
    let outputs = args.output.resolve(&request.paths())?;
    let Reply { answer, status } = hierarchy::replay(request, &ReadingProgress::new())?;
    outputs.write_each(any_was_read(&answer.inputs), |output| {
        output.write(match output.format {
            Format::Json => json::render(&answer)?,
            _ => text::replay(&answer, verbosity(args.all)),
        })
    })?;
    Ok(status)
}
