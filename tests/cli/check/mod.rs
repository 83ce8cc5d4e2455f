//! Tests `amsa check` and `amsa model`.

mod dumps;
mod edit;
mod healthy;
mod model;
mod model_files;
mod mutations;
mod odd_launches;
mod output;
mod placements;
mod records;
mod steps;
mod violations;

use amsa_fixtures::{Device, Launch, Logcat, Perfetto, Recording};
use serde_json::Value;

use crate::support::{NOTES, Run, Scratch, amsa};

fn record(api: u32, script: &[Launch]) -> Recording {
    script.iter().cloned().fold(Device::new(api), Device::launch).record()
}

fn cold_start(api: u32) -> Recording {
    record(api, &[Launch::cold(NOTES)])
}

fn trace(recording: &Recording) -> Vec<u8> {
    Perfetto::default().write(recording)
}

/// Writes a log with nanosecond timestamps, and entry N on line N.
fn log(recording: &Recording) -> Vec<u8> {
    Logcat { digits: 9, dividers: false, ..Logcat::default() }.write(recording).into_bytes()
}

/// Runs a command line in a folder that contains `files`.
fn run(command_line: &str, files: &[(&str, &[u8])]) -> Run {
    let scratch = Scratch::new();
    files.iter().for_each(|(name, content)| drop(scratch.file(name, content)));
    Run::of(amsa().current_dir(scratch.path()).args(command_line.split_whitespace()))
}

#[track_caller]
fn json(command_line: &str, files: &[(&str, &[u8])]) -> Value {
    let run = run(&format!("{command_line} --format json"), files);
    let json = serde_json::from_str(&run.stdout).unwrap_or_else(|_| panic!("{}", run.stderr));
    let is_negative = command_line.starts_with("check") && !violations(&json).is_empty();
    assert_eq!(run.code, Some(is_negative.into()), "{}", run.stderr);
    json
}

#[track_caller]
fn check(capture: impl AsRef<[u8]>) -> Value {
    json("check capture", &[("capture", capture.as_ref())])
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

#[track_caller]
fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("{value} is not a string"))
}

/// Returns the violations of the launches, then those of the hierarchy.
fn violations(check: &Value) -> Vec<&Value> {
    let checked = list(&check["launches"]).iter().chain(list(&check["hierarchy"]));
    checked.flat_map(|it| list(&it["violations"])).collect()
}

fn rules(check: &Value) -> Vec<&str> {
    violations(check).into_iter().map(|it| text(&it["rule"])).collect()
}

/// A step of the first launch.
#[track_caller]
fn step<'a>(check: &'a Value, id: &str) -> &'a Value {
    let mut steps = list(&check["launches"][0]["steps"]).iter();
    steps.find(|step| step["id"] == id).unwrap_or_else(|| panic!("no step {id} in {check}"))
}

#[track_caller]
fn assert_says(value: &Value, parts: &[&str]) {
    for part in parts {
        assert!(text(value).contains(part), "{value} does not contain {part:?}");
    }
}
