//! Parses the `*-benchmarkData.json` files that Jetpack Macrobenchmark writes.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;

use crate::capture::Capture;
use crate::{Error, Time};

/// The current and the original name of each startup metric.
const INITIAL_DISPLAY: [&str; 2] = ["timeToInitialDisplayMs", "startupMs"];
const FULL_DISPLAY: [&str; 2] = ["timeToFullDisplayMs", "fullyDrawnMs"];

/// The member of a zipped `.perfetto-trace` that is the system trace.
pub const SYSTEM_TRACE_MEMBER: &str = "Trace_output.pb";

/// One hour. A longer startup time means a wrong unit or a corrupt number.
const LONGEST_MILLIS: f64 = 3.6e6;

/// One file of results.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Results {
    /// The device's build fingerprint.
    pub fingerprint: Option<String>,
    /// The device's API level.
    pub api_level: Option<u32>,
    /// The version of the device's ART module, which is updated separately from the system.
    pub art_module: Option<u64>,
    /// Every benchmark in file order, including those that do not measure startup.
    pub benchmarks: Vec<Benchmark>,
}

/// One test method, with one set of parameters. Each list of times is in run order.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Benchmark {
    /// The method's name, with its parameters in brackets.
    pub name: String,
    /// The test's class, with its package.
    pub class: Option<String>,
    /// The parameters of a parameterised test.
    pub parameters: BTreeMap<String, String>,
    /// The time to initial display (TTID) of each run.
    pub initial_display: Vec<Time>,
    /// The time to full display (TTFD) of each run.
    pub full_display: Vec<Time>,
    /// The other metrics whose names end in `Ms`, such as those of trace sections.
    pub other_times: BTreeMap<String, Vec<Time>>,
    /// How many iterations were run.
    pub iterations: Option<u64>,
    /// Whether the library paused to let the device cool down.
    pub was_throttled: bool,
    /// The trace file of each iteration, in run order. Older releases list none.
    pub traces: Vec<String>,
    /// The trace files of the extra runs under a profiler, which were not measured.
    pub profiled_traces: Vec<String>,
}

#[derive(Deserialize)]
struct ResultsJson {
    #[serde(default)]
    context: Value,
    benchmarks: Vec<BenchmarkJson>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct BenchmarkJson {
    name: String,
    class_name: Option<String>,
    params: Option<BTreeMap<String, Value>>,
    metrics: Option<BTreeMap<String, MetricJson>>,
    repeat_iterations: Option<f64>,
    thermal_throttle_sleep_seconds: Option<f64>,
    profiler_outputs: Option<Vec<ProfilerOutput>>,
}

#[derive(Deserialize)]
struct MetricJson {
    runs: Vec<f64>,
}

#[derive(Deserialize, Default)]
#[serde(default)]
struct ProfilerOutput {
    r#type: String,
    filename: String,
}

impl Results {
    /// Reads a capture of the kind [`Macrobenchmark`](crate::input::Kind::Macrobenchmark).
    pub fn read(capture: &Capture) -> Result<Self, Error> {
        let file: ResultsJson = serde_json::from_slice(&capture.bytes).map_err(unusable)?;
        let build = &file.context["build"];
        Ok(Self {
            fingerprint: build["fingerprint"].as_str().map(str::to_owned),
            api_level: build["version"]["sdk"].as_f64().map(|level| level as u32),
            art_module: art_module(&file.context["artMainlineVersion"]),
            benchmarks: file.benchmarks.into_iter().map(benchmark).collect::<Result<_, _>>()?,
        })
    }
}

/// The library writes a negative version if it found no module.
fn art_module(version: &Value) -> Option<u64> {
    let number = version.as_f64().or_else(|| version.as_str()?.parse().ok())?;
    (number > 0.0).then_some(number as u64)
}

fn benchmark(entry: BenchmarkJson) -> Result<Benchmark, Error> {
    let mut metrics = entry.metrics.unwrap_or_default();
    let mut take = |names: [&str; 2]| {
        let runs = names.iter().find_map(|&name| metrics.remove(name)).map(|it| it.runs);
        let runs = runs.unwrap_or_default();
        match runs.iter().find(|&&millis| millis <= 0.0 || millis > LONGEST_MILLIS) {
            Some(millis) => Err(unusable(format!("{} has a run of {millis:?} ms", entry.name))),
            None => Ok(times(&runs)),
        }
    };
    let (initial_display, full_display) = (take(INITIAL_DISPLAY)?, take(FULL_DISPLAY)?);
    let others = metrics.into_iter().filter(|(name, _)| name.ends_with("Ms"));
    let parameters = entry.params.into_iter().flatten().map(|(key, value)| match value {
        Value::String(text) => (key, text),
        other => (key, other.to_string()),
    });
    let outputs = entry.profiler_outputs.into_iter().flatten();
    let mut traces: Vec<_> =
        outputs.filter(|it| it.r#type == "PerfettoTrace").map(|it| it.filename).collect();
    let measured = entry.repeat_iterations.map_or(initial_display.len(), |count| count as usize);
    let profiled_traces =
        if (1..traces.len()).contains(&measured) { traces.split_off(measured) } else { Vec::new() };
    Ok(Benchmark {
        name: entry.name,
        class: entry.class_name,
        parameters: parameters.collect(),
        initial_display,
        full_display,
        other_times: others.map(|(name, metric)| (name, times(&metric.runs))).collect(),
        iterations: entry.repeat_iterations.map(|count| count as u64),
        was_throttled: entry.thermal_throttle_sleep_seconds.is_some_and(|it| it > 0.0),
        traces,
        profiled_traces,
    })
}

/// The parts of a name such as `Class_method_iter003_2025-01-31-09-30-00.perfetto-trace`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Iteration<'a> {
    /// The benchmark, as `Class_method`.
    pub benchmark: &'a str,
    /// The iteration's number, counted from 0.
    pub number: usize,
}

impl<'a> Iteration<'a> {
    /// Parses a trace's file name. Returns None if the name has another form.
    pub fn of_trace(file_name: &'a str) -> Option<Self> {
        let (benchmark, rest) = file_name.rsplit_once("_iter")?;
        let digits = rest.split(|it: char| !it.is_ascii_digit()).next()?;
        Some(Self { benchmark, number: digits.parse().ok()? })
    }
}

/// Returns true if the name is that of one iteration's trace, which may be a zip.
pub fn is_trace_of_iteration(file_name: &str) -> bool {
    file_name.ends_with(".perfetto-trace") && Iteration::of_trace(file_name).is_some()
}

/// Returns `Class_method_iter000` if `file_name` is the trace of a first iteration.
pub fn stem_of_first_iteration(file_name: &str) -> Option<&str> {
    let first = Iteration::of_trace(file_name).filter(|it| it.number == 0)?;
    file_name.get(..first.benchmark.len() + "_iter000".len())
}

/// Returns true if a profiler wrote this file during the iteration named by `stem`.
pub fn is_profile_of(stem: &str, file_name: &str) -> bool {
    let rest = file_name.strip_prefix(stem).unwrap_or_default();
    ["-methodTracing", "-stackSampling"].iter().any(|profiler| rest.starts_with(profiler))
}

fn times(millis: &[f64]) -> Vec<Time> {
    millis.iter().map(|millis| Time((millis * 1e6).round() as i64)).collect()
}

fn unusable(cause: impl ToString) -> Error {
    Error::Unusable {
        found: "a Macrobenchmark result",
        cause: cause.to_string(),
        advice: "pass the complete file, as Macrobenchmark wrote it",
    }
}
