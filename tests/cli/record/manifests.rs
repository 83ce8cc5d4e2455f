//! Manifests as inputs. These need no adb.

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
