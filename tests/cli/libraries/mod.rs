//! Tests the time, the fixes and the notes of libraries and frameworks.

mod composables;
mod fixes;
mod frameworks;
mod times;

use amsa_fixtures::{Work, ms};
use serde_json::Value;

use crate::support::path::cold_start_with;
use crate::support::{analyze_recording, list};

fn busy(name: &str, millis: u64) -> Work {
    Work::section(name, [Work::Run(ms(millis))])
}

fn launch_with(work: impl Into<Vec<Work>>) -> Value {
    analyze_recording(&cold_start_with(work.into())).launches()[0].clone()
}

fn millis(time: &Value) -> Option<u64> {
    Some((time.as_u64()? + ms(1) / 2) / ms(1))
}

fn text(value: &Value) -> &str {
    value.as_str().expect("the value is text")
}

/// Returns the name and the milliseconds of each library of a launch, a summary or an input.
fn times(answer: &Value) -> Vec<(&str, Option<u64>)> {
    let all = list(&answer["libraries"]).iter();
    all.map(|it| (text(&it["name"]), millis(&it["duration_ns"]))).collect()
}

/// Returns the title and the expected TTID saving of each fix that has one.
fn savings(launch: &Value) -> Vec<(&str, u64)> {
    let all = list(&launch["fixes"]).iter();
    all.filter_map(|it| Some((text(&it["title"]), millis(&it["ttid_saving_ns"]["expected"])?)))
        .collect()
}

fn firebase() -> Vec<Work> {
    vec![
        Work::section("Firebase", [busy("ComponentDiscovery", 4), busy("Runtime", 8)]),
        busy("fire-rc", 1),
        Work::section("fire-fcm", [Work::Run(ms(9)), busy("fire-transport", 5)]),
        busy("fire-cls", 40),
    ]
}
