//! The arguments of `amsa gate`, and running it.

use std::path::PathBuf;

use amsa_reports::answer::{Gate, Judgement};
use amsa_reports::{flame, html, json, junit, markdown, text};
use anyhow::{Result, bail};
use clap::builder::styling::AnsiColor;

use super::complain::complain;
use super::output::{Format, OutputArgs, OutputFormats, verbosity};
use super::sides::{ComparisonArgs, Context};
use super::visuals::{self, ChartArgs};
use crate::commands::Status;
use crate::compare::CONDITION_WARNINGS;
use crate::compare::gate::{self, budget::Budget};
use crate::input::results;

#[derive(clap::Args)]
#[command(after_help = "\
Exits with 1 on a regression, a crash or a budget exceeded, with 2 when there is nothing to
compare or a name matches nothing, and with 3 when --strict is inconclusive.

Settings, in amsa.toml or the file of --config. Only version and a budget's max_ms are required:
  version = 1
  [gate]                   # each key is written as its flag is
  package = 'com.example.notes'
  type = 'cold'
  benchmark = 'Startup.*'
  metric = ['ttid']        # package, benchmark and metric take one value or a list
  tolerance = '2%'         # or '10ms'
  confidence = '90%'
  strict = false
  [[budget]]               # one for each limit; package, type and benchmark narrow its scope
  metric = 'phase:bind_application'
  percentile = 90
  max_ms = 120

Examples:
  amsa gate both/
  amsa gate --baseline baseline.json --candidate runs/
  amsa gate --candidate runs/ --budget ttid=500ms --budget p90:phase:bind_application=120ms
  amsa gate --baseline main/ --candidate branch/ --strict -o comment.md")]
#[command(mut_arg("candidate", |it| it.required(false).required_unless_present("recording")))]
pub(super) struct Args {
    /// A folder of `amsa record` that holds both builds
    #[arg(conflicts_with_all = ["baseline", "candidate"])]
    recording: Option<PathBuf>,
    /// A limit for the candidate, as [pNN:][METRIC=]TIME, on the median unless a percentile is
    /// given. Can be repeated
    #[arg(long, value_name = "BUDGET")]
    budget: Vec<Budget>,
    /// Exit with 3 when the verdict is inconclusive
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    output: OutputArgs<Self>,
    #[command(flatten)]
    charts: ChartArgs,
    #[command(flatten)]
    sides: ComparisonArgs,
}

impl OutputFormats for Args {
    const FORMATS: &[Format] = &[
        Format::Text,
        Format::Json,
        Format::Markdown,
        Format::Junit,
        Format::Html,
        Format::Folded,
    ];
}

pub(super) fn run(args: &Args) -> Result<Status> {
    if let Some(Err(why)) = args.recording.as_deref().map(results::recording_in) {
        bail!("{why}. For runs that `amsa record` did not make, use --candidate");
    }
    let sides = &args.sides.with_candidate(args.recording.as_ref());
    let outputs = &args.output.resolve(&sides.paths())?;
    let config = &sides.selection.config()?;
    let engine = &sides.selection.engine(args.charts.need_timelines(outputs))?;
    let context = Context { config, engine, outputs: &outputs.files() };
    let answer = judge(sides, &args.budget, args.strict, &context)?;
    // It is written whatever happened, so that CI never publishes an earlier build's verdict.
    outputs.write_each(true, |output| {
        output.write(match output.format {
            Format::Json => json::render(&answer)?.into_bytes(),
            Format::Markdown => markdown::gate(&answer, verbosity(args.sides.all)).into_bytes(),
            Format::Junit => junit::gate(&answer)?,
            Format::Html => html::gate(&answer, verbosity(args.sides.all))?.into_bytes(),
            Format::Folded => {
                visuals::folded(&flame::of_compare(&answer.compare, usize::MAX)).into_bytes()
            }
            _ => text::gate(&answer, verbosity(args.sides.all)).into_bytes(),
        })
    })?;
    args.charts.write_of_compare(&answer.compare, &sides.paths())?;
    if !outputs.is_shown() {
        tell_of_doubts(&answer);
    }
    exit(answer)
}

/// `budgets` and `is_strict` add to the settings.
pub(super) fn judge(
    sides: &ComparisonArgs,
    budgets: &[Budget],
    is_strict: bool,
    context: &Context<'_>,
) -> Result<Gate> {
    let budgets = [&context.config.budgets, budgets].concat();
    if budgets.is_empty() && sides.baseline().is_empty() {
        bail!(
            "there is nothing to compare with; give --baseline, --budget, or budgets in amsa.toml"
        );
    }
    let (mut compared, candidate, _) = sides.compare(context)?;
    for metric in budgets.iter().filter_map(|budget| budget.metric.as_ref()) {
        metric.check_cause(context.engine.model(), candidate.runs())?;
    }
    compared.rules.is_strict |= is_strict;
    Ok(gate::gate(compared, &candidate, &budgets, context.engine.model()))
}

/// For the job's log, when the answer goes to a file that nobody may open.
fn tell_of_doubts(answer: &Gate) {
    for check in answer.checks.iter().filter(|check| check.verdict != Judgement::Pass) {
        let color =
            if check.verdict == Judgement::Regression { AnsiColor::Red } else { AnsiColor::Yellow };
        complain(check.verdict.as_str(), color, &format!("{}. {}", check.name, check.message));
    }
    let warnings = answer.compare.comparisons.iter().flat_map(|it| &it.warnings);
    for warning in warnings.filter(|it| CONDITION_WARNINGS.contains(&it.id)) {
        complain("warning", AnsiColor::Yellow, &warning.message);
    }
}

pub(super) fn exit(answer: Gate) -> Result<Status> {
    if let Some(error) = answer.error {
        bail!(error);
    }
    Ok(match answer.verdict {
        Judgement::Regression => Status::Negative,
        Judgement::Inconclusive if answer.strict => Status::Inconclusive,
        Judgement::Inconclusive | Judgement::Pass => Status::Done,
    })
}
