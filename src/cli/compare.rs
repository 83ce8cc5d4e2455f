//! The arguments of `amsa compare`, and running it.

use amsa_reports::{flame, html, json, markdown, text};
use anyhow::Result;

use super::exit::Exit;
use super::output::{Format, OutputArgs, OutputFormats, verbosity};
use super::sides::{ComparisonArgs, Context};
use super::visuals::{self, ChartArgs};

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

pub(super) fn run(args: &Args) -> Result<Exit> {
    let output = &args.output.resolve(&args.sides.paths())?;
    let (config, model) = (&args.sides.selection.config()?, &args.sides.selection.model()?);
    let needs_timelines = args.charts.need_timelines(output.format);
    let (compared, _, exit) =
        args.sides.compare(&Context { config, model, output, needs_timelines })?;
    let (answer, verbosity) = (&compared.answer, verbosity(args.sides.all));
    let sides = [&answer.baseline_inputs, &answer.candidate_inputs];
    if sides.iter().all(|inputs| output.is_worth_writing(inputs)) {
        output.write(match output.format {
            Format::Json => json::render(answer)?,
            Format::Markdown => markdown::compare(answer, verbosity),
            Format::Html => html::compare(answer, verbosity)?,
            Format::Folded => visuals::folded(&flame::of_compare(answer, usize::MAX)),
            _ => text::compare(answer, verbosity),
        })?;
        args.charts.write_of_compare(answer, &args.sides.paths())?;
    }
    Ok(exit)
}
