//! These tests cover lines that are cut off inside a time.

use serde_json::json;

use super::written::{Line, SYSTEM, cold_start, keys, line, notes, system, tap, threadtime};
use crate::support::{Run, Scratch, amsa, analyze};

const REPLY: &str = "Starting: Intent { cmp=org.example.notes/.Main }\nStatus: ok\n\
    LaunchState: COLD\nActivity: org.example.notes/.Main\n";

#[test]
fn a_time_that_is_cut_is_skipped_wherever_its_line_is() {
    let metrics = "[757,761,758,7,806,org.example.notes,871,org.example.notes.Main,322,714]";
    let event = |text: &str| line(714, SYSTEM, text);
    let cases: [(Line, usize, &str); 6] = [
        (system(714, "Displayed org.example.notes/.Main: +714ms"), 5, "duration_ns"),
        (system(714, "Displayed org.example.notes/.Main for user 0: +1s14ms"), 6, "displayed_ms"),
        (system(714, "Displayed org.example.notes/.Main: +314ms (total +714ms)"), 9, "duration_ns"),
        (system(714, "Fully drawn org.example.notes/.Main: +714ms"), 4, "fully_drawn_ms"),
        (event("wm_activity_launch_time: [0,1,org.example.notes/.Main,714]"), 4, "displayed_ms"),
        (event(&format!("sysui_multi_action: {metrics}")), 3, "duration_ns"),
    ];
    let later = threadtime(&[system(900, "Something else")]);
    for (report, most_lost, key) in cases {
        let log = threadtime(&[tap(0), report]);
        let whole = analyze(log.trim_end());
        assert!(whole.launches()[0][key].is_u64(), "{log}");
        assert_eq!(whole.inputs()[0]["unreadable"], json!({}), "{log}");
        for lost in 1..=most_lost {
            let cut = log[..log.len() - 1 - lost].trim_end();
            for text in [cut.to_owned(), format!("{cut}\n{later}"), format!("{cut}{later}")] {
                let analysis = analyze(&text);
                assert_eq!(keys(&analysis, &[key]), json!([[null]]), "{text}");
                let notes = notes(&analysis.inputs()[0]).join("\n");
                assert!(notes.contains("Line 2 is cut off"), "{text}: {notes}");
                assert_eq!(notes.contains("cut_short"), text == cut, "{text}");
            }
        }
    }
}

#[test]
fn a_total_that_may_be_whole_is_kept_with_a_note() {
    let whole = format!("{REPLY}TotalTime: 714\nWaitTime: 720\nComplete\n");
    for (text, is_doubtful) in [
        (format!("{REPLY}TotalTime: 71"), true),
        (format!("{REPLY}TotalTime: 71\n{whole}"), true),
        (format!("{REPLY}TotalTime: 71\n"), false),
        (format!("{REPLY}TotalTime: 71\nWaitTime: 7"), false),
    ] {
        let analysis = analyze(&text);
        assert_eq!(analysis.launches()[0]["duration_ns"], 71_000_000, "{text}");
        assert_eq!(analysis.notes().contains(&"maybe_cut_short"), is_doubtful, "{text}");
    }
}

#[test]
fn a_total_that_cannot_be_whole_is_skipped() {
    for ending in ["ThisTime: 714\nTotalTime: 71", "TotalTime: 71Starting: Intent { }\n"] {
        let analysis = analyze(format!("{REPLY}{ending}"));
        assert!(analysis.launches().is_empty(), "{ending}");
        assert_eq!(analysis.inputs()[0]["unreadable"], json!({"incomplete_lines": 1}), "{ending}");
    }
}

#[test]
fn a_crash_event_can_go_on_over_several_lines() {
    let crash = "am_crash: [4100,0,org.example.notes,0,java.lang.IllegalStateException,first line";
    let lines = [&cold_start()[..2], &[line(300, SYSTEM, crash)]].concat();
    assert_eq!(keys(&analyze(threadtime(&lines)), &["outcome"]), json!([["crashed"]]));
}

#[test]
fn a_launch_whose_only_displayed_line_is_cut_says_so() {
    let log = threadtime(&[tap(0), system(714, "Displayed org.example.notes/.Main: +714ms")]);
    let analysis = analyze(&log[..log.len() - 4]);
    let reason = analysis.launches()[0]["basis"]["outcome"]["reason"].to_string();
    assert!(reason.contains("cut off"), "{reason}");
}

#[test]
fn the_junit_report_of_a_check_names_a_crash_and_its_exception() {
    let crash =
        "am_crash: [4100,0,org.example.notes,0,java.lang.IllegalStateException,no theme,A.kt,7]";
    let lines = [&cold_start()[..2], &[line(300, SYSTEM, crash)]].concat();
    let folder = Scratch::new();
    let log = folder.file("crash.log", threadtime(&lines));
    let xml = Run::of(amsa().args(["check", "-f", "junit"]).arg(log)).stdout;
    assert!(xml.contains("message=\"The app crashed"), "{xml}");
    assert!(xml.contains("java.lang.IllegalStateException: no theme"), "{xml}");
}
