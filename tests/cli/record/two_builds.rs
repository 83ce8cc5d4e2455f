//! Tests recordings of two builds, from installation to the verdict.

use amsa_fixtures::adb::{Build, Fault, Handset};
use amsa_fixtures::ms;
use serde_json::{Value, json};

use super::{Bench, QUICK, assert_fails, column, handset};
use crate::support::{MAPS, NOTES};

pub const APKS: &str = "--baseline-apk a.apk --candidate-apk b.apk";

pub fn candidate() -> Build {
    Build { version_name: "2.0", ..Build::of(NOTES) }
}

pub fn with_apks(mut device: Handset, candidate: Build) -> Option<Bench> {
    let apks = [("a.apk", Build::of(NOTES).apk()), ("b.apk", candidate.apk())];
    device.builds = vec![Build::of(NOTES), candidate];
    let bench = Bench::with(device)?;
    apks.into_iter().for_each(|(name, content)| _ = bench.scratch.file(name, content));
    Some(bench)
}

#[test]
fn a_slowdown_planted_in_one_phase_is_found_and_named() {
    let mut device = handset(34);
    device.installed = None;
    device.drift = ms(3);
    let Some(bench) = with_apks(device, Build { database_open: ms(40), ..candidate() }) else {
        return;
    };
    let summary = bench.record_quickly(&format!("{APKS} --compile speed")).text();
    assert!(summary.contains("The baseline:") && summary.contains("The candidate:"), "{summary}");
    bench.assert_clean();
    assert_eq!(bench.server.handset().installations, ["1.0", "2.0", "2.0", "1.0"].repeat(2));
    assert_eq!(bench.server.handset().count("cmd package compile"), 8);

    assert_eq!(column(&bench.json("check recording", 0)["launches"], "verdict"), ["conforms"; 20]);
    assert_eq!(bench.json("replay recording", 0)["verification"]["matched"], 40);
    let gate = bench.json("gate --baseline recording/baseline --candidate recording/candidate", 1);
    let decided = &gate["comparisons"][0];
    assert_eq!((&gate["verdict"], &decided["blocks"]), (&json!("regression"), &json!(4)));
    let phase = &decided["phases"][0];
    assert_eq!(phase["name"], "bind_application");
    assert!((phase["change_ms"].as_f64().unwrap() - 30.0).abs() < 0.5, "{phase}");
    assert_eq!(decided["sections"][0]["name"], "Database.open");

    for sides in ["--baseline recording --candidate recording", "--candidate recording"] {
        assert_eq!(bench.json(&format!("gate {sides}"), 1)["comparisons"], gate["comparisons"]);
    }
    assert_eq!(gate["apps"], json!([{"package": NOTES, "changes": []}]));
    let analysis = bench.json("analyze recording", 0);
    assert_eq!(column(&analysis["notes"], "id"), ["two_builds"]);
    assert_eq!(column(&analysis["apps"], "launches"), [10, 10]);
    bench.amsa("analyze recording -o saved.json").text();
    for input in ["recording", "saved.json"] {
        let variants = &bench.json(&format!("analyze {input}"), 0)["variants"];
        assert_eq!(column(variants, "variant"), ["baseline", "candidate"], "{input}");
    }
    assert!(bench.amsa("trend recording/baseline recording/candidate").text().contains(NOTES));
}

#[test]
fn drift_alone_is_no_regression_and_two_recordings_are_not_paired() {
    let mut device = handset(23);
    device.drift = ms(4);
    let Some(bench) = with_apks(device, candidate()) else { return };
    bench.record(&format!("{APKS} -n 4")).text();
    bench.assert_clean();
    let decided = bench.json("gate --candidate recording", 0)["comparisons"][0].clone();
    assert!(decided["change_ms"].as_f64().unwrap().abs() < 3.0, "{decided}");
    assert_eq!(decided["blocks"], 2);

    std::fs::rename(bench.folder(), bench.scratch.path().join("earlier")).unwrap();
    bench.record_quickly(&format!("{APKS} -n 4")).text();
    let across = bench.json("compare --baseline earlier --candidate recording", 0);
    assert_eq!(across["comparisons"][0]["blocks"], Value::Null);
}

#[test]
fn the_command_to_run_next_keeps_a_name_with_a_space_whole() {
    let Some(bench) = with_apks(handset(34), candidate()) else { return };
    let mut command = bench.bare_command();
    command.args([NOTES, "-n", "1", "-o", "a b"]).args(APKS.split(' ')).args(QUICK.split(' '));
    let printed = super::run(command).text();
    let words = printed.lines().last().and_then(shlex::split).unwrap();
    assert_eq!(words, ["amsa", "compare", "--baseline", "a b", "--candidate", "a b"]);
}

#[test]
fn a_downgrade_is_explained_and_nothing_is_uninstalled() {
    let Some(bench) = with_apks(handset(34), Build { version_code: 2, ..candidate() }) else {
        return;
    };
    let recorded = bench.record_quickly(&format!("{APKS} -n 2"));
    assert_fails(&recorded, &["cannot install a.apk", "the same versionCode", "Kept 3"]);
    bench.assert_clean();
}

