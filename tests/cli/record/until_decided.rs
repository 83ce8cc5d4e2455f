//! Tests `--until-decided` and `--resume`.

use std::process::{Command, Stdio};

use amsa_fixtures::adb::{Build, Fault, Handset, SERIAL};
use amsa_fixtures::{ms, us};
use serde_json::{Value, json};

use super::two_builds::{APKS, candidate, with_apks};
use super::{Bench, FOLDER, assert_fails, column, handset, run};
use crate::support::Run;

/// A device whose launches scatter by 3 ms, and slow down as it goes.
fn noisy(api: u32) -> Handset {
    let mut device = handset(api);
    device.drift = us(700);
    device
}

fn slow() -> Build {
    Build { database_open: ms(40), ..candidate() }
}

impl Bench {
    fn decide(&self, arguments: &str) -> Run {
        self.record_quickly(&format!("{APKS} --until-decided {arguments}"))
    }

    pub(super) fn resume(&self) -> Run {
        let mut command = Command::new(env!("CARGO_BIN_EXE_amsa"));
        command.current_dir(self.scratch.path()).env("ADB_SERVER_SOCKET", self.server.socket());
        command.env_remove("ANDROID_SERIAL").args(["record", "--resume", FOLDER]);
        run(command)
    }

    pub(super) fn plug_in(&self) {
        self.server.handset().listing = vec![(SERIAL, "device")];
    }

    /// The offline gate prints what the recording ended with, and exits alike.
    #[track_caller]
    fn assert_verdict(&self, recorded: &Run, code: i32, verdict: &str) -> Value {
        assert_eq!(recorded.code, Some(code), "{recorded:?}");
        let offline = self.amsa(&format!("gate {FOLDER}"));
        assert_eq!((offline.code, &offline.stdout), (Some(code), &recorded.stdout));
        let gate = self.json(&format!("gate --candidate {FOLDER}"), code);
        assert_eq!(gate["verdict"], verdict);
        gate["comparisons"][0].clone()
    }
}

#[test]
fn a_slow_build_is_caught_at_the_first_look() {
    let Some(bench) = with_apks(noisy(34), slow()) else { return };
    let recorded = bench.decide("");
    let decided = bench.assert_verdict(&recorded, 1, "regression");
    bench.assert_clean();
    assert_eq!((&decided["blocks"], &decided["sequential"]), (&json!(5), &json!(true)));
    assert_eq!(decided["sections"][0]["name"], "Database.open");
    assert_eq!(
        bench.server.handset().installations[..6],
        ["1.0", "2.0", "2.0", "1.0", "1.0", "2.0"]
    );
    assert_eq!(bench.manifest()["complete"], true);
}

#[test]
fn an_unchanged_build_passes_as_its_interval_narrows() {
    let Some(bench) = with_apks(noisy(34), candidate()) else { return };
    let recorded = bench.decide("--strict");
    let blocks = bench.assert_verdict(&recorded, 0, "pass")["blocks"].as_u64().unwrap();
    assert!((6..30).contains(&blocks), "{blocks}");
    let upper_ends = recorded
        .stderr
        .lines()
        .filter_map(|line| line.split_once(" to ")?.1.split_once(" ms")?.0.parse::<f64>().ok());
    let upper_ends: Vec<_> = upper_ends.collect();
    assert_eq!(upper_ends.len() as u64, blocks - 4, "{}", recorded.stderr);
    assert!(upper_ends.last() < upper_ends.first(), "{upper_ends:?}");
}

#[test]
fn the_apps_part_passes_at_the_first_look_even_after_resuming() {
    let mut device = noisy(34);
    device.fault = Some((Fault::Unplug, "am start", 5));
    let Some(bench) = with_apks(device, candidate()) else { return };
    assert_fails(&bench.decide("--metric owner:app --tolerance 4%"), &["--resume"]);
    bench.server.handset().let_traces_expire();
    bench.plug_in();
    let decided = bench.assert_verdict(&bench.resume(), 0, "pass");
    assert_eq!((&decided["metric"], &decided["blocks"]), (&json!("owner:app"), &json!(6)));
    assert_eq!(bench.manifest()["stopping_rule"]["method"], "early_pass");
}

