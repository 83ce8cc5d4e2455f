//! The command line: flags, files and exit codes. It is public only so that the binary can call it.

mod analyze;
mod baseline;
mod builds;
mod check;
mod compare;
mod complain;
mod destination;
mod drafts;
mod earlier_charts;
mod gate;
mod generate;
mod model;
mod open;
mod output;
mod process;
mod python;
mod reading;
mod record;
mod replay;
mod sources;
mod summary;
mod target;
mod tasks;
mod trend;
mod visuals;
mod wildcards;

use std::process::ExitCode;

use clap::builder::styling::AnsiColor;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::commands::Status;
use complain::complain;
use sources::Sources;

/// Rebuilds Android app launches from traces and logs, and says where the time went.
#[derive(Parser)]
#[command(
    name = "amsa",
    version,
    max_term_width = 100,
    after_help = "\
Examples:
  amsa analyze launch.pftrace
  adb logcat -d -b all | amsa analyze -
  amsa gate --baseline main/ --candidate branch/

Exit codes:
    0  done
    1  a violation, a mismatch, a regression or an exceeded budget
    2  wrong usage, a file that cannot be read or written, a failed recording, or nothing to gate
    3  a strict gate could not decide
  130  a recording was stopped with Ctrl-C"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

// Only the arguments of the subcommand that is run are built.
#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Show which launches happened, how long each phase took, and why
    Analyze(analyze::AnalyzeArgs),
    /// Show a launch in Perfetto's UI, with its phases and critical path as tracks
    Open(open::OpenArgs),
    /// Show what changed between two sets of runs, and in which phases and sections
    Compare(compare::CompareArgs),
    /// Compare runs and check budgets for CI, with a verdict of pass, regression or inconclusive
    Gate(gate::GateArgs),
    /// Show startup time across builds, and the builds at which it changed
    Trend(trend::TrendArgs),
    /// Show counts, percentiles, top causes and fixes for each group of a fleet's launches
    Summary(summary::SummaryArgs),
    /// Save runs as a small JSON file, to commit and to pass to --baseline later
    Baseline(baseline::BaselineArgs),
    /// Check each launch against the model of the call chain, and check the task hierarchy
    Check(check::CheckArgs),
    /// Print the reference model of the call chain
    Model(model::ShowModelArgs),
    /// Show the tree of displays, tasks and activities in a dump, or what changed between dumps
    Tasks(tasks::TasksArgs),
    /// Replay the event log's changes to the task tree, and verify them against a dump
    Replay(replay::ReplayArgs),
    /// Record an app's launches on a device through adb, and analyse them
    Record(record::RecordArgs),
    /// Print a shell completion script
    Completions(generate::CompletionsArgs),
    /// Print the man page
    Man(generate::ManArgs),
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    process::survive_file_size_limit();
    process::raise_trim_threshold();
    process::hide_caught_panics();
    let outcome = match parse() {
        Ok((cli, sources)) => run(cli.command, sources),
        Err(mistake) if mistake.use_stderr() => mistake.exit(),
        // clap's own `exit` would ignore a failed write, such as to a full disk.
        Err(help) => destination::shown(help.print()).map(|()| Status::Done),
    };
    let exit = outcome.unwrap_or_else(|error| {
        complain("error", AnsiColor::Red, &format!("{error:#}"));
        Status::BadInput
    });
    ExitCode::from(exit as u8)
}

fn parse() -> Result<(Cli, Sources), clap::Error> {
    let (arguments, mut command) = (Vec::from_iter(std::env::args_os()), Cli::command());
    let mut matches = command.try_get_matches_from_mut(&arguments)?;
    if let Some(expanded) = wildcards::expand(&arguments, &command, &matches) {
        matches = Cli::command().try_get_matches_from(expanded)?;
    }
    Ok((Cli::from_arg_matches(&matches)?, Sources::of(&matches)))
}

fn run(command: Command, sources: Sources) -> anyhow::Result<Status> {
    match command {
        Command::Analyze(args) => analyze::run(&args, sources),
        Command::Open(args) => open::run(&args, &sources),
        Command::Compare(args) => compare::run(&args, &sources),
        Command::Gate(args) => gate::run(&args, &sources),
        Command::Trend(args) => trend::run(&args, &sources),
        Command::Summary(args) => summary::run(&args, sources),
        Command::Baseline(args) => baseline::run(&args, sources),
        Command::Check(args) => check::run(&args, &sources),
        Command::Model(args) => model::run(&args, &sources),
        Command::Tasks(args) => tasks::run(&args, &sources),
        Command::Replay(args) => replay::run(args, &sources),
        Command::Record(args) => record::run(&args),
        Command::Completions(args) => generate::completions(&args, Cli::command()),
        Command::Man(_) => generate::man(Cli::command()),
    }
}
