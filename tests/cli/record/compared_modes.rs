//! Tests recordings that compare two compilation modes.

use amsa_fixtures::adb::{Build, Fault, Handset};
use amsa_fixtures::ms;
use serde_json::Value;

use super::{Bench, assert_fails, column, recorded_quickly, refuses, run};
use crate::support::NOTES;

const MODES: &str = "`verify` is the baseline, and `baseline-profile` is the candidate";

fn build() -> Build {
    Build { has_baseline_profile: true, ..Build::of(NOTES) }
}

/// The profile saves 80 ms, and compiling everything saves 40 ms more.
fn profiled(api: u32) -> Handset {
    let mut device = Handset::new(api, build());
    device.interpreted_time = Some(ms(160));
    device
}

fn filters(bench: &Bench) -> Vec<Value> {
    column(&column(&bench.manifest()["runs"], "app").into(), "compiler_filter")
}

#[track_caller]
fn assert_change(comparison: &Value, millis: f64) {
    let change = comparison["change_ms"].as_f64().expect("it is a number");
    assert!((change - millis).abs() < 4.0, "{comparison}");
    let warnings = column(&comparison["warnings"], "id");
    assert!(!warnings.iter().any(|id| id.to_string().contains("different")), "{comparison}");
}

#[test]
fn the_command_in_the_fix_measures_the_profile_of_the_installed_app() {
    let mut device = profiled(35);
    device.has_old_profile = true;
    let Some(bench) = recorded_quickly(device, "-n 1") else { return };
    let analysis = bench.amsa("analyze recording").text();
    let mut quoted = analysis.split_once("A Baseline Profile:").unwrap().1.split('`');
    let arguments = quoted.find_map(|it| it.strip_prefix("amsa record ")).unwrap();

    assert!(!arguments.contains('\n'), "{analysis}");

    std::fs::remove_dir_all(bench.folder()).unwrap();
    let mut command = bench.bare_command();
    command.args(arguments.split(' ')).args(["-n", "4", "--warmups", "0", "-o", "recording"]);
    let printed = run(command).text();
    let printed = Vec::from_iter(printed.split_whitespace()).join(" ");
    for words in ["faster", MODES, "--compile baseline-profile,speed"] {
        assert!(printed.contains(words), "{words} in {printed}");
    }
    bench.assert_clean();
    let [none, profile] = [["verify"; 2], ["speed-profile"; 2]];
    assert_eq!(filters(&bench), [none, profile, profile, none].concat());
    assert_eq!(bench.server.handset().installations, [""; 0]);
    assert!(bench.server.handset().found.iter().all(|it| !it.has_learnt_code));

    let sides = "--baseline recording/baseline --candidate recording/candidate";
    for command in [&format!("compare {sides}"), "gate recording", "analyze recording"] {
        let answer = bench.json(command, 0);
        assert_eq!(column(&answer["notes"], "id"), ["compilation_modes"], "{command}");
        assert!(answer["notes"][0]["message"].to_string().contains(MODES), "{command}");
    }
    let comparison = bench.json("gate recording", 0)["comparisons"][0].take();
    // Without the runtime image, the uncompiled app takes another 20 ms.
    assert_change(&comparison, -100.0);
    assert_eq!(comparison["blocks"], 2);

    // A difference within one mode is still a mistake.
    let manifest = bench.read("manifest.json").replacen(r#": "verify""#, r#": "speed""#, 1);
    bench.scratch.file("recording/manifest.json", manifest);
    ["baseline", "candidate"].iter().for_each(|side| {
        std::fs::remove_file(bench.folder().join(side).join("manifest.json")).unwrap();
    });
    let warnings = bench.json("gate recording", 0)["comparisons"][0]["warnings"].to_string();
    assert!(warnings.contains("different_compilation"), "{warnings}");
}

#[test]
fn one_apk_is_installed_for_each_batch_and_a_stale_profile_is_reported() {
    let mut device = profiled(33);
    (device.installed, device.builds, device.has_stale_profile) = (None, vec![build()], true);
    let Some(bench) = Bench::with(device) else { return };
    bench.scratch.file("app.apk", build().apk());
    bench.record_quickly("--apk app.apk --compile none,baseline-profile -n 1").text();
    bench.assert_clean();
    assert_eq!(bench.server.handset().installations.len(), 2);
    assert_eq!(filters(&bench), ["verify"; 2]);
    assert_eq!(bench.notes(), ["not_compiled_as_asked"]);
}

#[test]
fn what_is_left_to_gain_is_recorded_until_decided_and_resumed() {
    let mut device = profiled(34);
    device.fault = Some((Fault::Unplug, "am start -W", 5));
    let Some(bench) = Bench::with(device) else { return };
    let arguments = "--compile baseline-profile,speed --until-decided --max-iterations 6";
    assert_fails(&bench.record_quickly(arguments), &["Kept 4", "--resume"]);
    bench.server.handset().let_traces_expire();
    bench.plug_in();
    let printed = bench.resume().text();
    assert!(printed.contains("two compilation modes"), "{printed}");
    bench.assert_clean();
    let [profile, all] = [["speed-profile"; 2], ["speed"; 2]];
    assert_eq!(filters(&bench), [profile, all, all, profile, profile, all].concat());
    let comparison = bench.json("gate recording", 0)["comparisons"][0].take();
    assert_change(&comparison, -40.0);
    assert_eq!(comparison["sequential"], true);
}

#[test]
fn modes_that_cannot_be_compared_are_refused() {
    for (api, arguments, words) in [
        (34, "--compile none,verify", "two different modes"),
        (34, "--compile none,speed,baseline-profile", "two different modes"),
        (34, "--compile speed-profile,baseline-profile", "replaces the profile"),
        (34, "--compile speed --until-decided", "requires two builds"),
        (34, "--compile speed --apk app.apk", "requires two modes"),
        (23, "--compile none,speed", "before Android 7"),
    ] {
        refuses(profiled(api), arguments, &[words]);
    }
}
