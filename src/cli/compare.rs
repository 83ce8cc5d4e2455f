//! Defines the flags of `amsa compare`, and writes its answer.

use amsa_reports::{flame, html, json, markdown, text};
use anyhow::Result;

use super::builds::ComparisonArgs;
use super::output::{Format, OutputArgs, OutputFormats, any_was_read, verbosity};
use super::reading::ReadingProgress;
use super::sources::Sources;
use super::visuals::{self, ChartArgs};
use crate::commands::{Reply, Status, compare};

#[derive(clap::Args)]
#[command(mut_arg("baseline", |baseline| baseline.required(true)))]
#[command(after_help = "\
Examples:
  amsa compare --baseline before/ --candidate after/
  amsa compare --baseline before.pftrace --candidate after.pftrace
  amsa compare --baseline results.json --baseline-benchmark startupNoProfile \\
               --candidate results.json --candidate-benchmark startupWithProfile")]
pub(super) struct CompareArgs {
    #[command(flatten)]
    output: OutputArgs<Self>,
    #[command(flatten)]
    charts: ChartArgs,
    #[command(flatten)]
    builds: ComparisonArgs,
}

impl OutputFormats for CompareArgs {
    const FORMATS: &[Format] =
        &[Format::Text, Format::Json, Format::Markdown, Format::Html, Format::Folded];
}

pub(super) fn run(args: &CompareArgs, sources: &Sources) -> Result<Status> {
    let outputs = &args.output.resolve(sources)?;
    let request = args.builds.request(outputs, args.charts.need_timelines(outputs))?;
    let Reply { answer, status } = compare::run(&request, &ReadingProgress::new())?;
    let (answer, verbosity) = (&answer, verbosity(args.builds.all));
    let has_result =
        any_was_read(&answer.baseline_inputs) && any_was_read(&answer.candidate_inputs);
    let mut drafts = outputs.write_each(has_result, |output| {
        output.write(match output.format {
            Format::Json => json::render(answer)?,
            Format::Markdown => markdown::compare(answer, verbosity),
            Format::Html => html::compare(answer, verbosity)?,
            Format::Folded => visuals::folded(&flame::of_compare(answer, usize::MAX)),
            _ => text::compare(answer, verbosity),
        })
    })?;
    if has_result {
        args.charts.write_of_compare(answer, sources, &mut drafts)?;
    }
    drafts.commit()?;
    Ok(status)
}
