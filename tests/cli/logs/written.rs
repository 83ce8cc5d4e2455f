//! This module writes logs line by line, for cases that the scripted device cannot produce.

use serde_json::Value;

use crate::support::{Analysis, analyze};

pub const SYSTEM: u32 = 900;
pub const APP: u32 = 4100;

/// Its time in milliseconds, its writer, and its tag and message.
pub type Line = (u32, u32, String);

pub fn line(millis: u32, pid: u32, text: &str) -> Line {
    (millis, pid, text.to_owned())
}

pub fn system(millis: u32, message: &str) -> Line {
    line(millis, SYSTEM, &format!("ActivityManager: {message}"))
}

pub fn start(millis: u32, intent: &str, from: &str) -> Line {
    system(millis, &format!("START u0 {{{intent}}} {from}"))
}

pub fn tap(millis: u32) -> Line {
    let intent =
        "cat=[android.intent.category.LAUNCHER] flg=0x10200000 cmp=org.example.notes/.Main";
    start(millis, intent, "from uid 10007")
}

pub fn fork(millis: u32, pid: u32) -> Line {
    let process = format!("{pid}:org.example.notes/u0a55");
    system(millis, &format!("Start proc {process} for activity org.example.notes/.Main"))
}

pub fn displayed(millis: u32, class: &str, time: &str) -> Line {
    system(millis, &format!("Displayed org.example.notes/.{class}: +{time}"))
}

/// A cold start of 500 ms.
pub fn cold_start() -> Vec<Line> {
    vec![tap(0), fork(20, APP), displayed(500, "Main", "500ms")]
}

pub fn threadtime(lines: &[Line]) -> String {
    let print = |(millis, pid, text): &Line| {
        let (minutes, seconds) = (millis / 60_000, millis / 1000 % 60);
        format!(
            "02-03 07:{minutes:02}:{seconds:02}.{:03} {pid:5} {pid:5} I {text}\n",
            millis % 1000
        )
    };
    lines.iter().map(print).collect()
}

pub fn read(lines: &[Line]) -> Analysis {
    analyze(threadtime(lines))
}

/// These keys of each launch.
pub fn keys(analysis: &Analysis, keys: &[&str]) -> Value {
    let of = |launch: &Value| keys.iter().map(|&key| launch[key].clone()).collect::<Value>();
    analysis.launches().iter().map(of).collect()
}

/// The notes of a launch or of an input, as `id: message`.
pub fn notes(of: &Value) -> Vec<String> {
    let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    let notes = of["notes"].as_array().into_iter().flatten();
    notes.map(|note| format!("{}: {}", text(&note["id"]), text(&note["message"]))).collect()
}
