//! Tests manifests as inputs. These tests do not need adb.

use std::fs;

use amsa_fixtures::{Device, Launch, Logcat, seconds};
use serde_json::Value;

use super::assert_fails;
use crate::support::{NOTES, Run, Scratch, amsa};

/// As users have stored it. It is never edited or written again.
const FROZEN: &str = include_str!("../compare/frozen/manifest-v1.json");

/// The frozen manifest, with a log in each run's folder.
fn recording() -> Scratch {
    let (scratch, manifest) =
        (Scratch::new(), serde_json::from_str::<Value>(FROZEN).expect("JSON"));
    scratch.file("manifest.json", FROZEN);
    for (folder, minute) in super::column(&manifest["runs"], "folder").iter().zip(20..) {
        let device = Device::new(34).uptime(seconds(60 * minute)).launch(Launch::cold(NOTES));
        let file = format!("{}/log.txt", folder.as_str().expect("a path"));
        scratch.file(&file, Logcat::default().write(&device.record()));
    }
    scratch
}

#[test]
fn a_manifest_of_version_1_still_sorts_and_pairs_its_runs() {
    let scratch = recording();
    let gate = Run::of(amsa().args(["gate", "-f", "json", "--candidate"]).arg(scratch.path()));
    let gate: Value = serde_json::from_str(&gate.text()).unwrap();
    let decided = &gate["comparisons"][0];
    assert_eq!(decided["blocks"], 2);
    assert_eq!(decided["baseline"]["values_ms"].as_array().unwrap().len(), 4);
}

#[test]
fn a_gate_does_not_pass_a_recording_that_lacks_runs() {
    let gate = |scratch: &Scratch| {
        let arguments = ["gate", "--strict", "--budget", "duration=9s", "--candidate"];
        Run::of(amsa().args(arguments).arg(scratch.path()).args(["--tolerance", "50%"]))
    };
    assert_eq!(gate(&recording()).code, Some(0));

    let stopped = recording();
    stopped.file("manifest.json", FROZEN.replace("\"complete\": true", "\"complete\": false"));
    let lost = recording();
    fs::remove_dir_all(lost.path().join("baseline/runs/001")).unwrap();
    let (cut, log) = (recording(), "candidate/runs/003/log.txt");
    let whole = fs::read_to_string(cut.path().join(log)).unwrap();
    let early = whole.split_inclusive('\n').take_while(|line| !line.contains("am_proc_bound"));
    cut.file(log, early.collect::<String>());

    for (scratch, words) in
        [(stopped, "stopped early"), (lost, "baseline/runs/001"), (cut, "candidate/runs/003")]
    {
        let gate = gate(&scratch);
        assert_eq!(gate.code, Some(3), "{}", gate.stdout);
        assert!(gate.stdout.contains(words), "{}", gate.stdout);
    }
}

#[test]
fn runs_that_a_saved_baseline_repeats_are_not_lacking() {
    let scratch = recording();
    let inside = |line: &str| Run::of(amsa().current_dir(scratch.path()).args(line.split(' ')));
    inside("baseline candidate -o saved.json").text();
    let gate = inside("gate --strict --budget duration=9s --candidate saved.json ./candidate");
    assert!(gate.text().contains("of 4 runs"));
}

#[test]
fn a_manifest_that_cannot_be_read_is_named() {
    let newer = FROZEN.replace("\"amsa_recording\": 1", "\"amsa_recording\": 2");
    for (content, cause) in [(&newer[..], "version 2"), (&FROZEN[..400], "EOF")] {
        let scratch = recording();
        scratch.file("manifest.json", content);
        assert_fails(&Run::analyze(scratch.path(), &[]), &["manifest.json", cause, "update amsa"]);
    }
}

#[test]
fn a_manifest_alone_points_to_its_folder() {
    let scratch = Scratch::new();
    let text = Run::analyze(&scratch.file("any", FROZEN), &[]).text();
    assert!(text.contains("A manifest holds no launches"), "{text}");
}
