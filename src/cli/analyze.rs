//! Defines the flags of `amsa analyze`, and writes its answer.

use std::path::PathBuf;

use amsa_reports::chart::seal::Set;
use amsa_reports::{chart, flame, html, json, markdown, text};
use anyhow::Result;

use super::output::{Format, OutputArgs, OutputFormats, any_was_read, verbosity};
use super::process;
use super::python::PythonArgs;
use super::reading::{ConfiguredReadyArgs, ModelArgs, PackageArgs, ReadingProgress};
use super::sources::Sources;
use super::visuals::{self, ChartArgs, TableArgs};
use crate::check::Depth;
use crate::commands::Reply;
use crate::commands::Status;
use crate::commands::analyze::{self, AnalyzeAnswer, AnalyzeRequest};
use crate::diagnose::DiagnosisOptions;
use crate::engine::EngineOptions;
use crate::evidence::section_name::SectionPattern;
use crate::input::results;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  amsa analyze launch.pftrace
  amsa analyze launch.pftrace app-release.apk
  amsa analyze launch.pftrace --without 'Analytics.*'
  amsa analyze launch.pftrace --ready loadFeed
  amsa analyze traces/ --source . --format markdown
  amsa analyze traces/ --package com.example.notes
  amsa analyze traces/ -o report.html --charts charts/
  amsa analyze traces/ -o launches.json -o report.html
  adb exec-out cat /data/misc/perfetto-traces/launch.pftrace | amsa analyze -")]
pub(super) struct AnalyzeArgs {
    /// Captures, APKs or bundles, saved results, folders of them, or `-` for standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    packages: PackageArgs,
    #[command(flatten)]
    model: ModelArgs,
    /// Predict TTID and TTFD if this trace section or library did no work and did not sleep; `*` matches any text. Can be repeated
    #[arg(long, value_name = "SECTION", value_parser = SectionPattern::new)]
    without: Vec<SectionPattern>,
    #[command(flatten)]
    ready: ConfiguredReadyArgs,
    /// This build's R8 mapping.txt, to deobfuscate sampled methods and loaded classes
    #[arg(long, value_name = "FILE")]
    mapping: Option<PathBuf>,
    /// Find each fix's section, method, initializer or layout in this project, and print its file and line
    #[arg(long, value_name = "DIR")]
    source: Option<PathBuf>,
    /// Analyse each INPUT by itself, without merging launches or dropping duplicates across them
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
    #[command(flatten)]
    python: PythonArgs,
}

impl OutputFormats for AnalyzeArgs {
    const FORMATS: &[Format] = &[
        Format::Text,
        Format::Json,
        Format::Markdown,
        Format::Html,
        Format::Csv,
        Format::Parquet,
        Format::Folded,
    ];
}

pub(super) fn run(args: &AnalyzeArgs, mut sources: Sources) -> Result<Status> {
    if let Some(status) = args.python.run()? {
        return Ok(status);
    }
    process::use_one_thread_if_small(&args.inputs);
    sources.is_earlier_result = results::is_analysis_of;
    let outputs = args.output.resolve(&sources)?;
    let has_report = outputs.has(Format::Html);
    let table_files = args.tables.resolve(&sources)?;
    let is_saved =
        !table_files.is_empty() || outputs.has(Format::Json) || outputs.has(Format::Parquet);
    let request = AnalyzeRequest {
        inputs: args.inputs.clone(),
        outputs: [outputs.files(), table_files].concat(),
        mapping: args.mapping.clone(),
        source: args.source.clone(),
        separately: args.separately,
        flame_graphs: args.charts.flame_graphs(&outputs),
        needs_metrics: args.tables.need_metrics(&outputs),
        requires_ready: args.ready.flag.ready.is_some(),
        options: EngineOptions {
            ready: args.ready.section()?,
            packages: args.packages.filter()?,
            check_depth: if has_report { Depth::EveryStep } else { Depth::Verdict },
            diagnosis: DiagnosisOptions {
                builds_timelines: args.charts.need_timelines(&outputs),
                skips_span_sections: !is_saved,
                without: args.without.clone(),
                ..DiagnosisOptions::default()
            },
            builds_outlines: has_report,
            ..args.model.options()
        },
    };
    let Reply { answer, status } = analyze::run(request, &ReadingProgress::new())?;
    let AnalyzeAnswer { analysis, chain, tasks, replay } = &answer;
    let has_result = any_was_read(&analysis.inputs);
    let mut drafts = outputs.write_each(has_result, |output| match output.format {
        Format::Json => output.stream(&|out| json::write(analysis, out)),
        Format::Markdown => output.write(markdown::analysis(analysis)?),
        Format::Csv => output.write(args.tables.table.csv(analysis)?),
        Format::Parquet => output.write(args.tables.table.parquet(analysis)?),
        Format::Folded => output.write(visuals::folded(&flame::all_of_analysis(analysis))),
        Format::Html => {
            output.write(html::analysis(analysis, chain, tasks.as_ref(), replay.as_ref())?)
        }
        _ => output.stream(&|out| text::analysis(analysis, verbosity(args.all), out)),
    })?;
    if has_result {
        let charts =
            || Ok((chart::of_analysis(analysis)?, flame::of_analysis(analysis, flame::MOST_DRAWN)));
        args.charts.write(Set::Analysis, charts, &sources, &mut drafts)?;
        args.tables.write(analysis, &mut drafts)?;
    }
    drafts.commit()?;
    Ok(status)
}
