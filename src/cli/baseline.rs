//! Defines the flags of `amsa baseline`, and writes its answer.

use std::path::PathBuf;

use amsa_reports::json;
use anyhow::Result;
use clap::builder::styling::AnsiColor;

use super::builds::SelectionArgs;
use super::complain::complain;
use super::output::{Format, OutputArgs, OutputFormats};
use super::reading::ReadingProgress;
use super::sources::Sources;
use crate::commands::Status;
use crate::commands::baseline::{self, BaselineRequest};
use crate::commands::builds::BuildInputs;
use crate::input::results;

#[derive(clap::Args)]
#[command(mut_arg("format", |format| format.hide(true)))]
#[command(mut_arg("output", |output| output.help("Write the baseline to this file")))]
#[command(after_help = "\
Examples:
  amsa baseline runs/ --package com.example.notes -o baseline.json
  amsa gate --baseline baseline.json --candidate new-runs/")]
pub(super) struct BaselineArgs {
    /// Captures, Macrobenchmark's folder or JSON, or saved results
    #[arg(required = true, value_name = "PATH")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    output: OutputArgs<Self>,
    #[command(flatten)]
    selection: SelectionArgs,
}

impl OutputFormats for BaselineArgs {
    const FORMATS: &[Format] = &[Format::Json];
}

pub(super) fn run(args: &BaselineArgs, mut sources: Sources) -> Result<Status> {
    sources.is_earlier_result = |file, _| results::is_baseline(file);
    let outputs = &args.output.resolve(&sources)?;
    let (build, options) =
        (BuildInputs::new(args.inputs.clone()), args.selection.options(outputs)?);
    let answer = baseline::run(&BaselineRequest { build, options }, &ReadingProgress::new())?;
    answer.notes.iter().for_each(|note| complain("note", AnsiColor::Yellow, &note.message));
    let document = json::baseline(&answer.baseline?)?;
    if answer.has_crash_or_anr {
        complain("warning", AnsiColor::Yellow, "some of these launches crashed or had an ANR");
    }
    outputs.write_each(true, |output| output.write(&document))?.commit()?;
    complain("saved", AnsiColor::Green, &answer.summary);
    Ok(Status::Done)
}
