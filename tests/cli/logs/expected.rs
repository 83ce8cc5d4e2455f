//! This module derives the expected launches of a log and compares them with amsa's answer.

use amsa_fixtures::{Launch, Logcat, Outcome, Recording, Truth, ms};
use serde_json::{Value, json};

use crate::support::{Analysis, analyze};

/// For each launch in order, the keys to compare and their values.
#[derive(Clone)]
pub struct Expected(Vec<Value>);

impl Expected {
    /// From a log of all buffers.
    pub fn logged(recording: &Recording) -> Self {
        Self(recording.launches.iter().map(logged).collect())
    }

    /// From a trace and a log of all buffers.
    pub fn merged(recording: &Recording) -> Self {
        let merged = |truth: &Truth| {
            let mut launch = logged(truth);
            launch["outcome"] = json!(truth.outcome.name());
            launch["start_ns"] = json!(truth.start);
            launch["duration_ns"] = json!(truth.duration);
            launch["ttid_ns"] = json!(truth.ttid);
            launch["ttfd_ns"] = json!(truth.ttfd);
            launch
        };
        Self(recording.launches.iter().map(merged).collect())
    }

    /// Every launch has these values instead.
    pub fn with(mut self, values: &Value) -> Self {
        for launch in &mut self.0 {
            for (key, value) in values.as_object().expect("an object") {
                launch[key] = value.clone();
            }
        }
        self
    }

    /// These keys, separated by spaces, are not compared.
    pub fn ignoring(mut self, keys: &str) -> Self {
        for launch in &mut self.0 {
            launch
                .as_object_mut()
                .expect("an object")
                .retain(|key, _| keys.split(' ').all(|k| k != key));
        }
        self
    }

    fn mistakes(&self, found: &[Value]) -> Vec<String> {
        if found.len() != self.0.len() {
            let brief = |l: &Value| format!("{} {} {}", l["component"], l["type"], l["outcome"]);
            let found: Vec<_> = found.iter().map(brief).collect();
            return vec![format!("not {} launches: [{}]", self.0.len(), found.join(", "))];
        }
        let mut mistakes = Vec::new();
        for (index, (launch, expected)) in found.iter().zip(&self.0).enumerate() {
            for (key, value) in expected.as_object().expect("an object") {
                if launch.get(key) != Some(value) {
                    mistakes.push(format!("launch {index}: {key} is {}, not {value}", launch[key]));
                }
            }
            let phases = launch["phases"].as_array().expect("a list");
            let sum: u64 =
                phases.iter().map(|phase| phase["duration_ns"].as_u64().expect("a duration")).sum();
            if launch["duration_ns"].as_u64().is_some_and(|duration| duration != sum) {
                mistakes.push(format!("launch {index}: phases add up to {sum}"));
            }
        }
        mistakes
    }
}

fn logged(truth: &Truth) -> Value {
    let stated = truth.stated;
    let mut launch = json!({
        "package": truth.package,
        "component": truth.component,
        "trampolines": truth.trampolines,
        "duration_ns": stated.duration_ms().map(ms),
        "ttid_ns": null,
        "ttfd_ns": null,
        "displayed_ms": stated.displayed_ms,
        "fully_drawn_ms": stated.fully_drawn_ms,
        "task": stated.task,
        "new_task": stated.new_task,
    });
    // A start that is refused has no type, and reaches no process.
    if truth.outcome != Outcome::Blocked {
        launch["type"] = json!(truth.start_type.name());
        launch["in_app"] = json!(truth.in_app);
        launch["pid"] = json!(truth.pid);
    }
    // Where the system times nothing, the log does not show that the activity drew.
    if truth.outcome != Outcome::Displayed || stated.duration_ms().is_some() {
        launch["outcome"] = json!(truth.outcome.name());
    }
    launch
}

/// Collects the mistakes of many cases, so that a failing test shows every affected case.
#[derive(Default)]
#[must_use]
pub struct Cases(Vec<String>);

impl Cases {
    pub fn compare(&mut self, case: &str, analysis: &Analysis, expected: &Expected) {
        let mistakes = expected.mistakes(analysis.launches());
        if !mistakes.is_empty() {
            self.0.push(format!("{case}: {}", mistakes.join("; ")));
        }
    }

    pub fn read(&mut self, case: &str, content: impl AsRef<[u8]>, expected: &Expected) {
        self.compare(case, &analyze(content), expected);
    }

    /// Reads the recording as `logcat -b all` saves it.
    pub fn read_log(&mut self, recording: &Recording, expected: &Expected) {
        self.read(&format!("API {}", recording.api), Logcat::default().write(recording), expected);
    }

    #[track_caller]
    pub fn assert_right(self) {
        assert!(self.0.is_empty(), "\n{}", self.0.join("\n"));
    }
}

/// Asserts that the full log on each API level gives the scripted launches.
#[track_caller]
pub fn assert_logged(levels: impl IntoIterator<Item = u32>, script: &[Launch]) {
    let mut cases = Cases::default();
    for api in levels {
        let recording = super::record(api, script);
        cases.read_log(&recording, &Expected::logged(&recording));
    }
    cases.assert_right();
}
