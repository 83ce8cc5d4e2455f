//! Tests `amsa compare`, `amsa gate`, and the saved forms that they read.

mod art_module;
mod budgets;
mod causes;
mod changes;
mod damage;
pub mod full_display;
mod macrobenchmark;
mod names;
mod owner;
mod renderings;
mod saved;
mod spans;
mod trend_outliers;
mod verdicts;
mod zipped_iterations;

use amsa_fixtures::{Device, Launch, Logcat, Perfetto, Recording, Work, seconds, us};
use serde_json::{Value, json};

use crate::support::{NOTES, Run, Scratch, amsa};

/// Each run's noise in microseconds, with no trend.
const NOISE: [u64; 10] = [1400, 200, 2100, 900, 2900, 1200, 500, 1800, 2500, 10];

/// A folder in which amsa is run, so that paths are short and no stray settings are read.
pub struct Project(pub Scratch);

impl Project {
    pub fn new() -> Self {
        Self(Scratch::new())
    }

    /// The arguments are split at spaces.
    pub fn run(&self, arguments: &str) -> Run {
        Run::of(amsa().current_dir(self.0.path()).args(arguments.split(' ')))
    }

    #[track_caller]
    pub fn json(&self, arguments: &str, code: i32) -> Value {
        let run = self.run(&format!("{arguments} --format json"));
        assert_eq!(run.code, Some(code), "{run:?}");
        serde_json::from_str(&run.stdout).expect("it is JSON")
    }

    /// The first comparison of the inputs `old` and `new`.
    #[track_caller]
    fn comparison(&self) -> Value {
        self.json("compare --baseline old --candidate new", 0)["comparisons"][0].take()
    }

    #[track_caller]
    fn gate(&self, code: i32) -> Value {
        self.json("gate --baseline old --candidate new", code)
    }

    /// One trace for each launch.
    pub fn traces(
        &self,
        folder: &str,
        launches: impl IntoIterator<Item = Launch>,
    ) -> Vec<Recording> {
        let recordings = launches.into_iter().zip(1..).map(|(launch, run)| {
            let recording = Device::new(34).uptime(seconds(100 * run)).launch(launch).record();
            self.0
                .file(&format!("{folder}/run{run}.pftrace"), Perfetto::default().write(&recording));
            recording
        });
        recordings.collect()
    }

    /// One log of all the launches.
    pub fn log(&self, name: &str, launches: impl IntoIterator<Item = Launch>) {
        let recording = launches.into_iter().fold(Device::new(34), Device::launch).record();
        self.0.file(name, Logcat::default().write(&recording));
    }

    pub fn benchmarks(&self, name: &str, benchmarks: &[(&str, Vec<f64>)]) {
        self.0.file(name, benchmark_json(benchmarks).to_string());
    }
}

/// Cold starts that do `work` in `Application.onCreate`.
pub fn cold_starts(count: usize, work: &[Work]) -> Vec<Launch> {
    let launches = NOISE[..count].iter().map(|&noise| {
        let noise = [Work::Run(us(noise as _))];
        Launch::cold(NOTES).on_application_create(work).on_activity_create(noise)
    });
    launches.collect()
}

/// Ten times in milliseconds, over a range of 2.9 times `spread` from `least` up.
pub fn times(least: f64, spread: f64) -> Vec<f64> {
    NOISE.iter().map(|&noise| least + noise as f64 / 1e3 * spread).collect()
}

fn benchmark_json(benchmarks: &[(&str, Vec<f64>)]) -> Value {
    let benchmarks = benchmarks.iter().map(|(name, runs)| {
        json!({
            "name": name,
            "params": {},
            "className": "com.example.benchmark.Startup",
            "metrics": {"timeToInitialDisplayMs": {"runs": runs}},
            "repeatIterations": runs.len(),
        })
    });
    let build =
        json!({"fingerprint": "example/phone/phone:14/A/1:user/keys", "version": {"sdk": 34}});
    json!({"context": {"build": build}, "benchmarks": benchmarks.collect::<Vec<_>>()})
}

/// The text under `key` of each item of a list.
pub fn each<'a>(list: &'a Value, key: &str) -> Vec<&'a str> {
    list.as_array()
        .expect("it is a list")
        .iter()
        .map(|item| item[key].as_str().expect("it is text"))
        .collect()
}

fn count(sample: &Value) -> usize {
    sample["values_ms"].as_array().expect("it is a list").len()
}

#[track_caller]
fn assert_near(value: &Value, expected: f64) {
    assert!(
        (value.as_f64().expect("it is a number") - expected).abs() < 0.5,
        "{value}, expected {expected}"
    );
}

#[track_caller]
pub fn assert_refused(run: Run, words: &[&str]) {
    assert_eq!(run.code, Some(2), "{run:?}");
    assert!(words.iter().all(|word| run.stderr.contains(word)), "{words:?} in {run:?}");
}
