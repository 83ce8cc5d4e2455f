//! Tests text that an editor, a shell or a chat client has re-encoded or reformatted.

use std::fs;

use amsa_fixtures::{Logcat, samples};

use super::{FILE, assert_refused, run};

const MODEL: &str = "version = 1
[[step]]
id = 'load'
title = 'Café is loaded'
after = 'bind_application'
actor = 'app'
evidence = [{ slice = 'Café.load' }]
";

const BENCHMARKS: &str = r#"{
  "context": {"build": {"version": {"sdk": 34}}},
  "benchmarks": [{"name": "café", "params": {"mode": "COLD"},
    "metrics": {"timeToInitialDisplayMs": {"runs": [400.5, 410.25, 405.0]}}}]
}
"#;

fn sample(name: &str) -> String {
    fs::read_to_string(samples::directory().join(name)).expect("the sample is there")
}

fn saved_analysis() -> String {
    run("analyze -f json", sample("three-starts.logcat.txt")).text()
}

/// Returns each kind of JSON, with a command whose output shows everything that was read from it.
fn documents() -> [(&'static str, String); 4] {
    [
        ("baseline", BENCHMARKS.to_owned()),
        ("baseline", run("baseline", BENCHMARKS).text()),
        ("analyze -f json", saved_analysis()),
        ("baseline", Logcat::default().write_studio_json(&samples::cold_start())),
    ]
}

fn in_latin_1(text: &str) -> Vec<u8> {
    text.chars().map(|letter| letter as u8).collect()
}

#[test]
fn the_encoding_and_the_line_ends_change_nothing() {
    let texts = [
        ("analyze -f json", sample("cold-start.logcat.txt")),
        ("analyze -f json", sample("cold-start.systrace.txt")),
        ("tasks", sample("tasks.dumpsys.txt")),
        ("model --model", MODEL.to_owned()),
    ];
    for (command, text) in texts.into_iter().chain(documents()) {
        let expected = run(command, &text).text();
        let windows = format!("\u{feff}{}\r\n\r\n", text.replace('\n', "\r\n"));
        let utf16 = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for resaved in [windows.into_bytes(), utf16] {
            assert_eq!(run(command, resaved).text(), expected);
        }
    }
}

#[test]
fn json_is_read_below_a_title_and_inside_a_fence() {
    for (command, json) in documents() {
        let expected = run(command, &json).text();
        for pasted in [format!("// Tuesday\n\n{json}"), format!("```json\n{json}\n```\n")] {
            assert_eq!(run(command, pasted).text(), expected);
        }
    }
}

#[test]
fn an_error_in_json_below_a_title_has_the_right_line_number() {
    let faulty = format!("Tuesday\n\n{}", BENCHMARKS.replace("400.5", "NaN"));
    assert_refused(&run("analyze", faulty), &[FILE, "Macrobenchmark", "line 6"]);
}

#[test]
fn a_log_with_json_beside_it_is_still_a_log() {
    let log = sample("cold-start.logcat.txt");
    for text in [format!("{log}{BENCHMARKS}"), format!("Tuesday\n{BENCHMARKS}{log}")] {
        assert_eq!(run("analyze -f json", text).analysis().launches().len(), 1);
    }
}

#[test]
fn a_name_in_a_legacy_code_page_is_refused_by_its_line() {
    assert_refused(&run("model --model", in_latin_1(MODEL)), &[FILE, "line 4", "UTF-8"]);
    let config = in_latin_1("version = 1\n[gate]\nbenchmark = 'café'\n");
    assert_refused(&run("gate --candidate . --config", config), &[FILE, "line 3", "UTF-8"]);
    assert_refused(&run("analyze", in_latin_1(BENCHMARKS)), &[FILE, "unicode", "line 3"]);
}

#[test]
fn a_comment_in_a_legacy_code_page_does_no_harm() {
    let model = [in_latin_1("# Café\n"), MODEL.into()].concat();
    assert!(run("model --model", model).text().contains("Café is loaded"));
}

#[test]
fn an_integer_written_with_a_decimal_point_is_accepted() {
    let analysis = run("analyze -f json", BENCHMARKS.replace("34", "34.0")).analysis();
    assert_eq!(analysis.inputs()[0]["api_level"], 34);
}
