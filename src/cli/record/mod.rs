//! Defines the flags of `amsa record`, and prints its result.

mod decide;
mod intent;
mod progress;

use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use amsa_reports::answer::{Analysis, StartType};
use amsa_reports::text::{self, Verbosity, counted};
use anyhow::{Context, Result, ensure};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use strum::{EnumMessage, ParseError, VariantArray};

use super::gate;
use super::output::Output;
use super::reading::{ReadingProgress, ReadyArgs};
use crate::commands::record::RecordAnswer;
use crate::commands::{self, Reply, Status};
use crate::input::argument;
use crate::input::manifest::{BuildRole, RecordingOptions};
use crate::record::{
    self, ApkSet, Compilation, CompileMode, PackageName, PrepStep, RecordRequest, TracerKind,
};
use decide::DecideArgs;
use intent::IntentArgs;
use progress::RecordProgress;

/// How long a trace made with the printed config lasts.
const PRINTED_LENGTH: Duration = Duration::from_secs(10);
/// The only arguments allowed with `--resume`, which takes the others from the manifest.
const RESUME_ARGS: [&str; 3] = ["resume", "serial", "config"];
const MOST_SECONDS: f64 = 3600.0;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  amsa record com.example.notes
  amsa record com.example.notes --mode warm --iterations 20 --compile speed -o warm/
  amsa record com.example.notes --baseline-apk main.apk --candidate-apk branch.apk --until-decided
  amsa record com.example.notes --compile none,baseline-profile
  amsa record --resume com.example.notes-cold-1
  amsa record com.example.notes --uri https://example.com/notes/7 --grant CAMERA
  amsa record --print-config > launch.pbtxt")]
#[command(mut_args(|arg| {
    if RESUME_ARGS.contains(&arg.get_id().as_str()) { arg } else { arg.conflicts_with("resume") }
}))]
pub(super) struct RecordArgs {
    /// The app, such as com.example.notes
    #[arg(required_unless_present_any = ["print_config", "resume"])]
    package: Option<PackageName>,
    /// The type of start to measure
    #[arg(long, default_value = "cold")]
    mode: Mode,
    /// The number of runs to record of each build
    #[arg(short = 'n', long, value_name = "N", default_value_t = 10)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=RecordRequest::MOST_ITERATIONS.into()))]
    iterations: u32,
    /// The device, as passed to `adb -s` [default: ANDROID_SERIAL, else the only one]
    #[arg(short, long)]
    serial: Option<String>,
    /// A new or empty folder to record into [default: PACKAGE-MODE-N]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// The build before a change. For split APKs, repeat the flag or pass their folder
    #[arg(long, value_name = "APK", requires = "candidate_apk")]
    baseline_apk: Vec<PathBuf>,
    /// The build after the change. The two builds are installed alternately: A B B A
    #[arg(long, value_name = "APK", requires = "baseline_apk")]
    candidate_apk: Vec<PathBuf>,
    /// The one build to install when --compile has two modes [default: the installed app]
    #[arg(long, value_name = "APK", conflicts_with_all = ["baseline_apk", "candidate_apk"])]
    apk: Vec<PathBuf>,
    /// Compile the app with ART first. Two modes, such as none,baseline-profile, alternate as the
    /// baseline and the candidate [default: keep its current state]
    #[arg(long, value_name = "MODE[,MODE]", value_parser = one_of::<CompileMode>())]
    #[arg(value_delimiter = ',', action = clap::ArgAction::Set)]
    compile: Vec<CompileMode>,
    /// Grant a permission until the recording ends, such as CAMERA, or `all`
    #[arg(long, value_name = "PERMISSION", value_delimiter = ',', value_parser = record::permission)]
    grant: Vec<String>,
    /// Skip steps that prepare the device for stable measurements
    #[arg(long, value_name = "STEP", value_delimiter = ',', value_parser = one_of::<PrepStep>())]
    skip: Vec<PrepStep>,
    /// The longest wait for a thermally throttled device to cool
    #[arg(long, value_name = "SECONDS", default_value = "120", value_parser = seconds)]
    cool_down: Duration,
    /// The number of unrecorded launches at the start and after each change of build or mode
    #[arg(long, value_name = "N", default_value_t = 1)]
    warmups: u32,
    /// How long to let the device idle before each launch
    #[arg(long, value_name = "SECONDS", default_value = "1", value_parser = seconds)]
    settle: Duration,
    /// How long to keep tracing after the first frame, to capture reportFullyDrawn or the section of --ready
    #[arg(long, value_name = "SECONDS", default_value = "2", value_parser = seconds)]
    linger: Duration,
    #[command(flatten)]
    ready: ReadyArgs,
    /// The timeout of an adb call. Installing, compiling and pulling a trace get ten times as long
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds)]
    timeout: Duration,
    /// The tracing tool [default: perfetto from Android 10, else atrace]
    #[arg(long, value_parser = one_of::<TracerKind>())]
    tracer: Option<TracerKind>,
    /// Sample the app's call stacks to show its methods. Sampling slows the runs
    #[arg(long, requires = "package")]
    sample: bool,
    /// The number of samples per second
    #[arg(long, value_name = "HZ", default_value_t = 100, requires = "sample")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=RecordRequest::MOST_HERTZ.into()))]
    sample_rate: u32,
    /// Trace the app's composables. This needs Compose's runtime-tracing, and slows the runs
    #[arg(long)]
    composables: bool,
    /// Resume a recording that stopped early, with its original options
    #[arg(long, value_name = "DIR")]
    resume: Option<PathBuf>,
    /// Print the Perfetto config for use with other tools, and exit
    #[arg(long)]
    print_config: bool,
    #[command(flatten)]
    intent: IntentArgs,
    #[command(flatten)]
    decide: DecideArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Mode {
    /// The app has no process
    Cold,
    /// The process is running, and the activity is recreated
    Warm,
    /// The activity returns from the background
    Hot,
}

