//! The arguments of `amsa check`, and running it.

use std::io::Write;
use std::path::PathBuf;

use amsa_reports::answer::{Check, CheckedLaunch};
use amsa_reports::{json, junit, text};
use anyhow::Result;

use super::exit::Exit;
use super::output::{Format, OutputArgs, OutputFormats, verbosity};
use super::reading::{self, ModelArgs, PackageArgs};
use crate::analyze::{self, Options};
use crate::check::Depth;
use crate::diagnose::Wanted;
use crate::launch::Spill;
use crate::launch::{self, LaunchStore};

#[derive(clap::Args)]
#[command(after_help = "\
Exits with 1 on a violation.

Examples:
  amsa check launch.pftrace launch.log
  amsa check bugreport.zip --all
  adb shell dumpsys activity activities | amsa check -
  amsa check captures/ --model app.toml -o check.xml")]
pub(super) struct Args {
    /// Captures, folders of them, or `-` for standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    packages: PackageArgs,
    #[command(flatten)]
    model: ModelArgs,
    /// Walk every launch, and show the steps that were skipped too
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    output: OutputArgs<Self>,
}

impl OutputFormats for Args {
    const FORMATS: &[Format] = &[Format::Text, Format::Json, Format::Junit];
}

pub(super) fn run(args: &Args) -> Result<Exit> {
    let output = args.output.resolve(&args.inputs)?;
    let store = LaunchStore {
        model: args.model.load()?,
        wanted: &Wanted::default(),
        spill: &Spill::default(),
    };
    let filter = args.packages.filter()?;
    let (readings, exit) = reading::read(&args.inputs, &|capture, input| {
        let mut found = launch::read(store, capture, input)?;
        found.hierarchy.add_dumps(capture, input);
        Ok(found)
    });
    let mut hierarchy = Vec::new();
    let readings = readings.map(|input, found| {
        hierarchy.extend(found.hierarchy.into_answer(&input.name, |it| filter.passes(Some(it))));
        found.launches
    });
    let options = Options { filter, api_level: args.model.api, depth: Depth::EveryStep };
    let analysis = analyze::analysis(store.model, readings, &options)?;
    if !output.is_worth_writing(&analysis.inputs) {
        return Ok(exit);
    }
    let check = Check {
        inputs: analysis.inputs,
        skipped: analysis.skipped,
        notes: analysis.notes,
        launches: analysis.launches.into_iter().map(CheckedLaunch).collect(),
        hierarchy,
    };
    output.stream(&|out| match output.format {
        Format::Json => json::write(&check, out),
        Format::Junit => out.write_all(&junit::check(&check)?),
        _ => text::check(&check, verbosity(args.all), out),
    })?;
    Ok(if exit == Exit::Done && check.has_violation() { Exit::Negative } else { exit })
}
