//! The arguments of `amsa compare`, and running it.

use amsa_reports::{flame, html, json, markdown, text};
use anyhow::Result;

use super::output::{Format, OutputArgs, OutputFormats, any_was_read, verbosity};
use super::sides::{ComparisonArgs, Context};
use super::visuals::{self, ChartArgs};
use crate::commands::Status;

#[derive(clap::Args)]
#[command(mut_arg("baseline", |baseline| baseline.required(true)))]
#[command(after_help = "\
Examples:
  amsa compare --baseline before/ --candidate after/
  amsa compare --baseline before.pftrace --candidate after.pftrace
  amsa compare --baseline results.json --baseline-benchmark startupNoProfile \\
               --candidate results.json --candidate-benchmark startupWithProfile")]
pub(super) struct Args {
    #[command(flatten)]
    output: OutputArgs<Self>,
    #[command(flatten)]
    charts: ChartArgs,
    #[command(flatten)]
    sides: ComparisonArgs,
}

impl OutputFormats for Args {
    const FORMATS: &[Format] =
        &[Format::Text, Format::Json, Format::Markdown, Format::Html, Format::Folded];
}

pub(super) fn run(args: &Args) -> Result<Status> {
    let outputs = &args.output.resolve(&args.sides.paths())?;
    let config = &args.sides.selection.config()?;
    let engine = &args.sides.selection.engine(args.charts.need_timelines(outputs))?;
    let (compared, _, exit) =
        args.sides.compare(&Context { config, engine, outputs: &outputs.files() })?;
    let (answer, verbosity) = (&compared.answer, verbosity(args.sides.all));
    let sides = [&answer.baseline_inputs, &answer.candidate_inputs];
    let has_result = sides.iter().all(|inputs| any_was_read(inputs));
    outputs.write_each(has_result, |output| {
        output.write(match output.format {
            Format::Json => json::render(answer)?,
            Format::Markdown => markdown::compare(answer, verbosity),
            Format::Html => html::compare(answer, verbosity)?,
            Format::Folded => visuals::folded(&flame::of_compare(answer, usize::MAX)),
            _ => text::compare(answer, verbosity),
        })
    })?;
    if has_result {
        args.charts.write_of_compare(answer, &args.sides.paths())?;
    }
    Ok(exit)
}
