//! The arguments of `amsa replay`, and running it.

use std::path::PathBuf;

use amsa_reports::text::Verbosity;
use amsa_reports::{json, text};
use anyhow::Result;

use super::exit::Exit;
use super::output::{Format, OutputArgs, OutputFormats};
use super::reading;
use crate::hierarchy::{self, Moment, Overrides};
use crate::model::Model;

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
    /// Read events by the layouts in this model file too. Can be repeated
    #[arg(long = "model", value_name = "FILE")]
    models: Vec<PathBuf>,
    /// List every step of every run
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    output: OutputArgs<Self>,
}

impl OutputFormats for Args {
    const FORMATS: &[Format] = &[Format::Text, Format::Json];
}

pub(super) fn run(args: &Args) -> Result<Exit> {
    let dumps = args.before.iter().chain(&args.after).filter(|dump| !args.inputs.contains(dump));
    let paths: Vec<_> = args.inputs.iter().chain(dumps).cloned().collect();
    let output = args.output.resolve(&paths)?;
    let model = Model::extended(&args.models)?;
    let (readings, exit) = reading::read(&paths, &|capture, input| {
        hierarchy::read_log_and_dumps(&model, capture, input)
    });
    let overrides = Overrides {
        before: args.before.clone(),
        after: args.after.clone(),
        others: args.dump_at.clone(),
    };
    let replay = hierarchy::replay(readings, args.at.as_ref(), &overrides)?;
    if replay.inputs.iter().any(|input| input.error.is_none()) || output.is_piped_data() {
        output.write(match output.format {
            Format::Json => json::render(&replay)?,
            _ => text::replay(&replay, if args.all { Verbosity::All } else { Verbosity::Normal }),
        })?;
    }
    let has_mismatch = replay.verification.is_some_and(|it| it.mismatches() > 0);
    Ok(if exit == Exit::Done && has_mismatch { Exit::Negative } else { exit })
}
