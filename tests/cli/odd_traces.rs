//! Tests traces that are redacted, old, copied, damaged, or from several machines.

use amsa_fixtures::{Category, Compression, Device, Launch, Perfetto, Recording, gzip, seconds};
use serde_json::{Value, json};

use crate::support::{NOTES, Run, Scratch, amsa, analyze, busy_cold_start, every_start_type, list};

fn cold_start(uptime_seconds: u64) -> Recording {
    Device::new(34).uptime(seconds(uptime_seconds)).launch(busy_cold_start(NOTES)).record()
}

fn column(launches: &[Value], key: &str) -> Value {
    launches.iter().map(|launch| launch[key].clone()).collect()
}

/// Ftrace text from rows of a time in milliseconds, a pid, its name and its marker.
fn markers(rows: &[(u32, u32, &str, &str)]) -> String {
    let lines = rows.iter().map(|(millis, pid, name, marker)| {
        let time = 500.0 + f64::from(*millis) / 1e3;
        let marker = marker.replacen('|', &format!("|{pid}|"), 1);
        format!("{name}-{pid} [001] ...1 {time:.6}: tracing_mark_write: {marker}\n")
    });
    lines.fold("# tracer: nop\n".to_owned(), |text, line| text + &line)
}

/// A cold start of 200 ms as Android 4.4 marks it.
fn old_cold_start(at: u32, pid: u32, name: &str, apk: &str) -> String {
    let opened = format!("B|{apk}");
    markers(&[
        (at, 700, "Binder_1", "S|launching|0"),
        (at + 30, pid, name, "B|bindApplication"),
        (at + 31, pid, name, &opened),
        (at + 35, pid, name, "E"),
        (at + 90, pid, name, "E"),
        (at + 91, pid, name, "B|activityStart"),
        (at + 150, pid, name, "E"),
        (at + 200, 700, "WindowManager", "F|launching|0"),
    ])
    .replace("# tracer: nop\n", "")
}

#[test]
fn a_redacted_trace_times_each_launch_from_the_apps_first_step() {
    let recording = every_start_type(35).record();
    let whole = analyze(Perfetto::default().write(&recording));
    let redacted = analyze(Perfetto::default().write(&recording.redacted_to(NOTES)));
    for key in ["package", "type"] {
        assert_eq!(column(redacted.launches(), key), column(whole.launches(), key));
    }
    assert_eq!(redacted.launches()[3]["in_app"], true);

    let (cold, whole_cold) = (&redacted.launches()[0], &whole.launches()[0]);
    let end =
        |launch: &Value| launch["start_ns"].as_i64().unwrap() + launch["ttid_ns"].as_i64().unwrap();
    let bind =
        list(&whole_cold["phases"]).iter().find(|it| it["name"] == "bind_application").unwrap();
    assert_eq!(cold["phases"][0]["duration_ns"], bind["duration_ns"]);
    assert!(end(cold).abs_diff(end(whole_cold)) < 1_000_000);
    assert_eq!(cold["basis"]["duration_ns"]["trust"], "derived");
    assert!(list(&cold["notes"]).iter().any(|note| note["id"] == "redacted"));
}

#[test]
fn a_redacted_process_that_shows_no_activity_is_not_a_launch() {
    let recording = cold_start(100).redacted_to(NOTES);
    let (created, _) = recording.find_slice("activityStart").unwrap();
    let time = recording.events[created].time;
    let analysis = analyze(Perfetto::default().write(&recording.ending_at(time)));
    assert!(analysis.assert_note("no_launch").launches().is_empty());
}

#[test]
fn an_old_trace_names_an_app_by_its_apk_and_keeps_unnamed_ones_apart() {
    let analysis = analyze(
        [
            old_cold_start(0, 901, "mple.fieldnotes", "/data/app/com.example.fieldnotes-2.apk"),
            old_cold_start(3000, 902, "xample.alarmset", "/system/app/Alarms.apk"),
            old_cold_start(6000, 903, "xample.contacts", "/data/app/com.example.plugin-1.apk"),
        ]
        .concat(),
    );
    assert_eq!(
        column(analysis.launches(), "package"),
        json!(["com.example.fieldnotes", null, null])
    );
    let summary = list(&analysis.json["summary"]);
    assert_eq!(column(summary, "process"), json!(["xample.alarmset", "xample.contacts", null]));
    assert_eq!(column(summary, "count"), json!([1, 1, 1]));
}

#[test]
fn an_untimed_hot_start_ends_at_any_sign_of_a_frame_or_else_at_its_last_step() {
    let resumed = [(0, 800, "home", "B|activityResume"), (12, 800, "home", "E")];
    let swapped = [(40, 800, "home", "B|eglSwapBuffers"), (44, 800, "home", "E")];
    let later = [(9000, 700, "system_server", "C|iq|0")];
    let drawn = analyze(markers(&[&resumed[..], &swapped, &later].concat()));
    assert_eq!(drawn.launches()[0]["duration_ns"], 44_000_000);
    let unseen = analyze(markers(&[&resumed[..], &later].concat()));
    assert_eq!(column(list(&unseen.launches()[0]["phases"]), "duration_ns"), json!([12_000_000]));

    let recording = Device::new(26).launch(Launch::cold(NOTES)).launch(Launch::hot(NOTES)).record();
    let duration = |recording| {
        analyze(Perfetto::default().write(recording)).launches()[1]["duration_ns"].as_i64().unwrap()
    };
    assert_eq!(duration(&recording.clone().without_category(Category::View)), duration(&recording));
}

