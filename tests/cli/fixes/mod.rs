//! Tests the list of fixes, and the savings that are predicted.

mod list;
mod markdown;
mod predictions;
mod source;
mod text;
mod without;

use amsa_fixtures::{Device, Launch, Perfetto, Recording, Work, ms};
use serde_json::Value;

use crate::support::{NOTES, Run, Scratch, analyze_recording};

fn busy(name: &str, millis: u64) -> Work {
    Work::section(name, [Work::Run(ms(millis))])
}

/// A cold start that does `work` in `Application.onCreate`.
fn cold(work: impl Into<Vec<Work>>) -> Launch {
    Launch::cold(NOTES).on_application_create(work)
}

fn record(launch: Launch) -> Recording {
    Device::new(34).launch(launch).record()
}

fn launch_of(recording: &Recording) -> Value {
    analyze_recording(recording).launches()[0].clone()
}

fn run_without(recording: &Recording, sections: &[&str], arguments: &[&str]) -> Run {
    let scratch = Scratch::new();
    let trace = scratch.file("launch.pftrace", Perfetto::default().write(recording));
    let without = sections.iter().flat_map(|&section| ["--without", section]);
    Run::analyze(&trace, &Vec::from_iter(without.chain(arguments.iter().copied())))
}

fn what_if(recording: &Recording, sections: &[&str]) -> Value {
    run_without(recording, sections, &["--format", "json"]).analysis().launches()[0]["what_if"]
        .clone()
}

/// Returns a saving's low, expected and high values, to the nearest millisecond.
#[track_caller]
fn millis(saving: &Value) -> [u64; 3] {
    let time = |key| saving[key].as_u64().unwrap_or_else(|| panic!("no {key} in {saving}"));
    ["low", "expected", "high"].map(|key| (time(key) + ms(1) / 2) / ms(1))
}
