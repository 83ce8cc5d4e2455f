//! The arguments of `amsa baseline`, and running it.

use std::path::PathBuf;

use amsa_reports::answer::Baseline;
use amsa_reports::json;
use anyhow::{Result, bail};
use clap::builder::styling::AnsiColor;

use super::complain::complain;
use super::output::{Format, OutputArgs, OutputFormats};
use super::sides::{Context, SelectionArgs};
use crate::commands::Status;
use crate::compare::coverage;
use crate::compare::series::listed;
use crate::input::results;

#[derive(clap::Args)]
#[command(mut_arg("format", |format| format.hide(true)))]
#[command(after_help = "\
Examples:
  amsa baseline runs/ --package com.example.notes -o baseline.json
  amsa gate --baseline baseline.json --candidate new-runs/")]
pub(super) struct Args {
    /// Captures, Macrobenchmark's folder or JSON, or saved results
    #[arg(required = true, value_name = "PATH")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    output: OutputArgs<Self>,
    #[command(flatten)]
    selection: SelectionArgs,
}

impl OutputFormats for Args {
    const FORMATS: &[Format] = &[Format::Json];
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let is_earlier = |file: &_, _: &_| results::is_baseline(file);
    let outputs = &args.output.resolve_replacing(&args.inputs, &is_earlier)?;
    let (config, engine) = (&args.selection.config()?, &args.selection.engine(false)?);
    let (side, exit) = args.selection.side(
        &args.inputs,
        &[],
        None,
        &Context { config, engine, outputs: &outputs.files() },
    )?;
    let unfound = coverage::unmatched_names(&[&side]);
    side.notes
        .iter()
        .chain(&unfound)
        .for_each(|note| complain("note", AnsiColor::Yellow, &note.message));
    if exit != Status::Done {
        bail!("no baseline was saved, as it would lack the runs of what could not be read");
    }
    if side.selected.iter().all(|series| series.timed().next().is_none()) {
        bail!(
            "no baseline was saved, as no launch has a time; the inputs have {}",
            side.contents()
        );
    }
    let summary = listed(&side.selected);
    let runs: Vec<_> = side.selected.into_iter().flat_map(|series| series.runs).collect();
    if runs.iter().any(|run| run.ending.is_fatal()) {
        complain(
            "warning",
            AnsiColor::Yellow,
            "some of these launches crashed or stopped responding",
        );
    }
    let document = json::baseline(&Baseline { runs })?;
    outputs.write_each(true, |output| output.write(&document))?;
    complain("saved", AnsiColor::Green, &summary);
    Ok(Status::Done)
}