#[test]
fn a_context_switch_belongs_to_its_previous_pid() {
    let recording = cold_start(100);
    let main_thread = |anonymous_switches| {
        let form = Perfetto { compact_sched: false, anonymous_switches, ..Perfetto::default() };
        analyze(form.write(&recording)).launches()[0]["main_thread"].clone()
    };
    assert!(main_thread(false)["running_ns"].as_i64() > Some(0));
    assert_eq!(main_thread(true), main_thread(false));
}

#[test]
fn a_guest_machine_is_read_only_if_the_host_is_not_android() {
    let (host, guest) = (cold_start(100), cold_start(900));
    for compression in [None, Some(Compression::Zlib)] {
        let form = Perfetto { compression, ..Perfetto::default() };
        let in_guest = Perfetto { machine: 3, debuggable: true, ..form }.write(&guest);
        let both = analyze([in_guest.clone(), form.write(&host)].concat());
        both.assert_launches(&host.launches);
        assert_eq!(both.launches()[0]["debuggable"], false);
        assert!(both.inputs()[0]["unreadable"]["packets_of_another_machine"].as_u64() > Some(0));

        let alone = analyze([form.write(&host.clone().without_atrace()), in_guest].concat());
        alone.assert_launches(&guest.launches).assert_note("guest_machine");
    }
}

#[test]
fn packets_that_need_a_lost_state_are_counted_and_not_used() {
    let nested = |tag: &[u8], body: &[u8]| [tag, &[body.len() as u8], body].concat();
    // A track's descriptor, and an instant on it at 2^42 ns whose sequence was never cleared.
    let track = nested(b"\xe2\x03", b"\x08\x05");
    let event =
        nested(b"\x40\x80\x80\x80\x80\x80\x80\x01\x50\x63\x68\x02\x5a", b"\x48\x03\x58\x05");
    let trace = Perfetto::default().write(&cold_start(100));
    let damaged =
        analyze([&trace[..], &nested(b"\x0a", &track), &nested(b"\x0a", &event)].concat());
    assert_eq!(damaged.inputs()[0]["length_ns"], analyze(&trace).inputs()[0]["length_ns"]);
    assert_eq!(damaged.inputs()[0]["unreadable"], json!({"packets_whose_state_was_lost": 1}));
}

#[test]
fn an_error_message_is_not_a_fingerprint() {
    for error in ["Must use another call to read", "n/a", "/dev/properties: cannot read/open"] {
        let form = Perfetto { fingerprint: Some(error), ..Perfetto::default() };
        assert_eq!(analyze(form.write(&cold_start(100))).inputs()[0]["fingerprint"], Value::Null);
    }
}

#[test]
fn a_trace_whose_log_has_launches_is_not_said_to_have_none() {
    let form = Perfetto { android_log: true, ..Perfetto::default() };
    let analysis = analyze(form.write(&cold_start(100).without_atrace()));
    assert_eq!(analysis.assert_note("no_atrace").launches().len(), 1);
    assert!(!analysis.json.to_string().contains("No launch in"));
}

#[test]
fn a_copy_is_not_a_second_run_but_another_run_from_the_same_snapshot_is() {
    let (folder, trace) = (Scratch::new(), Perfetto::default().write(&cold_start(100)));
    let quicker = Device::new(34).uptime(seconds(100)).launch(Launch::cold(NOTES)).record();
    folder.file("a", &trace);
    folder.file("b.gz", gzip(&trace));
    folder.file("c", Perfetto::default().write(&quicker));
    let analysis = Run::analyze(folder.path(), &["--format", "json"]).analysis();
    assert_eq!(analysis.json["notes"][0]["id"], "repeated");
    assert_eq!(analysis.json["summary"][0]["count"], 2);
}

#[test]
fn the_profiled_run_of_a_benchmark_is_left_out() {
    let names =
        ["Startup_cold_iter000_10-00", "Startup_cold_iter001_10-05", "Startup_cold_iter000_10-09"];
    let outputs = names.map(|name| json!({"type": "PerfettoTrace", "filename": name}));
    let results = json!({"context": {}, "benchmarks": [{
        "name": "cold",
        "metrics": {"timeToInitialDisplayMs": {"runs": [300.0, 301.0]}},
        "repeatIterations": 2,
        "profilerOutputs": outputs,
    }]});
    for (beside, content, expected) in [
        ("app-benchmarkData.json", results.to_string(), &names[..2]),
        ("Startup_cold_iter000-methodTracing-10-09.trace", "*version".to_owned(), &names[..2]),
        ("notes.txt", "Recorded twice.".to_owned(), &names[..]),
    ] {
        let folder = Scratch::new();
        folder.file(beside, content);
        for (name, run) in names.iter().zip(1..) {
            folder.file(name, Perfetto::default().write(&cold_start(100 * run)));
        }
        let analysis = Run::analyze(folder.path(), &["--format", "json"]).analysis();
        let inputs = column(analysis.launches(), "input").to_string();
        let kept: Vec<_> = names.into_iter().filter(|name| inputs.contains(name)).collect();
        assert_eq!(kept, expected, "{beside}");
        let is_doubted = analysis.json["notes"].to_string().contains("maybe_profiled_run");
        assert_eq!(is_doubted, kept.len() == 3, "{beside}");
    }
}