#[test]
fn a_refused_apk_is_noticed_without_an_exit_code() {
    let Some(bench) = with_apks(handset(23), candidate()) else { return };
    bench.scratch.file("a.apk", "damaged");
    assert_fails(&bench.record(APKS), &["cannot install a.apk", "NOT_APK"]);
    bench.assert_clean();
}

#[test]
fn the_apk_of_another_app_never_reaches_the_device() {
    let Some(bench) = with_apks(handset(34), Build::of(MAPS)) else { return };
    assert_fails(&bench.record(APKS), &[&format!("b.apk is an APK of {MAPS}, not of {NOTES}")]);
    assert_eq!(bench.server.handset().commands, [""; 0]);
    assert!(!bench.folder().exists());
}

#[test]
fn an_apk_that_only_the_device_can_read_is_judged_by_what_it_replaces() {
    let unread = |package| Build { has_readable_manifest: false, ..Build::of(package) };
    let Some(bench) = with_apks(handset(34), unread(NOTES)) else { return };
    bench.record_quickly(&format!("{APKS} -n 1")).text();

    let Some(bench) = with_apks(handset(34), unread(MAPS)) else { return };
    assert_fails(
        &bench.record_quickly(&format!("{APKS} -n 1")),
        &["b.apk", "belongs to another app", "Kept 1"],
    );
    assert_eq!(column(&bench.manifest()["runs"], "side"), ["baseline"]);
}

#[test]
fn a_gate_does_not_pass_a_candidate_that_crashed_in_a_warm_up() {
    // A B B A with four runs and a warm-up each, so the candidate's second turn begins at 11.
    let crashing = Build { crashes_from: Some(11), ..candidate() };
    let Some(bench) = with_apks(handset(34), crashing) else { return };
    assert_fails(&bench.record(&format!("{APKS} -n 8")), &["crashed", "Kept 8"]);
    let gate = bench.json("gate --candidate recording --tolerance 50% --strict", 3);
    assert_eq!(gate["comparisons"][0]["verdict"], "pass");
    assert_eq!(gate["checks"][0]["id"], "incomplete_recording");
}

#[test]
fn split_apks_are_installed_together_from_a_list_or_a_folder() {
    for api in [23, 34] {
        let [a, b] = [Build::of(NOTES), candidate()].map(|it| Build { splits: &["en"], ..it });
        let mut device = handset(api);
        device.builds = vec![a.clone(), b.clone()];
        let Some(bench) = Bench::with(device) else { return };
        for (name, content) in [
            ("a.apk", a.apk()),
            ("a-en.apk", a.split("en")),
            ("b/base.apk", b.apk()),
            ("b/base-en.apk", b.split("en")),
            ("b/toc.pb", Vec::new()),
            ("none/toc.pb", Vec::new()),
        ] {
            bench.scratch.file(name, content);
        }
        let record = |more| bench.record_quickly(&format!("-n 1 --baseline-apk a.apk {more}"));
        assert_fails(&record("--candidate-apk b"), &["MISSING_SPLIT", "all of the build's APKs"]);
        assert_fails(&record("--candidate-apk none"), &["none contains no APK"]);
        assert_fails(
            &record("--baseline-apk b/toc.pb --candidate-apk b"),
            &["toc.pb is not an APK"],
        );
        record("--baseline-apk a-en.apk --candidate-apk b").text();
        bench.assert_clean();
        assert_eq!(bench.server.handset().installations, ["1.0", "2.0"]);
        let apks = &bench.manifest()["apks"];
        assert_eq!(apks["baseline_splits"], json!(["a-en.apk"]));
        let folder = std::path::Path::new(apks["relative_to"].as_str().unwrap());
        assert_eq!(
            std::fs::read(folder.join(apks["candidate"].as_str().unwrap())).unwrap(),
            b.apk()
        );
    }
}

#[test]
fn each_installation_is_prepared_again_as_far_as_its_build_allows() {
    let permissions = &["android.permission.CAMERA"];
    let bare = Build { profile_installer: None, permissions, ..candidate() };
    let Some(bench) = with_apks(handset(34), bare) else { return };
    bench.record(&format!("{APKS} -n 2 --compile verify --grant all")).text();
    bench.assert_clean();
    let steps = json!(bench.conditions("preparation"));
    assert_eq!(column(&steps, "shader_cache"), ["dropped", "kept", "kept", "dropped"]);
    assert_eq!(bench.conditions("granted")[2..], [json!(permissions), json!([])]);
    let device = bench.server.handset();
    let images: Vec<_> = device.found.iter().map(|it| it.has_runtime_image).collect();
    assert_eq!(images, [false, true].repeat(4));
    assert_eq!(device.commands.iter().filter(|it| it.contains("--skip-verification")).count(), 4);
}

#[test]
fn an_installation_that_hangs_may_be_waiting_for_an_answer() {
    let mut device = handset(34);
    device.fault = Some((Fault::Hang, "cmd package", 1));
    let Some(bench) = with_apks(device, candidate()) else { return };
    let recorded = bench.record(&format!("{APKS} --timeout 1"));
    assert_fails(&recorded, &["installing a.apk timed out", "verifier"]);
}
