//! These tests cover one log in several files, and logs that only look like one.

use amsa_fixtures::Logcat;
use serde_json::{Value, json};

use super::written::{APP, Line, SYSTEM, cold_start, keys, line, threadtime};
use crate::support::{Analysis, Scratch, analyze, every_start_type, list};

const COMPARED: [&str; 10] = [
    "component",
    "type",
    "outcome",
    "in_app",
    "pid",
    "task",
    "start_ns",
    "duration_ns",
    "displayed_ms",
    "phases",
];

const BEGINNING: &str = "--------- beginning of main\n";

/// Also checks that each piece of evidence is on the line of the file that it names.
#[track_caller]
fn analyze_files(files: &[(&str, &str)]) -> Analysis {
    let scratch = Scratch::new();
    let paths = files.iter().map(|(name, content)| scratch.file(name, content));
    let analysis = Analysis::parse(&amsa::analyze(paths).to_json());
    for evidence in analysis.launches().iter().flat_map(|it| list(&it["evidence"])) {
        let text = |key: &str| evidence[key].as_str().expect("a string");
        let file = std::fs::read_to_string(text("input")).expect("a readable file");
        let line = file
            .lines()
            .nth(evidence["line"].as_u64().expect("a number") as usize - 1)
            .expect("a line");
        assert!(
            line.contains(text("text").rsplit(": ").next().unwrap_or_default()),
            "{evidence}: {line}"
        );
    }
    analysis
}

fn is_merged(analysis: &Analysis) -> bool {
    analysis.notes().contains(&"merged_logs")
}

fn whole_log(api: u32) -> String {
    Logcat { dividers: false, ..Logcat::default() }.write(&every_start_type(api).record())
}

/// Returns the text lines and the events.
fn buffers(log: &str) -> (String, String) {
    let is_event = |line: &&str| [" am_", " wm_", " sysui_"].iter().any(|it| line.contains(it));
    log.split_inclusive('\n').partition(|line| !is_event(line))
}

fn moved(lines: &[Line], millis: u32) -> Vec<Line> {
    lines.iter().map(|(at, pid, text)| (at + millis, *pid, text.clone())).collect()
}

fn events(system: u32, app: u32, millis: u32) -> String {
    threadtime(&[
        line(
            20,
            system,
            &format!(
                "am_proc_start: [0,{app},10055,org.example.notes,activity,org.example.notes/.Main]"
            ),
        ),
        line(
            500,
            system,
            &format!("am_activity_launch_time: [0,1,org.example.notes/.Main,{millis}]"),
        ),
    ])
}

#[test]
fn buffers_in_separate_files_give_the_launches_of_one_log() {
    for api in [27, 30, 34] {
        let log = whole_log(api);
        let (expected, (text, events)) = (keys(&analyze(&log), &COMPARED), buffers(&log));
        let (main, system): (String, String) =
            text.split_inclusive('\n').partition(|line| line.contains("Displayed"));
        for files in [
            &[("a", &*text), ("b", &events)][..],
            &[("events/log", &events), ("main/log", &text)],
            &[("a", &system), ("b", &events), ("c", &main)],
        ] {
            assert_eq!(keys(&analyze_files(files), &COMPARED), expected, "API {api}");
        }
    }
}

#[test]
fn a_log_can_be_rotated_at_any_line() {
    let log = whole_log(34);
    let (expected, lines) =
        (keys(&analyze(&log), &COMPARED), Vec::from_iter(log.split_inclusive('\n')));
    for at in (1..lines.len() - 3).step_by(9) {
        let [old, middle, new] =
            [&lines[..at], &lines[at..at + 3], &lines[at + 3..]].map(<[_]>::concat);
        let analysis = analyze_files(&[("log", &new), ("log.1", &middle), ("log.2", &old)]);
        assert_eq!(keys(&analysis, &COMPARED), expected, "line {at}");
    }
}

#[test]
fn a_launch_across_two_files_is_listed_once_whatever_their_names() {
    let lines = cold_start();
    let [first, second] =
        [&lines[..2], &lines[2..]].map(|it| BEGINNING.to_owned() + &threadtime(it));
    let analysis = analyze_files(&[("later", &second), ("earlier", &first)]);
    assert_eq!(keys(&analysis, &["type", "displayed_ms"]), json!([["cold", 500]]));
    let launch = &analysis.launches()[0];
    assert!(launch["input"].as_str().unwrap().ends_with("earlier"));
    let reason = launch["basis"]["outcome"]["reason"].as_str().unwrap();
    assert!(reason.contains("(line 2 of ") && reason.ends_with("later)"), "{reason}");
}

