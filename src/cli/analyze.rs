//! The arguments of `amsa analyze`, and running it.

use std::path::{Path, PathBuf};

use amsa_reports::chart::seal::Set;
use amsa_reports::{chart, flame, html, json, text};
use anyhow::Result;

use super::exit::Exit;
use super::output::{Format, Output, OutputArgs, OutputFormats, verbosity};
use super::process;
use super::reading::{self, ModelArgs, PackageArgs};
use super::visuals::{self, ChartArgs, TableArgs};
use crate::analyze::{self, Content, Options};
use crate::check::Depth;
use crate::diagnose::Wanted;
use crate::hierarchy::Outline;
use crate::input::results;
use crate::launch::LaunchStore;
use crate::launch::Spill;
use crate::model::Model;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  amsa analyze launch.pftrace
  amsa analyze traces/ --package com.example.notes
  amsa analyze traces/ -o report.html --charts charts/
  amsa analyze traces/ -o launches.json
  adb exec-out cat /data/misc/perfetto-traces/launch.pftrace | amsa analyze -")]
pub(super) struct Args {
    /// Captures, saved results, folders of them, or `-` for standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    packages: PackageArgs,
    #[command(flatten)]
    model: ModelArgs,
    /// R8's mapping.txt of this build, to give sampled methods their real names
    #[arg(long, value_name = "FILE")]
    mapping: Option<PathBuf>,
    /// Analyse each INPUT by itself: tie no trace to another's log, and drop no copy
    #[arg(long)]
    separately: bool,
    /// Show every launch, with all its findings and each phase's breakdown
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    output: OutputArgs<Self>,
    #[command(flatten)]
    charts: ChartArgs,
    #[command(flatten)]
    tables: TableArgs,
}

impl OutputFormats for Args {
    const FORMATS: &[Format] =
        &[Format::Text, Format::Json, Format::Html, Format::Csv, Format::Parquet, Format::Folded];
}

/// Prints what `amsa analyze FOLDER` does.
pub(super) fn show(folder: &Path) -> Result<Exit> {
    let store = LaunchStore {
        model: &Model::builtin(),
        wanted: &Wanted::default(),
        spill: &Spill::default(),
    };
    let (readings, exit) = reading::read_with_results(
        &[folder.to_owned()],
        &Output::SCREEN,
        &[],
        &|capture, input| Content::read(store, capture, input),
    );
    let analysis = analyze::merged(store.model, readings, &Options::default())?;
    Output::SCREEN.stream(&|out| text::analysis(&analysis, verbosity(false), out))?;
    Ok(exit)
}

pub(super) fn run(args: &Args) -> Result<Exit> {
    process::fit_to(&args.inputs);
    let output = args.output.resolve_renewing(&args.inputs, &results::is_analysis_of)?;
    let earlier_tables = args.tables.resolve(&args.inputs)?;
    let is_page = output.format == Format::Html;
    let mapping = reading::mapping(args.mapping.as_ref())?;
    let wanted = &Wanted { timeline: args.charts.need_timelines(output.format), mapping };
    let store = LaunchStore { model: args.model.load()?, wanted, spill: &Spill::default() };
    let depth = if is_page { Depth::EveryStep } else { Depth::Verdict };
    let options = Options { filter: args.packages.filter()?, api_level: args.model.api, depth };
    let (mut analyses, mut outlines, mut exit) = (Vec::new(), Vec::new(), Exit::Done);
    for inputs in args.inputs.chunks(if args.separately { 1 } else { usize::MAX }) {
        let (readings, of_these) =
            reading::read_with_results(inputs, &output, &earlier_tables, &|capture, input| {
                let outline = if is_page {
                    Outline::read(store.model, capture, input)
                } else {
                    Outline::default()
                };
                Ok((Content::read(store, capture, input)?, outline))
            });
        let readings = readings.map(|_, (content, outline)| {
            outlines.push(outline);
            content
        });
        analyses.push(analyze::merged(store.model, readings, &options)?);
        if of_these != Exit::Done {
            exit = of_these;
        }
    }
    let analysis = match <[_; 1]>::try_from(analyses) {
        Ok([only]) => only,
        Err(several) => analyze::joined(store.model, several),
    };
    if !output.is_worth_writing(&analysis.inputs) {
        return Ok(exit);
    }
    match output.format {
        Format::Json => output.stream(&|out| json::write(&analysis, out)),
        Format::Csv => output.write(args.tables.table.csv(&analysis)?),
        Format::Parquet => output.write(args.tables.table.parquet(&analysis)?),
        Format::Folded => {
            output.write(visuals::folded(&flame::of_analysis(&analysis, usize::MAX)?))
        }
        Format::Html => {
            let (tasks, replay) = Outline::answers(outlines, &args.inputs);
            output.write(html::analysis(&analysis, tasks.as_ref(), replay.as_ref())?)
        }
        _ => output.stream(&|out| text::analysis(&analysis, verbosity(args.all), out)),
    }?;
    let charts =
        || Ok((chart::of_analysis(&analysis)?, flame::of_analysis(&analysis, flame::MOST_DRAWN)?));
    args.charts.write(Set::Analysis, charts, &args.inputs)?;
    args.tables.write(&analysis)?;
    Ok(exit)
}
