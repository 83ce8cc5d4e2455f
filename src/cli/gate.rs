//! Defines the flags of `amsa gate`, and writes its answer.

use std::path::PathBuf;

use amsa_reports::answer::{Gate, Judgement, NoteId};
use amsa_reports::{flame, html, json, junit, markdown, text};
use anyhow::{Result, bail};
use clap::builder::styling::AnsiColor;

use super::builds::ComparisonArgs;
use super::complain::complain;
use super::output::{Format, OutputArgs, OutputFormats, verbosity};
use super::reading::ReadingProgress;
use super::sources::Sources;
use super::visuals::{self, ChartArgs};
use crate::commands::gate::{self, GateRequest};
use crate::commands::{Reply, Status};
use crate::compare::CONDITION_WARNINGS;
use crate::compare::gate::budget::Budget;
use crate::input::results;

#[derive(clap::Args)]
#[command(after_help = "\
Exits with 1 on a regression, a crash or an exceeded budget, with 2 when there is nothing to
compare or a name matches no run, and with 3 when the verdict is inconclusive under --strict.

Settings go in amsa.toml, or the --config file. Only version and a budget's max_ms are required:
  version = 1
  ready = 'loadFeed'       # as --ready, which every command reads
  [gate]                   # each key takes the same values as its flag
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
  amsa gate --baseline main/ --candidate branch/ --metric owner:app
  amsa gate --baseline baseline.json --candidate runs/
  amsa gate --candidate runs/ --budget ttid=500ms --budget p90:phase:bind_application=120ms
  amsa gate --baseline main/ --candidate branch/ --strict -o comment.md -o junit.xml")]
#[command(mut_arg("candidate", |it| it.required(false).required_unless_present("recording")))]
pub(super) struct GateArgs {
    /// A folder in which `amsa record` recorded both builds
    #[arg(conflicts_with_all = ["baseline", "candidate"])]
    recording: Option<PathBuf>,
    /// A limit for the candidate, written as [pNN:][METRIC=]TIME. It applies to the median unless
    /// it names a percentile. Can be repeated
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
    builds: ComparisonArgs,
}

impl OutputFormats for GateArgs {
    const FORMATS: &[Format] = &[
        Format::Text,
        Format::Json,
        Format::Markdown,
        Format::Junit,
        Format::Html,
        Format::Folded,
    ];
}

pub(super) fn run(args: &GateArgs, sources: &Sources) -> Result<Status> {
    if let Some(Err(why)) = args.recording.as_deref().map(results::recording_in) {
        bail!("{why}. For runs that `amsa record` did not make, use --candidate");
    }
    let outputs = &args.output.resolve(sources)?;
    let mut comparison = args.builds.request(outputs, args.charts.need_timelines(outputs))?;
    comparison.candidate.paths.extend(args.recording.clone());
    comparison.rules.is_strict = args.strict;
    let request = GateRequest { comparison, budgets: args.budget.clone() };
    let reply = gate::run(&request, &ReadingProgress::new())?;
    let (answer, verbosity) = (&reply.answer, verbosity(args.builds.all));
    // Write even a failed gate, so that CI never publishes an earlier build's verdict.
    let mut drafts = outputs.write_each(true, |output| match output.format {
        Format::Json => output.write(json::render(answer)?),
        Format::Markdown => output.write(markdown::gate(answer, verbosity)),
        Format::Junit => output.write(junit::gate(answer)?),
        Format::Html => output.write(html::gate(answer, verbosity)?),
        Format::Folded => {
            output.write(visuals::folded(&flame::of_compare(&answer.compare, usize::MAX)))
        }
        _ => output.write(text::gate(answer, verbosity)),
    })?;
    args.charts.write_of_compare(&answer.compare, sources, &mut drafts)?;
    drafts.commit()?;
    if !outputs.is_shown() {
        print_problems(answer);
    }
    exit(reply)
}

/// Repeats the problems on standard error, so that a CI job's log shows them.
fn print_problems(answer: &Gate) {
    if let Some(regression) = &answer.compare.ungated_regression {
        complain("warning", AnsiColor::Yellow, &regression.message());
    }
    for check in answer.checks.iter().filter(|check| check.verdict != Judgement::Pass) {
        let color =
            if check.verdict == Judgement::Regression { AnsiColor::Red } else { AnsiColor::Yellow };
        complain(check.verdict.as_str(), color, &format!("{}. {}", check.name, check.message));
    }
    let warnings = answer.compare.comparisons.iter().flat_map(|it| &it.warnings);
    let ids = [NoteId::DifferentReady, NoteId::UnknownOwners];
    let notes = answer.compare.notes.iter().filter(|it| ids.contains(&it.id));
    for warning in warnings.filter(|it| CONDITION_WARNINGS.contains(&it.id)).chain(notes) {
        complain("warning", AnsiColor::Yellow, &warning.message);
    }
}

/// Returns the gate's status, or its error for the caller to print.
pub(super) fn exit(Reply { answer, status }: Reply<Gate>) -> Result<Status> {
    answer.error.map_or(Ok(status), |error| bail!(error))
}