/// Parses a variant of `T` by name, and shows each variant's doc comment as its help.
fn one_of<T>() -> impl TypedValueParser<Value = T>
where
    T: VariantArray + EnumMessage + FromStr<Err = ParseError> + Into<&'static str>,
    T: Copy + Send + Sync,
{
    let values = T::VARIANTS.iter().map(|&variant| {
        let value = PossibleValue::new(variant.into()).aliases(variant.get_serializations());
        variant.get_documentation().into_iter().fold(value, PossibleValue::help)
    });
    PossibleValuesParser::new(values).try_map(|name| name.parse())
}

fn seconds(text: &str) -> Result<Duration, String> {
    let number = text.strip_suffix('s').unwrap_or(text).parse().ok();
    let length = number.filter(|it| (0.0..=MOST_SECONDS).contains(it)).map(Duration::from_secs_f64);
    length.ok_or_else(|| format!("write a number of seconds up to {MOST_SECONDS}, like 2 or 0.5"))
}

impl RecordArgs {
    /// The options that the trace config depends on.
    fn tracing(&self) -> RecordingOptions {
        let sample_hertz = self.sample.then_some(self.sample_rate);
        RecordingOptions { sample_hertz, composables: self.composables, ..Default::default() }
    }

    fn request(&self, package: &PackageName) -> Result<RecordRequest> {
        let mode = match self.mode {
            Mode::Cold => StartType::Cold,
            Mode::Warm => StartType::Warm,
            Mode::Hot => StartType::Hot,
        };
        let mut names = (1_u64..).map(|number| PathBuf::from(format!("{package}-{mode}-{number}")));
        let folder = self.output.clone().or_else(|| names.find(|name| !name.exists()));
        let serial = self.serial.clone().or_else(|| std::env::var("ANDROID_SERIAL").ok());
        let build = |paths| ApkSet::new(package, paths);
        ensure!(
            self.apk.is_empty() || self.compile.len() > 1,
            "--apk requires two modes to compare; add `--compile none,baseline-profile`, or install \
             the APK yourself and omit --apk"
        );
        let apks = match (&self.apk[..], &self.baseline_apk[..]) {
            ([], []) => None,
            (_, []) => Some([build(&self.apk)?, build(&self.apk)?]),
            _ => Some([build(&self.baseline_apk)?, build(&self.candidate_apk)?]),
        };
        Ok(RecordRequest {
            package: package.clone(),
            mode,
            iterations: self.iterations,
            warmups: self.warmups,
            apks,
            compile: Compilation::new(&self.compile)?,
            tracer: self.tracer,
            serial: serial.filter(|serial| !serial.is_empty()),
            folder: folder.unwrap_or_default(),
            options: RecordingOptions {
                intent: self.intent.of(package)?,
                grant: self.grant.clone(),
                skip: self.skip.iter().map(|step| step.name().to_owned()).collect(),
                settle: self.settle,
                linger: self.linger,
                timeout: self.timeout,
                cool_down: self.cool_down,
                ..self.tracing()
            },
            stopping_rule: None,
            earlier: None,
        })
    }
}

