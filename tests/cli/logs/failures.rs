//! These tests check that each crash or ANR is shown once, and fails a gate if it affects a launch.

use serde_json::json;

use super::written::*;
use crate::support::{Run, Scratch, amsa, analyze};

const EXCEPTION: &str = "org.example.StoreError: no shelf, no book";

fn crash(millis: u32, pid: u32, process: &str) -> Vec<Line> {
    let named = format!("Process: {process}, PID: {pid}");
    let lines = ["FATAL EXCEPTION: main", &named, EXCEPTION, "\tat org.example.A.b(A.kt:3)"];
    lines.map(|text| line(millis, pid, &format!("AndroidRuntime: {text}"))).into()
}

fn own_crash(millis: u32) -> Vec<Line> {
    crash(millis, APP, "org.example.notes")
}

fn crash_event(millis: u32) -> Line {
    let fields = "org.example.notes,0,org.example.StoreError,no shelf, no book,A.kt,3,0";
    line(millis, SYSTEM, &format!("am_crash: [{APP},0,{fields}]"))
}

fn anr(millis: u32) -> Vec<Line> {
    let lines = ["ANR in org.example.notes", "PID: 4100", "Reason: no focused window"];
    lines.map(|text| system(millis, text)).into()
}

/// Asserts the outcome of the only launch, the id and cause of each note, and the gate's exit code.
#[track_caller]
fn assert_reported(log: &str, outcome: &str, expected: &[(&str, &str)], code: i32) {
    let analysis = analyze(log);
    assert_eq!(keys(&analysis, &["outcome"]), json!([[outcome]]), "{log}");
    let notes = notes(&analysis.launches()[0]);
    assert_eq!(notes.len(), expected.len(), "{notes:?}");
    assert!(analysis.inputs()[0]["unreadable"]["unknown_messages"].is_null(), "{log}");
    let scratch = Scratch::new();
    let file = scratch.file("log", log);
    let text = Run::analyze(&file, &[]).text().split_whitespace().collect::<Vec<_>>().join(" ");
    for (note, (id, cause)) in notes.iter().zip(expected) {
        assert!(note.starts_with(id) && note.contains(&format!("{cause} (line")), "{note}");
        assert!(text.contains(cause), "{text}");
    }
    let gate = Run::of(amsa().args(["gate", "--budget", "60s", "--candidate"]).arg(file));
    assert_eq!(gate.code, Some(code), "{}", gate.stdout);
}

#[test]
fn a_crash_after_a_long_hang_is_the_outcome_from_any_source() {
    let old = own_crash(90_000).into_iter().filter(|it| !it.2.contains("PID")).collect();
    let signal = line(90_000, APP, "libc: Fatal signal 11 (SIGSEGV), code 1 in tid 4100 (notes)");
    let short = ["AndroidRuntime: FATAL EXCEPTION: main", "AndroidRuntime: DeadError: gone"];
    let short = short.map(|text| line(90_000, APP, text)).into();
    let all = [own_crash(90_000), vec![crash_event(90_005)]].concat();
    for (lines, cause) in [
        (own_crash(90_000), EXCEPTION),
        (old, EXCEPTION),
        (vec![crash_event(90_000)], EXCEPTION),
        (all, EXCEPTION),
        (short, "DeadError: gone"),
        (vec![signal], "signal 11 (SIGSEGV)"),
    ] {
        let log = threadtime(&[vec![tap(0), fork(20, APP)], lines].concat());
        assert_reported(&log, "crashed", &[("crashed_before_display", cause)], 1);
    }
}

#[test]
fn a_launch_that_draws_after_an_anr_or_a_restart_keeps_its_time_and_fails_a_gate() {
    let (begun, drawn) = (vec![tap(0), fork(20, APP)], displayed(12_000, "Main", "12s0ms"));
    let event = line(8000, SYSTEM, "am_anr: [0,4100,org.example.notes,0,no focused window]");
    let log = threadtime(&[begun.clone(), vec![event], anr(9000), vec![drawn.clone()]].concat());
    assert_reported(&log, "displayed", &[("anr_before_display", "no focused window")], 1);
    let log = threadtime(&[begun, own_crash(300), vec![fork(400, 4200), drawn]].concat());
    assert_reported(&log, "displayed", &[("crashed_before_display", EXCEPTION)], 1);
}

#[test]
fn only_a_failure_soon_after_the_first_frame_fails_a_gate() {
    let log = |lines| threadtime(&[cold_start(), lines].concat());
    assert_reported(&log(own_crash(900)), "displayed", &[("crashed_after_display", EXCEPTION)], 1);
    assert_reported(&log(anr(9000)), "displayed", &[("anr_after_display", "no focused window")], 1);
    let late = [("anr_outside_launch", "no focused window"), ("crashed_outside_launch", EXCEPTION)];
    assert_reported(&log([anr(60_000), own_crash(90_000)].concat()), "displayed", &late, 0);
    let sync = log(crash(900, 4300, "org.example.notes:sync"));
    assert_reported(&sync, "displayed", &[("crashed_outside_launch", EXCEPTION)], 0);
}

#[test]
fn the_exception_is_read_from_lines_that_have_no_header() {
    let drawn = "Displayed org.example.notes/.Main: +500ms";
    let raw = format!(
        "{drawn}\nFATAL EXCEPTION: main\nProcess: org.example.notes, PID: 4100\n{EXCEPTION}\n"
    );
    assert_reported(&raw, "displayed", &[("crashed_after_display", EXCEPTION)], 1);
    let studio = format!(
        "2025-02-03 07:00:00.500   900-910   ActivityTaskManager system_server  I  {drawn}\n\
         2025-02-03 07:00:00.900  4100-4100  AndroidRuntime org.example.notes  E  FATAL EXCEPTION: main\n\
         {0:60}Process: org.example.notes, PID: 4100\n{0:60}{EXCEPTION}\n",
        ""
    );
    assert_reported(&studio, "displayed", &[("crashed_after_display", EXCEPTION)], 1);
}

#[test]
fn another_apps_crash_does_not_count() {
    let named = crash(200, 5000, "org.example.notes2");
    let nameless = named.iter().filter(|it| !it.2.contains("PID")).cloned().collect();
    for other in [named, nameless] {
        let lines = [vec![tap(0)], other, vec![displayed(500, "Main", "500ms")]].concat();
        assert_reported(&threadtime(&lines), "displayed", &[], 0);
    }
}

#[test]
fn a_crash_that_follows_no_launch_is_a_note_of_the_input() {
    let notes = notes(&read(&own_crash(0)).inputs()[0]);
    assert!(notes[1].contains("org.example.notes crashed") && notes[1].contains(EXCEPTION));
}

#[test]
fn the_crash_of_an_app_with_no_launch_is_shown_only_with_package() {
    let crash = "am_crash: [4700,0,org.example.maps:sync,0,java.io.IOException,disk full,A.java,9]";
    let lines = [cold_start(), vec![line(9000, SYSTEM, crash)]].concat();
    let scratch = Scratch::new();
    let log = scratch.file("log", threadtime(&lines));
    assert!(!Run::analyze(&log, &[]).text().contains("IOException"));
    assert!(Run::analyze(&log, &["-p", "org.example.maps"]).text().contains("IOException"));
}
