//! These tests check that launches are found when any one source of evidence is missing.

use amsa_fixtures::{Buffer, Launch, LogEntry, Logcat, Recording};
use serde_json::json;

use super::expected::{Cases, Expected};
use super::{GENERATIONS, record};
use crate::support::{NOTES, analyze, busy_cold_start};

fn cold_then_warm(api: u32) -> Recording {
    record(api, &[busy_cold_start(NOTES), Launch::warm(NOTES)])
}

#[track_caller]
fn assert_without(unwanted: impl Fn(&LogEntry) -> bool, adjust: impl Fn(Expected) -> Expected) {
    let mut cases = Cases::default();
    for api in GENERATIONS {
        let recording = cold_then_warm(api).without_log(&unwanted);
        cases.read_log(&recording, &adjust(Expected::logged(&recording)));
    }
    cases.assert_right();
}

#[test]
fn a_line_with_an_equivalent_event_is_optional() {
    for prefix in ["START", "Start proc", "Displayed"] {
        assert_without(|entry| entry.says(prefix), |all| all);
    }
}

#[test]
fn an_event_with_an_equivalent_line_is_optional() {
    for name in ["activity_launch_time", "am_proc_start", "sysui_multi_action"] {
        assert_without(|entry| entry.tag.ends_with(name), |all| all);
    }
}

#[test]
fn the_system_buffer_is_optional() {
    assert_without(|entry| entry.buffer == Buffer::System, |all| all);
}

#[test]
fn the_events_alone_give_everything_except_fully_drawn() {
    assert_without(|entry| entry.buffer != Buffer::Events, |all| all.ignoring("fully_drawn_ms"));
}

#[test]
fn without_the_events_the_task_is_unknown() {
    assert_without(
        |entry| entry.buffer == Buffer::Events,
        |all| all.with(&json!({"task": null, "new_task": null})).ignoring("pid"),
    );
}

#[test]
fn with_only_displayed_the_type_is_unknown() {
    let unknown = json!({"type": "unknown", "pid": null, "task": null, "new_task": null});
    assert_without(
        |entry| entry.buffer != Buffer::Main,
        |all| all.with(&unknown).ignoring("in_app"),
    );
}

#[test]
fn the_metrics_event_alone_gives_type_and_duration() {
    let mut cases = Cases::default();
    for api in 29..=36 {
        let recording =
            record(api, &[Launch::cold(NOTES), Launch::warm(NOTES), Launch::hot(NOTES)])
                .without_log(|entry| entry.tag != "sysui_multi_action");
        let unknown = json!({"displayed_ms": null, "pid": null, "task": null, "new_task": null});
        cases.read_log(&recording, &Expected::logged(&recording).with(&unknown));
    }
    cases.assert_right();
}

#[test]
fn a_log_without_the_events_buffer_says_so() {
    let recording = cold_then_warm(34);
    let plain = Logcat { buffers: Buffer::DEFAULT, ..Logcat::default() };
    analyze(plain.write(&recording)).assert_note("no_events_buffer");
    assert_eq!(analyze(Logcat::default().write(&recording)).notes(), ["no_year"]);
}

#[test]
fn a_log_without_a_launch_says_so() {
    let recording = cold_then_warm(34).without_log(|entry| !entry.tag.contains("stop"));
    analyze(Logcat::default().write(&recording)).assert_launches(&[]).assert_note("no_launch");
}