#[test]
fn the_manifest_keeps_the_rule_against_later_settings_but_not_against_flags() {
    let Some(bench) = with_apks(noisy(34), candidate()) else { return };
    bench.scratch.file("amsa.toml", "version = 1\n[gate]\ntolerance = '0.01ms'\nstrict = true");
    let recorded = bench.decide("--max-iterations 7 --metric duration");
    bench.scratch.file("amsa.toml", "version = 1\n[gate]\ntolerance = '50%'");
    let decided = bench.assert_verdict(&recorded, 3, "inconclusive");
    assert_eq!((&decided["metric"], &decided["blocks"]), (&json!("duration"), &json!(3)));
    assert!(recorded.stdout.contains("--max-iterations"), "{}", recorded.stdout);
    assert_eq!(bench.json("gate recording --tolerance 50%", 0)["verdict"], "pass");
    let sides = bench.json("gate --baseline recording/baseline --candidate recording/candidate", 3);
    assert_eq!(sides["comparisons"][0], decided);
}

#[test]
fn after_a_pulled_cable_it_resumes_with_a_new_block_and_cleans_up() {
    let mut device = noisy(29);
    // Each block has four runs, so this is the last run of the second block.
    device.fault = Some((Fault::Unplug, "am start", 8));
    let Some(bench) = with_apks(device, slow()) else { return };
    assert_fails(&bench.decide(""), &["cable", "Kept 7", "amsa record --resume recording"]);
    assert_eq!(bench.json("gate recording", 0)["checks"][1]["id"], "incomplete_recording");
    assert_fails(&bench.resume(), &["not connected"]);
    assert!(!bench.server.handset().leftovers().is_empty());

    // Beside a running trace, amsa would sleep for two seconds before each run.
    bench.server.handset().let_traces_expire();
    bench.plug_in();
    let decided = bench.assert_verdict(&bench.resume(), 1, "regression");
    assert_eq!(bench.manifest()["finished_blocks"], json!([1, 3, 4, 5, 6]));
    assert_eq!(column(&bench.manifest()["runs"], "order"), Vec::from_iter(1..=23));
    assert_eq!(decided["candidate"]["values_ms"].as_array().unwrap().len(), 10);
    assert_eq!(bench.server.handset().properties["persist.traced.enable"], "0");
    assert_fails(&bench.resume(), &["is complete"]);
}

#[test]
fn a_recording_of_a_fixed_length_resumes_with_the_same_builds_on_the_same_device() {
    let mut device = handset(23);
    device.fault = Some((Fault::Unplug, "am start", 6));
    let permissions = &["android.permission.CAMERA"];
    let Some(bench) = with_apks(device, Build { permissions, ..candidate() }) else { return };
    assert_fails(&bench.record(&format!("{APKS} -n 4 --grant CAMERA")), &["Kept 3"]);
    bench.plug_in();

    let apk = std::fs::read(bench.scratch.path().join("b.apk")).unwrap();
    bench.scratch.file("b.apk", slow().apk());
    assert_fails(&bench.resume(), &["an APK has changed"]);
    bench.scratch.file("b.apk", apk);
    let system = |name: &str| {
        bench.server.handset().properties.insert("ro.build.fingerprint".into(), name.into())
    };
    let earlier = system("another/phone").unwrap();
    assert_fails(&bench.resume(), &["this is another/phone"]);
    system(&earlier);

    bench.resume().text();
    bench.assert_clean();
    let sides = column(&bench.manifest()["runs"], "side");
    let [a, b] = ["baseline", "candidate"];
    assert_eq!(sides, [a, a, b, b, b, b, a, a]);
}

#[test]
fn a_recording_does_not_resume_after_an_update_of_the_art_module() {
    let mut device = handset(34);
    device.fault = Some((Fault::Unplug, "am start", 3));
    let Some(bench) = Bench::with(device) else { return };
    assert_fails(&bench.record("-n 2"), &["Kept 1"]);
    bench.plug_in();
    bench.server.handset().art_module += 1;
    assert_fails(&bench.resume(), &["the ART module has changed"]);
}

