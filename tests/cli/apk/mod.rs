//! Tests APKs and bundles. `fixtures/apps/build.py` built them with aapt2 and smali.

mod alone;
mod builds;
mod damage;
mod joined;

use std::path::Path;

use amsa_fixtures::{Device, Launch, Perfetto, Work, ms};
use serde_json::Value;

use crate::support::{Analysis, NOTES, Scratch, list};

const WORK_MANAGER: &str = "androidx.work.WorkManagerInitializer";

pub fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/apps").join(name))
        .expect("it is committed")
}

fn busy(name: &str, millis: u64) -> Work {
    Work::section(name, [Work::Run(ms(millis))])
}

/// A cold start of the fixtures' app, with version code 1.
fn trace(work: impl Into<Vec<Work>>) -> Vec<u8> {
    let launch = Launch::cold(NOTES).on_activity_create(work);
    Perfetto::default().write(&Device::new(34).launch(launch).record())
}

/// Analyses a folder with these files.
fn analyze_folder(files: &[(&str, Vec<u8>)]) -> Value {
    let scratch = Scratch::new();
    files.iter().for_each(|(name, content)| _ = scratch.file(name, content));
    let analysis = amsa::analyze([scratch.path()]);
    assert_eq!(analysis.errors().count(), 0);
    Analysis::parse(&analysis.to_json()).json
}

fn column<'a>(rows: &'a Value, key: &str) -> Vec<&'a Value> {
    list(rows).iter().map(|row| &row[key]).collect()
}

/// Returns the only fix with this id.
#[track_caller]
fn fix<'a>(owner: &'a Value, id: &str) -> &'a Value {
    let all: Vec<_> = list(&owner["fixes"]).iter().filter(|fix| fix["id"] == id).collect();
    assert_eq!(all.len(), 1, "{id} in {:?}", column(&owner["fixes"], "id"));
    all[0]
}

#[track_caller]
fn assert_says(text: &Value, words: &str) {
    assert!(text.as_str().is_some_and(|it| it.contains(words)), "no `{words}` in {text}");
}