pub(super) fn run(args: &RecordArgs) -> Result<Status> {
    let screen = &Output::SCREEN;
    let request = match (&args.resume, &args.package) {
        (Some(folder), _) => RecordRequest::to_resume(folder, args.serial.clone())?,
        (None, Some(package)) if !args.print_config => args.request(package)?,
        (None, package) => {
            let options = &args.tracing();
            screen.write(record::trace_config(package.as_ref(), None, PRINTED_LENGTH, options))?;
            return Ok(Status::Done);
        }
    };
    let decision = args.decide.options(args.resume.is_some(), &args.ready)?;
    record::interrupt::catch()
        .context("cannot install the Ctrl-C handler that cleans up the device")?;
    let (folder, quoted) =
        (request.folder.display().to_string(), argument::for_path(&request.folder));
    let measures_profile = request.compile
        == Some(Compilation::Two([CompileMode::Verify, CompileMode::BaselineProfile]));
    let progress = RecordProgress::new();
    let Reply { answer, status } = commands::record::run(
        request,
        &decision,
        &|event| progress.show(&event),
        &ReadingProgress::new(),
    )?;

    let print = |analysis: &Analysis| {
        screen.stream(&|out| text::analysis(analysis, Verbosity::Normal, out))
    };
    match answer {
        RecordAnswer::Stopped { finished_runs, can_resume } => {
            if finished_runs > 0 {
                let runs = counted(finished_runs, "finished run");
                progress.say(&format!("Kept {runs} in {folder}."));
            }
            if can_resume {
                progress.say(&format!("To resume, run: amsa record --resume {quoted}"));
            }
        }
        RecordAnswer::OneBuild(analysis) => {
            print(&analysis)?;
            screen.write(format!("\nThe recording is in {folder}.\n"))?;
        }
        RecordAnswer::TwoBuilds(analyses) => {
            for (side, analysis) in BuildRole::BOTH.iter().zip(*analyses) {
                screen.write(format!("The {}:\n\n", side.name()))?;
                print(&analysis)?;
                screen.write("\n")?;
            }
            let next = format!("amsa compare --baseline {quoted} --candidate {quoted}");
            screen.write(format!("To see what changed, run:\n  {next}\n"))?;
        }
        RecordAnswer::TwoModes(answer) => {
            screen.write(text::compare(&answer, Verbosity::Normal))?;
            screen.write(format!("\nThe recording is in {folder}.\n"))?;
            if measures_profile {
                let flag = "`--compile baseline-profile,speed`";
                screen.write(format!("To see how much is left to gain, record with {flag}.\n"))?;
            }
        }
        RecordAnswer::Verdict(answer) => {
            progress.say(&format!("The recording is in {folder}."));
            screen.write(text::gate(&answer, Verbosity::Normal))?;
            return gate::exit(Reply { answer: *answer, status });
        }
    }
    Ok(status)
}
