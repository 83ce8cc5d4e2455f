//! The command line. It is public only for the binary to call.

mod analyze;
mod baseline;
mod check;
mod compare;
mod destination;
mod gate;
mod generate;
mod model;
mod output;
mod process;
mod reading;
mod record;
mod replay;
mod sides;
mod tasks;
mod trend;
mod visuals;

use std::io::Write;
use std::process::ExitCode;

use amsa_reports::text::{Verbosity, printable};
use clap::builder::styling::{AnsiColor, Style};
use clap::{Parser, Subcommand};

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
    1  a violation, a mismatch, a regression or a budget exceeded
    2  wrong usage, a file that cannot be read or written, a failed recording, or nothing to gate
    3  a strict gate could not decide
  130  a recording was stopped with Ctrl-C"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Analyze(analyze::Args),
    Compare(compare::Args),
    Gate(gate::Args),
    Trend(trend::Args),
    Baseline(baseline::Args),
    Check(check::Args),
    Model(model::Args),
    Tasks(tasks::Args),
    Replay(replay::Args),
    Record(record::Args),
    Completions(generate::CompletionsArgs),
    Man(generate::ManArgs),
}

/// How a command ended. The numbers are promised to users' scripts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Exit {
    Done = 0,
    /// A violation, a mismatch, a regression or a budget exceeded.
    Negative = 1,
    BadInput = 2,
    /// A strict gate could not decide.
    Inconclusive = 3,
    /// Ctrl-C ended a recording. Shells give a process that it kills the same number.
    Interrupted = 130,
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    process::prepare();
    let outcome = match Cli::try_parse() {
        Ok(cli) => run(cli.command),
        Err(mistake) if mistake.use_stderr() => mistake.exit(),
        // Left to itself, clap would not tell of a full disk.
        Err(help) => destination::shown(help.print()).map(|()| Exit::Done),
    };
    let exit = outcome.unwrap_or_else(|error| {
        complain("error", AnsiColor::Red, &format!("{error:#}"));
        Exit::BadInput
    });
    ExitCode::from(exit as u8)
}

fn run(command: Command) -> anyhow::Result<Exit> {
    match command {
        Command::Analyze(args) => analyze::run(&args),
        Command::Compare(args) => compare::run(&args),
        Command::Gate(args) => gate::run(&args),
        Command::Trend(args) => trend::run(&args),
        Command::Baseline(args) => baseline::run(&args),
        Command::Check(args) => check::run(&args),
        Command::Model(args) => model::run(&args),
        Command::Tasks(args) => tasks::run(&args),
        Command::Replay(args) => replay::run(&args),
        Command::Record(args) => record::run(&args),
        Command::Completions(args) => generate::completions(&args),
        Command::Man(_) => generate::man(),
    }
}

fn verbosity(all: bool) -> Verbosity {
    if all { Verbosity::All } else { Verbosity::Normal }
}

fn complain(label: &str, color: AnsiColor, message: &str) {
    let style = Style::new().bold().fg_color(Some(color.into()));
    // With standard error gone, there is nobody left to tell.
    let _ = writeln!(anstream::stderr(), "{style}{label}:{style:#} {}", printable(message));
}
