//! The arguments of `amsa record`, and running it.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use amsa_reports::answer::{Launch, StartType};
use amsa_reports::text::{counted, printable};
use anyhow::{Context, Result};
use clap::builder::styling::AnsiColor;
use indicatif::{ProgressBar, ProgressStyle};

use super::analyze;
use super::complain::complain;
use super::exit::Exit;
use super::intent::IntentArgs;
use super::output::Output;
use crate::flow::Model;
use crate::input::manifest::{Manifest, RecordedRun, Side};
use crate::record::{self, Build, Compile, Error, Event, Package, Request, Step, TracerKind};

/// How long a trace made with the printed config lasts.
const PRINTED_LENGTH: Duration = Duration::from_secs(10);
const MOST_SECONDS: f64 = 3600.0;

/// Captures an app's launches from a device through adb, and analyses them
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  amsa record com.example.notes
  amsa record com.example.notes --mode warm --iterations 20 --compile speed -o warm/
  amsa record com.example.notes --baseline-apk main.apk --candidate-apk branch.apk -o both/
  amsa record com.example.notes --uri https://example.com/notes/7 --grant CAMERA
  amsa record --print-config > launch.pbtxt")]
pub(super) struct Args {
    /// The app, such as com.example.notes
    #[arg(required_unless_present = "print_config")]
    package: Option<Package>,
    /// The type of start to measure
    #[arg(long, default_value = "cold")]
    mode: Mode,
    /// How many runs to record, of each build
    #[arg(short = 'n', long, value_name = "N", default_value_t = 10)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=1000))]
    iterations: u32,
    /// The device, as `adb -s` takes it [default: ANDROID_SERIAL, else the only one]
    #[arg(short, long)]
    serial: Option<String>,
    /// A new or empty folder to record into [default: PACKAGE-MODE-N]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// The build before a change. For split APKs, repeat it or give their folder
    #[arg(long, value_name = "APK", requires = "candidate_apk")]
    baseline_apk: Vec<PathBuf>,
    /// The build after the change. The two are installed by turns: A B B A
    #[arg(long, value_name = "APK", requires = "baseline_apk")]
    candidate_apk: Vec<PathBuf>,
    /// Have ART compile the app first [default: leave it as it is]
    #[arg(long, value_name = "MODE")]
    compile: Option<Compile>,
    /// Grant a permission until the recording ends, such as CAMERA, or `all`
    #[arg(long, value_name = "PERMISSION", value_delimiter = ',', value_parser = record::permission)]
    grant: Vec<String>,
    /// Leave out steps that hold the device steady
    #[arg(long, value_name = "STEP", value_delimiter = ',')]
    skip: Vec<Step>,
    /// The longest wait for a device that is throttled by heat
    #[arg(long, value_name = "SECONDS", default_value = "120", value_parser = seconds)]
    cool_down: Duration,
    /// Launches that are not recorded, at first and after each installation
    #[arg(long, value_name = "N", default_value_t = 1)]
    warmups: u32,
    /// How long the device rests before each launch
    #[arg(long, value_name = "SECONDS", default_value = "1", value_parser = seconds)]
    settle: Duration,
    /// How long to go on after the first frame, to see reportFullyDrawn
    #[arg(long, value_name = "SECONDS", default_value = "2", value_parser = seconds)]
    linger: Duration,
    /// The limit of an adb call. Installing, compiling and fetching a trace get ten times that
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds)]
    timeout: Duration,
    /// What records the trace [default: perfetto from Android 10, else atrace]
    #[arg(long)]
    tracer: Option<TracerKind>,
    /// Print the Perfetto config, to record by other means, and do nothing else
    #[arg(long)]
    print_config: bool,
    #[command(flatten)]
    intent: IntentArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Mode {
    /// The app has no process
    Cold,
    /// The process runs, and the activity is created anew
    Warm,
    /// The activity comes back from the background
    Hot,
}

fn seconds(text: &str) -> Result<Duration, String> {
    let number = text.strip_suffix('s').unwrap_or(text).parse().ok();
    let length = number.filter(|it| (0.0..=MOST_SECONDS).contains(it)).map(Duration::from_secs_f64);
    length.ok_or_else(|| format!("write a number of seconds up to {MOST_SECONDS}, like 2 or 0.5"))
}

