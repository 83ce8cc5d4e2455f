//! Tests `record --sample`.

use amsa_fixtures::adb::{Build, Handset};
use serde_json::json;

use super::{FOLDER, assert_fails, column, handset, recorded_quickly, refuses};
use crate::support::{NOTES, Run, amsa};

#[test]
fn a_sampled_recording_names_methods_and_keeps_its_rate() {
    let mut device = handset(34);
    device.first_sampled_as = Some("<pre-initialized>");
    let Some(bench) = recorded_quickly(device, "-n 1 --sample --sample-rate 500") else {
        return;
    };
    assert_eq!(bench.manifest()["options"]["sample_hertz"], 500);
    assert!(!bench.notes().contains(&json!("no_samples")));
    let text = bench.amsa(&format!("analyze {FOLDER}")).text();
    assert!(text.contains("`Database.open` (~"), "{text}");
}

#[test]
fn a_resumed_recording_keeps_sampling() {
    let Some(bench) = recorded_quickly(handset(34), "-n 1 --sample") else { return };
    let mut manifest = bench.manifest();
    (manifest["complete"], manifest["iterations"]) = (json!(false), json!(2));
    bench.scratch.file(&format!("{FOLDER}/manifest.json"), manifest.to_string());
    assert_fails(&bench.amsa(&format!("record --resume {FOLDER} --sample")), &["cannot be used"]);
    bench.resume().text();
    let launches = bench.json(&format!("analyze {FOLDER}"), 0)["launches"].take();
    let periods = column(&column(&launches, "sampling").into(), "period_ns");
    assert_eq!(periods, [10_000_000; 2]);
}

#[test]
fn a_run_without_samples_blames_the_manifest_only_if_the_app_is_not_profileable() {
    for is_profileable in [false, true] {
        let mut device = Handset::new(34, Build { is_profileable, ..Build::of(NOTES) });
        device.first_sampled_as = is_profileable.then_some("vendor_zygote");
        let Some(bench) = recorded_quickly(device, "-n 1 --sample") else { return };
        assert_eq!(bench.notes(), ["no_samples"]);
        assert_eq!(bench.read("manifest.json").contains("<profileable"), !is_profileable);
    }
}

#[test]
fn what_cannot_sample_is_refused() {
    refuses(handset(32), "--sample", &["API 33", "API 32"]);
    refuses(handset(34), "--sample --tracer atrace", &["atrace cannot sample"]);
    assert_fails(&Run::of(amsa().args(["record", "--print-config", "--sample"])), &["PACKAGE"]);
}
