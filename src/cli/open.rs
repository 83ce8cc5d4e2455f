//! Defines the flags of `amsa open`, and writes its answer.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use amsa_parsers::Time;
use amsa_reports::answer::Nanos;
use amsa_reports::perfetto;
use amsa_reports::text::{counted, printable};
use anyhow::{Result, bail};
use clap::builder::RangedU64ValueParser;
use clap::builder::styling::AnsiColor;

use super::complain::complain;
use super::destination::{print, show, write_buffered};
use super::drafts::{Draft, Drafts};
use super::output::validate;
use super::reading::{ConfiguredReadyArgs, ModelFileArgs, PackageArgs, ReadingProgress};
use super::sources::{Sources, is_dash};
use crate::commands::open::OpenRequest;
use crate::commands::{self, Reply, Status};
use crate::engine::EngineOptions;
use crate::open::{AnnotatedTrace, LaunchChoice, Server, Ui};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  amsa open launch.pftrace
  amsa open session.pftrace --package com.example.notes
  amsa open launch.pftrace --ui http://localhost:10000 --no-browser
  amsa open launch.pftrace -o annotated.pftrace")]
pub(super) struct OpenArgs {
    /// A Perfetto or systrace capture, or `-` for standard input
    #[arg(value_name = "TRACE")]
    trace: PathBuf,
    #[command(flatten)]
    packages: PackageArgs,
    /// Show only this launch, counted from 1 [default: all get tracks, and the slowest startup is shown]
    #[arg(long, value_name = "NUMBER", value_parser = RangedU64ValueParser::<usize>::new().range(1..))]
    launch: Option<usize>,
    #[command(flatten)]
    model: ModelFileArgs,
    #[command(flatten)]
    ready: ConfiguredReadyArgs,
    /// The address of Perfetto's UI. Only pages from it can fetch the trace
    #[arg(long, value_name = "URL", default_value = "https://ui.perfetto.dev")]
    ui: Ui,
    /// Print the link instead of opening it
    #[arg(long)]
    no_browser: bool,
    /// How long to wait for the UI to fetch the whole trace
    #[arg(long, value_name = "SECONDS", default_value_t = 300, value_parser = clap::value_parser!(u64).range(1..))]
    timeout: u64,
    /// Write the trace with the tracks added to this file, and open nothing
    #[arg(short, long, value_name = "FILE", conflicts_with_all = ["ui", "no_browser", "timeout"])]
    output: Option<PathBuf>,
}

pub(super) fn run(args: &OpenArgs, sources: &Sources) -> Result<Status> {
    if let Some(output) = &args.output {
        check_output(output, sources)?;
    }
    let (model_files, packages) = (args.model.model_files.clone(), args.packages.filter()?);
    let ready = args.ready.section()?;
    let request = OpenRequest {
        trace: args.trace.clone(),
        choice: LaunchChoice { number: args.launch, is_for_file: args.output.is_some() },
        options: EngineOptions { model_files, packages, ready, ..EngineOptions::default() },
    };
    let Reply { answer, status } = commands::open::run(request, &ReadingProgress::new())?;
    let Some(answer) = answer else { return Ok(status) };
    match &args.output {
        Some(output) if is_dash(output) => {
            show(io::stdout().lock(), &|out| answer.trace.write(out))?
        }
        Some(output) => {
            let draft =
                Draft::write(output, &|to| write_buffered(to, &|out| answer.trace.write(out)))?;
            Drafts::from_iter(draft).commit()?;
            let launches = counted(answer.launch_count, "launch");
            print_status(&format!("Wrote {}, with tracks for {launches}.", output.display()));
        }
        None => serve(args, answer)?,
    }
    Ok(status)
}

fn check_output(output: &Path, sources: &Sources) -> Result<()> {
    if !is_dash(output) {
        return validate(output, sources).map(drop);
    }
    if io::stdout().is_terminal() {
        bail!("cannot write a trace to a terminal; pass a file name to -o");
    }
    sources.refuse_overwriting(output)
}

fn serve(args: &OpenArgs, answer: AnnotatedTrace) -> Result<()> {
    let server = Server::bind(&args.ui, crate::input::results::file_name(&answer.input))?;
    let launch = answer.focus.as_ref().map(|(launch, _)| launch);
    let shown = |time: Nanos| Nanos(answer.trace.shown_time(Time(time.0)).0);
    let visible = launch.and_then(perfetto::extent).map(|it| (shown(it.0), shown(it.1)));
    let link = perfetto::link(&args.ui.page, &server.address(), launch, visible);
    introduce(&answer);
    print_status(&format!(
        "Waiting for {} to fetch the trace. Press Ctrl-C to stop.",
        args.ui.origin
    ));
    if args.no_browser {
        print(format!("{link}\n").as_bytes())?;
    } else {
        // Some systems' openers return only when the browser is closed.
        thread::Builder::new().spawn(move || browse(&link))?;
    }
    Ok(server.serve(answer.trace, Duration::from_secs(args.timeout), |origin| {
        let message = match origin {
            Some(origin) => {
                format!("refused a request for the trace from {origin}; if that is your UI, pass it to --ui")
            }
            None => {
                "refused a request for the trace that did not come from a web page; to save the trace, use -o".into()
            }
        };
        complain("warning", AnsiColor::Yellow, &message);
    })?)
}

fn introduce(AnnotatedTrace { input: name, focus, others, .. }: &AnnotatedTrace) {
    let Some((_, focus)) = focus else {
        let message = format!(
            "{name} holds no traced launch, so it opens with no tracks added; `amsa analyze` explains what is missing"
        );
        return complain("warning", AnsiColor::Yellow, &message);
    };
    print_status(&format!("Showing {focus}."));
    if !others.is_empty() {
        print_status(
            "It is the slowest, with startups before navigations. To show another, use --launch NUMBER:",
        );
        others.iter().for_each(|other| print_status(&format!("  {other}")));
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

fn print_status(line: &str) {
    let _ = writeln!(io::stderr(), "{}", printable(line));
}
