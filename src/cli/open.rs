//! The arguments of `amsa open`, and running it.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{slice, thread};

use amsa_parsers::Time;
use amsa_parsers::trace::Annotated;
use amsa_reports::answer::Nanos;
use amsa_reports::perfetto;
use amsa_reports::text::{counted, printable};
use anyhow::{Result, bail};
use clap::builder::RangedU64ValueParser;
use clap::builder::styling::AnsiColor;
use same_file::Handle;

use super::complain::complain;
use super::destination::{print, replace, show, write_buffered};
use super::exit::Exit;
use super::reading::{self, PackageArgs};
use crate::diagnose::Wanted;
use crate::input::STANDARD_INPUT;
use crate::launch::{LaunchStore, Spill};
use crate::model::Model;
use crate::open::{Choice, Server, Traced, Ui, Wish};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  amsa open launch.pftrace
  amsa open session.pftrace --package com.example.notes
  amsa open launch.pftrace --ui http://localhost:10000 --no-browser
  amsa open launch.pftrace -o annotated.pftrace")]
pub(super) struct Args {
    /// A Perfetto or systrace capture, or `-` for standard input
    #[arg(value_name = "TRACE")]
    trace: PathBuf,
    #[command(flatten)]
    packages: PackageArgs,
    /// Only this launch, counted from 1 [default: all get tracks, and the slowest start-up is shown]
    #[arg(long, value_name = "NUMBER", value_parser = RangedU64ValueParser::<usize>::new().range(1..))]
    launch: Option<usize>,
    /// Add a vendor's or an app's own steps and causes to the model. Can be repeated
    #[arg(long = "model", value_name = "FILE")]
    models: Vec<PathBuf>,
    /// The address of Perfetto's UI. Only its pages get the trace
    #[arg(long, value_name = "URL", default_value = "https://ui.perfetto.dev")]
    ui: Ui,
    /// Print the link instead of opening it
    #[arg(long)]
    no_browser: bool,
    /// How long to wait for the UI to fetch the trace
    #[arg(long, value_name = "SECONDS", default_value_t = 300, value_parser = clap::value_parser!(u64).range(1..))]
    timeout: u64,
    /// Write the trace with the tracks added to this file, and open nothing
    #[arg(short, long, value_name = "FILE", conflicts_with_all = ["ui", "no_browser", "timeout"])]
    output: Option<PathBuf>,
}

pub(super) fn run(args: &Args) -> Result<Exit> {
    if args.trace.is_dir() {
        bail!("{} is a folder; give one of the traces in it", args.trace.display());
    }
    if let Some(output) = &args.output {
        check_output(output, &args.trace)?;
    }
    let is_for_file = args.output.is_some();
    let wish = Wish { filter: args.packages.filter()?, number: args.launch, is_for_file };
    #[allow(clippy::needless_update, reason = "only the timeline is wanted, whatever else can be")]
    let wanted = &Wanted { timeline: true, ..Wanted::default() };
    let model = &Model::extended(&args.models)?;
    let store = LaunchStore { model, wanted, spill: &Spill::default() };
    let (readings, exit) = reading::read(slice::from_ref(&args.trace), &|capture, input| {
        Traced::read(store, capture, input)
    });
    if exit != Exit::Done && readings.all.iter().all(|it| it.input.error.is_some()) {
        return Ok(exit);
    }
    let file = if is_dash(&args.trace) { Path::new(STANDARD_INPUT) } else { &args.trace };
    let choice = Choice::of(&file.display().to_string(), &readings.all, &wish)?;
    let trace = choice.annotated(model)?;
    match &args.output {
        Some(output) if is_dash(output) => show(io::stdout().lock(), &|out| trace.write(out))?,
        Some(output) => {
            replace(output, &|draft| write_buffered(draft, &|out| trace.write(out)))?;
            let launches = counted(choice.count(), "launch");
            tell(&format!("Wrote {}, with tracks for {launches}.", output.display()));
        }
        None => hand_over(args, &choice, trace)?,
    }
    Ok(exit)
}

fn is_dash(path: &Path) -> bool {
    path == Path::new("-")
}

/// The original is known by its identity, whatever name or link leads to it.
fn check_output(output: &Path, trace: &Path) -> Result<()> {
    // Opening a pipe would wait for its other end.
    let of_file = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok()).flatten();
    let is_stored = |it: &Handle| it.as_file().metadata().is_ok_and(|it| it.is_file());
    let original = if is_dash(trace) { Handle::stdin().ok() } else { of_file(trace) };
    let target = if is_dash(output) { Handle::stdout().ok() } else { of_file(output) };
    if original.filter(is_stored).is_some_and(|original| Some(original) == target) {
        bail!(
            "{} is the trace itself, which is left as it is; choose another file for the output",
            output.display()
        );
    }
    if is_dash(output) && io::stdout().is_terminal() {
        bail!("a trace is not for a terminal; give -o a file's name");
    }
    Ok(())
}

fn hand_over(args: &Args, choice: &Choice<'_>, trace: Annotated) -> Result<()> {
    let name = choice.input.name.rsplit(['/', '\\', '!']).next().unwrap_or_default();
    let server = Server::bind(&args.ui, name)?;
    let launch = choice.focus()?;
    let shown = |time: Nanos| Nanos(trace.shown_time(Time(time.0)).0);
    let visible = launch.as_ref().and_then(perfetto::extent).map(|it| (shown(it.0), shown(it.1)));
    let link = perfetto::link(&args.ui.page, &server.address(), launch.as_ref(), visible);
    introduce(choice);
    tell(&format!("Waiting for {} to fetch the trace. Ctrl-C stops.", args.ui.origin));
    if args.no_browser {
        print(format!("{link}\n").as_bytes())?;
    } else {
        // Some systems' openers return only when the browser is closed.
        thread::Builder::new().spawn(move || browse(&link))?;
    }
    Ok(server.serve(trace, Duration::from_secs(args.timeout), |origin| {
        let message = match origin {
            Some(origin) => {
                format!("refused the trace to {origin}; if that is your UI, name it with --ui")
            }
            None => {
                "refused the trace to a request from no page; to have it as a file, use -o".into()
            }
        };
        complain("warning", AnsiColor::Yellow, &message);
    })?)
}

fn introduce(choice: &Choice<'_>) {
    let Some(focus) = choice.focus_in_words() else {
        let name = &choice.input.name;
        let message = format!(
            "{name} holds no traced launch, so it opens with no tracks added; `amsa analyze` says what it lacks"
        );
        return complain("warning", AnsiColor::Yellow, &message);
    };
    tell(&format!("Showing {focus}."));
    let others = choice.others_in_words();
    if !others.is_empty() {
        tell("It is the slowest, with start-ups first. --launch NUMBER picks another:");
        others.iter().for_each(|other| tell(&format!("  {other}")));
    }
}

fn browse(link: &str) {
    if open::that(link).is_err() {
        complain(
            "warning",
            AnsiColor::Yellow,
            "no browser could be started; open this link in one",
        );
        // If this fails too, the wait ends with its own advice.
        let _ = print(format!("{link}\n").as_bytes());
    }
}

fn tell(line: &str) {
    let _ = writeln!(io::stderr(), "{}", printable(line));
}
