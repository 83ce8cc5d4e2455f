//! Damaged and hostile APKs.

use std::io::Read;

use amsa_fixtures::{unzip, zip};
use amsa_parsers::apk;
use serde_json::Value;

use super::{analyze_folder, assert_says, fix, fixture, trace};
use crate::support::{NOTES, Run, Scratch, analyze};

fn with_entry(name: &str, content: &[u8]) -> Vec<u8> {
    let entries = unzip(&fixture("release.apk"));
    let entries =
        entries.iter().map(|(it, own)| (it.as_str(), if it == name { content } else { own }));
    zip(&Vec::from_iter(entries))
}

#[test]
fn no_damage_to_an_entry_panics() {
    let mut entries = [unzip(&fixture("release.apk")), unzip(&fixture("release.aab"))].concat();
    entries.retain(|(name, _)| !name.contains("res/") && !name.contains("base/dex"));
    let (_, profile) = entries.iter().find(|(name, _)| name.ends_with(".prof")).unwrap();
    let mut inflated = Vec::new();
    flate2::read::ZlibDecoder::new(&profile[17..]).read_to_end(&mut inflated).unwrap();
    for entry in entries.iter().map(|(_, content)| content).chain([&inflated]) {
        for at in 0..entry.len() {
            apk::parse_as_every_entry(&entry[..at]);
            for byte in [0, 1, 0x7f, 0xff] {
                let mut damaged = entry.clone();
                damaged[at] = byte;
                apk::parse_as_every_entry(&damaged);
            }
        }
    }
}

#[test]
fn what_a_damaged_or_huge_entry_would_show_is_unknown() {
    for name in ["classes2.dex", "resources.arsc"] {
        let mut huge =
            unzip(&fixture("release.apk")).into_iter().find(|it| it.0 == name).unwrap().1;
        huge.resize(1 << 20, 0);
        for content in [&huge[..40], &huge] {
            let analysis = analyze(with_entry(name, content));
            assert_says(&analysis.inputs()[0]["notes"][0]["message"], name);
            assert_eq!(analysis.json["apps"][0]["package"], NOTES);
        }
    }
    let app = analyze(with_entry("assets/dexopt/baseline.prof", b"pro\x00015\x00")).json["apps"][0]
        .take();
    assert_eq!(app["baseline_profile"]["matches_dex"], Value::Null);
    assert_says(&fix(&app, "baseline_profile")["title"], "format");
}

#[test]
fn a_damaged_manifest_is_an_error_only_if_the_file_was_named() {
    let damaged = with_entry("AndroidManifest.xml", &[3, 0, 8, 0, 0xff, 0xff, 0xff, 0xff]);
    let run = Run::analyze(&Scratch::new().file("app.apk", &damaged), &[]);
    assert!(run.code == Some(2) && run.stderr.contains("manifest cannot be read"), "{run:?}");
    assert_eq!(analyze_folder(&[("app.apk", damaged), ("trace", trace([]))])["skipped"], 1);
}
