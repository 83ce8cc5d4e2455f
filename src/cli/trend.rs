//! The arguments of `amsa trend`, and running it.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use amsa_reports::chart::seal::Set;
use amsa_reports::{chart, html, json, markdown, text};
use anyhow::{Result, bail};

use super::output::{Format, OutputArgs, OutputFormats, any_was_read};
use super::sides::{Context, SelectionArgs};
use super::visuals::ChartArgs;
use crate::commands::Status;
use crate::compare::config::Confidence;
use crate::compare::trend::{self, Rules};
use crate::compare::{Metric, Tolerance, coverage};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  amsa trend builds/1.4 builds/1.5 builds/1.6 builds/1.7
  amsa trend nightly/*.json --charts charts/
  amsa trend nightly/*.parquet --type cold -o trend.html")]
pub(super) struct Args {
    /// One folder or saved result per build, the oldest first
    #[arg(required = true, value_name = "PATH")]
    builds: Vec<PathBuf>,
    /// What to follow, as for `amsa compare` [default: ttid, else duration]
    #[arg(long, value_name = "METRIC")]
    metric: Option<Metric>,
    /// A step too small to report, such as 3% or 10ms
    #[arg(long, value_name = "AMOUNT", default_value = "2%")]
    tolerance: Tolerance,
    /// How sure a step must be
    #[arg(long, value_name = "PERCENT", default_value = "95%")]
    confidence: Confidence,
    #[command(flatten)]
    output: OutputArgs<Self>,
    #[command(flatten)]
    charts: ChartArgs,
    #[command(flatten)]
    selection: SelectionArgs,
}

impl OutputFormats for Args {
    const FORMATS: &[Format] = &[Format::Text, Format::Json, Format::Markdown, Format::Html];
}

pub(super) fn run(args: &Args) -> Result<Status> {
    if let [only] = &args.builds[..] {
        bail!(
            "a trend needs several builds, and each path is one; for those in a folder, give {}",
            only.join("*").display()
        );
    }
    let outputs = &args.output.resolve(&args.builds)?;
    let (config, engine) = (&args.selection.config()?, &args.selection.engine(false)?);
    let (context, model) = (Context { config, engine, outputs: &outputs.files() }, engine.model());
    let read = args
        .builds
        .iter()
        .map(|build| args.selection.side(std::slice::from_ref(build), &[], None, &context));
    let (sides, exits): (Vec<_>, Vec<_>) = read.collect::<Result<_>>()?;
    if let Some(metric) = &args.metric {
        metric.check_cause(model, sides.iter().flat_map(|side| side.runs()))?;
    }
    let rules = Rules {
        metric: args.metric.clone(),
        tolerance: args.tolerance,
        confidence: args.confidence.0,
    };
    let mut trend = trend::trend(labels(&args.builds), &sides, &rules, model);
    trend.notes.extend(coverage::unmatched_names(&Vec::from_iter(&sides)));
    let has_result = any_was_read(&trend.inputs);
    outputs.write_each(has_result, |output| {
        output.write(match output.format {
            Format::Json => json::render(&trend)?,
            Format::Markdown => markdown::trend(&trend),
            Format::Html => html::trend(&trend)?,
            _ => text::trend(&trend),
        })
    })?;
    if has_result {
        args.charts.write(
            Set::Trend,
            || Ok((chart::of_trend(&trend), Vec::new())),
            &args.builds,
        )?;
    }
    Ok(exits.into_iter().find(|&exit| exit != Status::Done).unwrap_or(Status::Done))
}

/// The shortest names that tell the builds apart: their own, their folders', or their paths.
fn labels(builds: &[PathBuf]) -> Vec<String> {
    let forms: [fn(&Path) -> Option<&OsStr>; 2] = [
        |path| if path.is_dir() { path.file_name() } else { path.file_stem() },
        |path| path.parent()?.file_name(),
    ];
    let named = forms.into_iter().filter_map(|form| {
        builds.iter().map(|path| Some(form(path)?.to_string_lossy().into_owned())).collect()
    });
    let mut distinct =
        named.filter(|labels: &Vec<String>| BTreeSet::from_iter(labels).len() == labels.len());
    distinct
        .next()
        .unwrap_or_else(|| builds.iter().map(|path| path.display().to_string()).collect())
}
