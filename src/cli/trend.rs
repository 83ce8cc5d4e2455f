//! Defines the flags of `amsa trend`, and writes its answer.

use std::path::PathBuf;

use amsa_reports::chart::seal::Set;
use amsa_reports::{chart, html, json, markdown, text};
use anyhow::Result;

use super::builds::SelectionArgs;
use super::output::{Format, OutputArgs, OutputFormats, any_was_read};
use super::reading::ReadingProgress;
use super::sources::Sources;
use super::visuals::ChartArgs;
use crate::commands::trend::{self, TrendRequest};
use crate::commands::{Reply, Status};
use crate::compare::config::Confidence;
use crate::compare::trend::TrendRules;
use crate::compare::{Metric, Tolerance};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  amsa trend builds/1.4 builds/1.5 builds/1.6 builds/1.7
  amsa trend nightly/*.json --charts charts/
  amsa trend nightly/*.parquet --type cold -o trend.html")]
pub(super) struct TrendArgs {
    /// One folder or saved result per build, the oldest first
    #[arg(required = true, value_name = "PATH")]
    builds: Vec<PathBuf>,
    /// The metric to follow, as for `amsa compare` [default: ttid, else duration]
    #[arg(long, value_name = "METRIC")]
    metric: Option<Metric>,
    /// Ignore steps up to this size, such as 3% or 10ms
    #[arg(long, value_name = "AMOUNT", default_value = "2%")]
    tolerance: Tolerance,
    /// The confidence level that a step must reach
    #[arg(long, value_name = "PERCENT", default_value = "95%")]
    confidence: Confidence,
    #[command(flatten)]
    output: OutputArgs<Self>,
    #[command(flatten)]
    charts: ChartArgs,
    #[command(flatten)]
    selection: SelectionArgs,
}

impl OutputFormats for TrendArgs {
    const FORMATS: &[Format] = &[Format::Text, Format::Json, Format::Markdown, Format::Html];
}

pub(super) fn run(args: &TrendArgs, sources: &Sources) -> Result<Status> {
    let outputs = &args.output.resolve(sources)?;
    let (metric, tolerance, confidence) = (args.metric.clone(), args.tolerance, args.confidence.0);
    let request = TrendRequest {
        builds: args.builds.clone(),
        rules: TrendRules { metric, tolerance, confidence },
        options: args.selection.options(outputs)?,
    };
    let Reply { answer: trend, status } = trend::run(&request, &ReadingProgress::new())?;
    let has_result = any_was_read(&trend.inputs);
    let mut drafts = outputs.write_each(has_result, |output| {
        output.write(match output.format {
            Format::Json => json::render(&trend)?,
            Format::Markdown => markdown::trend(&trend),
            Format::Html => html::trend(&trend)?,
            _ => text::trend(&trend),
        })
    })?;
    if has_result {
        let charts = || Ok((chart::of_trend(&trend), Vec::new()));
        args.charts.write(Set::Trend, charts, sources, &mut drafts)?;
    }
    drafts.commit()?;
    Ok(status)
}
