//! These tests cover logs that a viewer or a filter reshaped, and files that are not captures.

use serde_json::json;

use crate::logs::written::{APP, cold_start, keys, line, threadtime};
use crate::support::{Scratch, analyze};

#[test]
fn logcat_reader_can_wrap_the_uid() {
    let entries = cold_start().into_iter().zip(["1000", "system", "u0_a55"]);
    let entries = entries.map(|((millis, pid, text), uid)| {
        let (tag, message) = text.split_once(": ").unwrap();
        format!(
            "[2025-02-03 07:00:00.{millis:03} Uid(value={uid}):{pid}:{pid} I/{tag}]\n{message}\n\n"
        )
    });
    let analysis = analyze(String::from_iter(entries));
    let expected = json!([["cold", 500, 1_738_566_000_000_000_000_u64]]);
    assert_eq!(keys(&analysis, &["type", "displayed_ms", "start_ns"]), expected);
    assert_eq!(analysis.inputs()[0]["unreadable"], json!({}));
}

#[test]
fn threadtime_is_read_without_its_times() {
    let crash =
        ["FATAL EXCEPTION: main", "Process: org.example.notes, PID: 4100", "java.lang.Error: lost"];
    let crash = crash.map(|text| line(90, APP, &format!("AndroidRuntime: {text}")));
    let log = threadtime(&[&cold_start()[..2], &crash].concat());
    let analysis = analyze(String::from_iter(log.split_inclusive('\n').map(|line| &line[18..])));
    assert_eq!(keys(&analysis, &["outcome", "pid"]), json!([["crashed", APP]]));
    assert!(analysis.launches()[0].to_string().contains("java.lang.Error: lost"));
    assert_eq!(analysis.inputs()[0]["unreadable"], json!({}));
}

#[test]
fn the_output_of_other_tools_is_named_with_what_to_pass_instead() {
    let summary = ["Macrobenchmark's printed summary", "benchmarkData.json"];
    let recents = ["`dumpsys activity recents`", "dumpsys activity activities"];
    let recent_task = "  * Recent #0: Task{a1 #8 type=standard}\n    \
        Activities=[ActivityRecord{b1 u0 org.example.notes/.Main t8}]\n";
    for (content, expected) in [
        (
            "Startup_cold\ntimeToInitialDisplayMs   min 301.5,   median 322.0,   max 1,410.2\n",
            summary,
        ),
        (
            "timeToFullDisplayMs   [min 1.5](file://a),   [median 2.0](file://b),   [max 3.2](file://c)",
            summary,
        ),
        ("frameDurationCpuMs   P50  3.5,   P90  5.2,   P95  5.9,   P99  8.7\n", summary),
        (
            "{\n  \"engineEnterTimestampMicros\": 7,\n  \"timeToFirstFrameMicros\": 9\n}",
            ["start_up_info.json", "amsa record"],
        ),
        (
            r#"{"type":"Timeline","traceEvents":[{"name":"FlutterEngineMainEnter"}]}"#,
            ["Flutter timeline", "amsa record"],
        ),
        (
            &format!("ACTIVITY MANAGER RECENT TASKS (dumpsys activity recents)\n{recent_task}"),
            recents,
        ),
        (recent_task, recents),
        ("7:  * Recent #0: Task{a1 #8 type=standard}\n", recents),
    ] {
        let scratch = Scratch::new();
        let analysis = amsa::analyze([scratch.file("output", content)]);
        let errors = Vec::from_iter(analysis.errors()).join("\n");
        assert!(expected.iter().all(|it| errors.contains(it)), "{content}: {errors}");
    }
}

#[test]
fn a_log_that_quotes_a_benchmark_summary_is_still_a_log() {
    let summary =
        line(900, APP, "Benchmark: timeToInitialDisplayMs   min 1.5,   median 2.0,   max 3.2");
    assert_eq!(analyze(threadtime(&[cold_start(), vec![summary]].concat())).launches().len(), 1);
}