#[test]
fn redacted_and_whole_traces_are_not_treated_as_comparable() {
    let (redacted, whole) = (Scratch::new(), Scratch::new());
    for run in 1..=6 {
        let write = |recording| Perfetto::default().write(&recording);
        redacted.file(&format!("r{run}"), write(cold_start(100 * run).redacted_to(NOTES)));
        whole.file(&format!("w{run}"), write(cold_start(1000 + 100 * run)));
    }
    for [baseline, candidate] in [[&redacted, &whole], [&whole, &redacted]] {
        let mut gate = amsa();
        gate.args(["gate", "--format", "json", "--baseline"]).arg(baseline.path());
        let text = Run::of(gate.arg("--candidate").arg(candidate.path())).text();
        assert_eq!(serde_json::from_str::<Value>(&text).unwrap()["verdict"], "inconclusive");
        assert!(text.contains("mixed_redaction"));
    }
    let both = Run::analyze(redacted.path(), &[whole.path().to_str().unwrap(), "--format", "json"]);
    assert_eq!(both.analysis().json["notes"][0]["id"], "mixed_redaction");
    assert!(!Run::analyze(redacted.path(), &["--all"]).text().contains("sched_waking"));
}

#[test]
fn an_untimed_launch_stops_at_the_end_of_the_trace() {
    let rows = [(0, 800, "home", "B|activityResume"), (30, 700, "system_server", "C|iq|0")];
    let analysis = analyze(markers(&rows));
    assert_eq!(column(list(&analysis.launches()[0]["phases"]), "duration_ns"), json!([30_000_000]));
}

#[test]
fn a_redacted_launch_that_may_have_begun_earlier_has_a_guessed_type() {
    let basis = |recording: &Recording| {
        analyze(Perfetto::default().write(recording)).launches()[0]["basis"]["type"].to_string()
    };
    let recording = cold_start(100).redacted_to(NOTES);
    assert!(basis(&recording).contains("derived"));
    let (created, _) = recording.find_slice("activityStart").unwrap();
    let (mut late, mut cut) = (recording.clone(), recording);
    late.events[created..].iter_mut().for_each(|event| event.time += seconds(3));
    cut.events.drain(..created);
    for (recording, reason) in [(late, "was bound"), (cut, "may not be recorded")] {
        let basis = basis(&recording);
        assert!(basis.contains("guessed") && basis.contains(reason), "{basis}");
    }
}

#[test]
fn launches_of_apps_with_no_name_share_no_median() {
    for name in ["<...>", "re-initialized>", "zygote"] {
        let starts = [(0, 901), (3000, 902)].map(|(at, pid)| old_cold_start(at, pid, name, "x"));
        let analysis = analyze(starts.concat());
        assert_eq!(column(list(&analysis.json["summary"]), "count"), json!([1, 1]), "{name}");
    }
}

#[test]
fn an_app_with_no_package_is_picked_by_its_process() {
    let folder = Scratch::new();
    let trace = folder.file("trace", old_cold_start(0, 902, "xample.alarmset", "x"));
    let picked = |name| Run::analyze(&trace, &["--package", name, "--format", "json"]).analysis();
    assert_eq!(picked("*.alarmset").launches().len(), 1);
    let note = &picked("com.example.other").json["notes"][0];
    assert!(note["message"].as_str().unwrap().contains("launches of xample.alarmset"));
}

#[test]
fn an_old_html_page_that_closes_its_script_is_complete() {
    let lines = old_cold_start(0, 902, "xample.alarmset", "x").replace('\n', "\\n\\\n");
    for (end, is_cut) in [("  </script>\n</html>\n", false), ("", true)] {
        let page = format!("<!DOCTYPE html>\n<script>\nvar linuxPerfData = \"\\\n{lines}{end}");
        assert_eq!(analyze(page).json.to_string().contains("cut_short"), is_cut);
    }
}

#[test]
fn a_cancelled_launch_reports_the_cause_that_the_system_states() {
    let analysis = analyze(markers(&[
        (0, 700, "binder", "S|launchingActivity#3|0"),
        (1, 700, "binder", "S|launching: org.example.notes|9"),
        (50, 700, "binder", "F|launchingActivity#3|0"),
        (51, 700, "binder", "I|launchingActivity#3:canceled-display (0) asleep:org.example.notes"),
    ]));
    let launch = &analysis.launches()[0];
    assert_eq!(launch["outcome"], "aborted");
    assert!(launch["basis"]["outcome"]["reason"].as_str().unwrap().ends_with("display (0) asleep"));
}