#[test]
fn what_a_killed_recording_left_on_the_device_is_undone() {
    let mut device = handset(34);
    device.fault = Some((Fault::Hang, "am start", 3));
    let Some(bench) = Bench::with(device) else { return };
    let mut child = bench.command("-n 2").stderr(Stdio::null()).spawn().unwrap();
    while !bench.server.handset().has_struck {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    assert_fails(&bench.resume(), &["another amsa is recording"]);
    child.kill().unwrap();
    child.wait().unwrap();
    bench.resume().text();
    assert_eq!(column(&bench.manifest()["runs"], "order"), [1, 2]);
    assert_eq!(bench.server.handset().properties["perf.drop_caches"], "");
}

#[test]
fn a_candidate_that_crashes_in_a_warm_up_is_a_regression() {
    let crashing = Build { crashes_from: Some(1), ..candidate() };
    let Some(bench) = with_apks(noisy(34), crashing) else { return };
    let recorded = bench.record(&format!("{APKS} --until-decided --skip all"));
    bench.assert_verdict(&recorded, 1, "regression");
    assert!(recorded.stdout.contains("crashed"), "{}", recorded.stdout);
    bench.assert_clean();
}

#[test]
fn a_metric_that_the_app_lacks_ends_it_soon() {
    let Some(bench) = with_apks(noisy(34), candidate()) else { return };
    assert_fails(
        &bench.decide("--metric loadSumMs"),
        &["Nothing to compare yet", "nothing to compare"],
    );
    assert_eq!(bench.manifest()["finished_blocks"], json!([1, 2]));
    assert_fails(&bench.record("--tolerance 5%"), &["--until-decided"]);
    assert_fails(&bench.amsa("record --resume absent"), &["absent", "manifest.json"]);
}

#[test]
fn builds_that_were_compiled_or_prepared_differently_are_named() {
    let Some(bench) = Bench::with(handset(34)) else { return };
    bench.record("-n 3 --compile verify --skip page-cache").text();
    std::fs::rename(bench.folder(), bench.scratch.path().join("earlier")).unwrap();
    bench.record("-n 3 --compile speed").text();
    bench.amsa("baseline earlier -o saved.json").text();
    for command in ["compare --baseline saved.json --candidate", "trend earlier"] {
        let text = bench.amsa(&format!("{command} recording")).text();
        let text = Vec::from_iter(text.split_whitespace()).join(" ");
        let words = ["compiler filter", "speed", "page cache", "dropped"];
        assert!(words.iter().all(|it| text.contains(it)), "{text}");
    }
    let gate = bench.amsa("gate --baseline earlier --candidate recording -o gate.xml");
    assert!(gate.stderr.contains("In the baseline: `verify`"), "{gate:?}");
}

#[cfg(unix)]
#[test]
fn the_github_action_records_two_apks() {
    let Some(bench) = with_apks(noisy(34), slow()) else { return };
    if !crate::support::prerequisites::has_program("python3") {
        return;
    }
    let run = crate::action::run_action(
        &bench.scratch,
        &[
            ("ADB_SERVER_SOCKET", &bench.server.socket()),
            ("INPUT_PACKAGE", crate::support::NOTES),
            ("INPUT_BASELINE", "a.apk"),
            ("INPUT_CANDIDATE", "b.apk"),
            (
                "INPUT_RECORD_ARGUMENTS",
                "--settle 0 --linger 0 --skip all --warmups 0 --max-iterations 6",
            ),
        ],
    );
    assert_eq!(run.code, Some(1), "{run:?}");
    let summary = std::fs::read_to_string(bench.scratch.path().join("summary")).unwrap();
    assert!(summary.contains("Database.open"), "{summary}");
}

#[test]
fn a_later_gate_measures_ttfd_to_the_recordings_section() {
    let Some(bench) = with_apks(noisy(34), slow()) else { return };
    let recorded = bench.decide("--ready Database.open --metric ttfd");
    assert_eq!(bench.assert_verdict(&recorded, 1, "regression")["metric"], "ttfd");
    assert_eq!(bench.manifest()["stopping_rule"]["ready"], "Database.open");
}
