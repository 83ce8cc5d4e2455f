//! These tests check the explanation for a log with no launch.

use super::written::*;
use crate::support::analyze;

const OPENING: &str = "Starting: Intent { cmp=org.example.notes/.Main }\n";

#[track_caller]
fn assert_cause(log: &str, cause: &str) {
    let analysis = analyze(log);
    let note = &notes(&analysis.inputs()[0])[0];
    assert!(note.starts_with("no_launch") && note.contains(cause), "{note}");
    assert!(!note.contains("was filtered"), "{note}");
}

#[test]
fn the_shells_reply_gives_the_cause() {
    for (reply, cause) in [
        ("Status: timeout", "timed out"),
        ("Status: ok\nWaitTime: 40\nComplete", "has no TotalTime"),
        ("", "requires `-W`"),
        ("Status: ok\nTotalTime: 0", "already on top"),
        (
            "Warning: Activity not started, its current task has been brought to the front",
            "already running",
        ),
        (
            "Error: Activity class {org.example.notes/org.example.notes.Main} does not exist.",
            "does not exist",
        ),
        ("Error: Activity not started, unable to resolve Intent { act=x }", "unable to resolve"),
    ] {
        assert_cause(&format!("{OPENING}{reply}\n"), cause);
    }
}

#[test]
fn a_timeout_is_an_unfinished_launch_also_with_no_wait_time() {
    let analysis = analyze(format!("{OPENING}Status: timeout\nComplete\n"));
    assert!(analysis.launches()[0]["basis"]["outcome"].to_string().contains("gave up"));
}

#[test]
fn a_result_code_gives_the_cause() {
    let from = "with LAUNCH_SINGLE_TOP from uid 2000 result code=3";
    let log = threadtime(&[start(0, "cmp=org.example.notes/.Main", from)]);
    assert_cause(&log, "org.example.notes/.Main");
    assert_cause(&log, "already on top");
}

#[test]
fn a_log_of_one_process_is_filtered_unless_that_is_the_system() {
    let resumed = "wm_on_resume_called: [1111,org.example.notes.Main,RESUME_ACTIVITY]";
    assert_cause(
        &threadtime(&[line(0, APP, "Notes: up"), line(9, APP, resumed)]),
        "one process, 4100",
    );
    let service =
        |at| system(at, "Start proc 5:org.example.sync/u0a3 for service org.example.sync/.S");
    assert_cause(&threadtime(&[service(0), service(900)]), "includes the system's lines");
}