impl Args {
    fn request(&self, package: &Package) -> Result<Request> {
        let mode = match self.mode {
            Mode::Cold => StartType::Cold,
            Mode::Warm => StartType::Warm,
            Mode::Hot => StartType::Hot,
        };
        let mut names = (1_u64..).map(|number| PathBuf::from(format!("{package}-{mode}-{number}")));
        let folder = self.output.clone().or_else(|| names.find(|name| !name.exists()));
        let serial = self.serial.clone().or_else(|| std::env::var("ANDROID_SERIAL").ok());
        let build = |paths| Build::new(package, paths);
        let apks = match self.baseline_apk[..] {
            [] => None,
            _ => Some([build(&self.baseline_apk)?, build(&self.candidate_apk)?]),
        };
        Ok(Request {
            package: package.clone(),
            intent: self.intent.of(package)?,
            mode,
            iterations: self.iterations,
            warmups: self.warmups,
            apks,
            grant: self.grant.clone(),
            skip: self.skip.clone(),
            cool_down: self.cool_down,
            compile: self.compile,
            tracer: self.tracer,
            serial: serial.filter(|it| !it.is_empty()),
            folder: folder.unwrap_or_default(),
            settle: self.settle,
            linger: self.linger,
            timeout: self.timeout,
        })
    }
}

pub(super) fn run(args: &Args) -> Result<Exit> {
    let Some(package) = args.package.as_ref().filter(|_| !args.print_config) else {
        Output::SCREEN.write(record::trace_config(args.package.as_ref(), None, PRINTED_LENGTH))?;
        return Ok(Exit::Done);
    };
    let (request, model) = (args.request(package)?, Model::builtin());
    record::interrupt::catch()
        .context("cannot catch Ctrl-C, and so could not clean up after it")?;
    let builds = if request.apks.is_some() { 2 } else { 1 };
    let progress = Progress::new(request.iterations * builds);
    let recording = record::record(&request, &model, &|event| progress.show(&event));
    progress.bar.finish_and_clear();

    let Some(failure) = recording.failure else { return summarise(&request) };
    complain("error", AnsiColor::Red, &failure.to_string());
    if recording.finished_runs > 0 {
        let runs = counted(recording.finished_runs, "finished run");
        progress.say(&format!("Kept {runs} in {}.", request.folder.display()));
    }
    Ok(if matches!(failure, Error::Interrupted) { Exit::Interrupted } else { Exit::BadInput })
}

/// Two builds are summed up apart, for their mean would say nothing.
fn summarise(request: &Request) -> Result<Exit> {
    let folder: &Path = &request.folder;
    let (mut exits, shown) = (Vec::new(), folder.display());
    if request.apks.is_none() {
        exits.push(analyze::show(folder)?);
        Output::SCREEN.write(format!("\nThe recording is in {shown}.\n"))?;
    } else {
        for side in Side::BOTH {
            Output::SCREEN.write(format!("The {}:\n\n", side.name()))?;
            exits.push(analyze::show(&folder.join(side.name()))?);
            Output::SCREEN.write("\n")?;
        }
        let quote = if shown.to_string().contains(' ') { "\"" } else { "" };
        let both = format!("{quote}{shown}{quote}");
        let next = format!("amsa compare --baseline {both} --candidate {both}");
        Output::SCREEN.write(format!("To see what changed, run:\n  {next}\n"))?;
    }
    Ok(exits.into_iter().find(|&exit| exit != Exit::Done).unwrap_or(Exit::Done))
}

/// A line for each run, and on a terminal a bar below them.
struct Progress {
    bar: ProgressBar,
    total: u32,
}

impl Progress {
    fn new(total: u32) -> Self {
        let bar = ProgressBar::new(total.into());
        if let Ok(style) = ProgressStyle::with_template("{bar:30} {pos}/{len} runs  {wide_msg}") {
            bar.set_style(style);
        }
        Self { bar, total }
    }

    fn say(&self, line: &str) {
        // With standard error gone, the recording is still worth finishing.
        let _ = self.bar.suspend(|| writeln!(anstream::stderr(), "{}", printable(line)));
    }

    fn show(&self, event: &Event<'_>) {
        match *event {
            Event::Connected(manifest) => self.say(&opening(manifest)),
            Event::Step(step) => self.bar.set_message(printable(step).to_string()),
            Event::Warning(text) => {
                self.bar.suspend(|| complain("warning", AnsiColor::Yellow, text))
            }
            Event::Run(run, launch) => {
                self.bar.inc(1);
                self.say(&format!("Run {}/{}{}", run.order, self.total, result(run, launch)));
            }
        }
    }
}

fn opening(Manifest { package, mode, device, tracer, .. }: &Manifest) -> String {
    let name = device.model.as_ref().unwrap_or(&device.serial);
    format!(
        "Recording {mode} starts of {package} on {name} (API {}) with {tracer}",
        device.api_level
    )
}

fn result(run: &RecordedRun, launch: Option<&Launch>) -> String {
    let side = run.side.map(|side| format!(", {}", side.name())).unwrap_or_default();
    let time = launch.map_or_else(|| "no launch seen".to_owned(), Launch::result);
    format!("{side}: {}, {time}", run.start_type)
}