#[test]
fn each_device_in_a_folder_gets_its_own_events() {
    let own = threadtime(&cold_start());
    let other = own.replace("4100", "5200").replace("500ms", "480ms");
    let (own_events, other_events) = (events(SYSTEM, APP, 500), events(SYSTEM, 5200, 480));
    let files = [("a", &*own), ("b", &other_events), ("c", &other), ("d", &own_events)];
    let analysis = analyze_files(&files);
    assert_eq!(keys(&analysis, &["pid", "displayed_ms"]), json!([[4100, 500], [5200, 480]]));
    let sizes = analysis.launches().iter().map(|it| list(&it["evidence"]).len());
    assert_eq!(Value::from_iter(sizes), json!([5, 5]));
}

#[test]
fn logs_of_other_devices_and_runs_stay_apart() {
    let first = threadtime(&cold_start());
    let run_after = |millis| threadtime(&moved(&cold_start(), millis)).replace("4100", "4200");
    let captured = |log: &str| format!("{BEGINNING}{log}");
    for (case, one, (name, other)) in [
        ("another system", &first, ("b", events(1200, APP, 500))),
        ("an emulator from the same snapshot", &first, ("b", events(SYSTEM, 5200, 480))),
        ("another device at the same time", &first, ("b", run_after(100))),
        ("a copy", &first, ("b", first.clone())),
        ("the next run, filtered", &first, ("b", run_after(4000))),
        ("the next run, at once", &captured(&first), ("b", captured(&run_after(600)))),
        ("the next run, in its own folder", &first, ("2/a", run_after(600))),
    ] {
        assert!(!is_merged(&analyze_files(&[("a", one), (name, &other)])), "{case}");
    }
}

#[test]
fn kernel_lines_with_another_date_do_not_hide_a_rotation() {
    let (lines, kernel) = (cold_start(), "01-01 00:00:09.000     0     0 I kernel: awake\n");
    let [first, second] =
        [&lines[..2], &lines[2..]].map(|it| [kernel, &threadtime(it), kernel].concat());
    let analysis = analyze_files(&[("a", &first), ("b", &second)]);
    assert_eq!(keys(&analysis, &["type", "displayed_ms"]), json!([["cold", 500]]));
}

#[test]
fn overlapping_dumps_give_the_launches_of_one_log() {
    let log = whole_log(34);
    let (expected, lines) =
        (keys(&analyze(&log), &COMPARED), Vec::from_iter(log.split_inclusive('\n')));
    for end in (12..lines.len() - 3).step_by(13) {
        for begin in [0, end - 10] {
            let [first, second] =
                [&lines[..end], &lines[begin..]].map(|it| BEGINNING.to_owned() + &it.concat());
            let analysis = analyze_files(&[("a", &second), ("b", &first)]);
            assert_eq!(keys(&analysis, &COMPARED), expected, "lines {begin} to {end}");
        }
    }
}

#[test]
fn dumps_can_overlap_in_unrelated_lines_only() {
    let (lines, noise) = (cold_start(), [100, 300].map(|at| line(at, 77, "Radio: idle")));
    let [first, second] =
        [[&lines[..2], &noise], [&noise, &lines[2..]]].map(|it| threadtime(&it.concat()));
    let analysis = analyze_files(&[("a", &first), ("b", &second)]);
    assert_eq!(keys(&analysis, &["type", "displayed_ms"]), json!([["cold", 500]]));
}

#[test]
fn logs_that_begin_alike_and_then_differ_stay_apart() {
    let first = threadtime(&cold_start());
    let slower = first.replace("00.500", "00.700").replace("500ms", "700ms");
    assert!(!is_merged(&analyze_files(&[("a", &first), ("b", &slower)])));
}

#[test]
fn a_buffer_takes_its_year_from_another() {
    let (text, events) = (threadtime(&cold_start()), events(SYSTEM, APP, 500));
    let dated = |log: &str, year| log.replace("02-03 ", &format!("{year}-02-03 "));
    let expected = keys(&analyze(dated(&text, 2024)), &["start_ns", "displayed_ms"]);
    for (text, events) in [(&dated(&text, 2024), &events), (&text, &dated(&events, 2024))] {
        let analysis = analyze_files(&[("a", text), ("b", events)]);
        assert!(is_merged(&analysis));
        assert_eq!(keys(&analysis, &["start_ns", "displayed_ms"]), expected);
    }
    assert!(!is_merged(&analyze_files(&[
        ("a", &dated(&text, 2023)),
        ("b", &dated(&events, 2024))
    ])));
}
