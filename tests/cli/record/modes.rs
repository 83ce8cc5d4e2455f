//! Tests recordings that succeed.

use amsa_fixtures::adb::{Build, Handset, Screen};
use serde_json::{Value, json};

use super::{Bench, QUICK, assert_fails, column, handset, run};
use crate::support::{MAPS, NOTES};

/// Every mode gives the launches that the device made, once each, and every command reads them.
fn records_every_mode(api: u32, tracer: &str) {
    for mode in ["cold", "warm", "hot"] {
        let Some(bench) = Bench::with(handset(api)) else { return };
        let recorded = bench.record(&format!("--mode {mode} --iterations 2"));
        let about = format!("API {api}, {mode}: {}", recorded.stderr);
        assert!(
            about.contains(&format!("Run 2/2: {mode}")) && !about.contains("warning"),
            "{about}"
        );
        assert!(recorded.text().starts_with(&bench.amsa("analyze recording").text()), "{about}");
        bench.assert_clean();

        let truths = bench.server.handset().launches.clone();
        let measured: Vec<_> = truths[1..].iter().map(|it| json!(it.ttid)).collect();
        let analysis = bench.json("analyze recording", 0);
        assert_eq!(column(&analysis["launches"], "ttid_ns"), measured, "{about}");
        assert_eq!(column(&analysis["launches"], "type"), [mode; 2], "{about}");
        assert!(
            column(&analysis["inputs"], "notes").iter().all(|it| *it == json!([])),
            "{analysis}"
        );
        assert_eq!(analysis["notes"], json!([]), "{about}");

        let manifest = bench.manifest();
        assert_eq!((&manifest["tracer"], &manifest["complete"]), (&json!(tracer), &json!(true)));
        assert_eq!(column(&manifest["runs"], "order"), [1, 2]);
        let check = bench.json("check recording", 0);
        // A hot start has too few steps to be verified on old levels.
        if mode != "hot" || api > 29 {
            assert_eq!(column(&check["launches"], "verdict"), ["conforms"; 2], "{about}");
        }
        let replay = bench.json("replay recording", 0);
        assert_eq!(column(&replay["runs"], "logs").len(), 2, "{about}");
        assert_eq!(replay["verification"]["matched"], 4, "{about}");
    }
}

#[test]
fn api_23_records_with_atrace_over_the_old_shell() {
    records_every_mode(23, "atrace");
}

#[test]
fn api_28_records_with_atrace() {
    records_every_mode(28, "atrace");
}

#[test]
fn api_29_records_with_a_perfetto_that_is_turned_off() {
    records_every_mode(29, "perfetto");
}

#[test]
fn api_31_records_with_a_perfetto_that_does_not_wait() {
    records_every_mode(31, "perfetto");
}

#[test]
fn api_34_records_with_a_perfetto_that_waits() {
    records_every_mode(34, "perfetto");
}

#[test]
fn a_runs_log_holds_its_own_launch_alone() {
    let Some(bench) = Bench::with(handset(23)) else { return };
    bench.record("-n 2 --warmups 2").text();
    assert_eq!(bench.server.handset().launches.len(), 4);
    for log in ["runs/001/log.txt", "runs/002/log.txt"].map(|file| bench.read(file)) {
        assert_eq!([log.matches("START u0").count(), log.matches("am_proc_start").count()], [1, 1]);
        assert!(!log.contains("am_kill") && !log.contains('\r'), "{log}");
    }
}

#[test]
fn a_nested_class_reaches_the_device_whole() {
    for (api, arguments) in [(23, "-n 1"), (34, "-n 1"), (34, "-n 1 --activity Outer$Inner")] {
        let build = Build { activities: &[".Outer$Inner"], ..Build::of(NOTES) };
        let Some(bench) = Bench::with(Handset::new(api, build)) else { return };
        bench.record_quickly(arguments).text();
        assert_eq!(bench.manifest()["runs"][0]["activity"], format!("{NOTES}/{NOTES}.Outer$Inner"));
    }
}

#[test]
fn a_run_of_another_type_is_named_and_not_compared() {
    let mut device = handset(34);
    device.kills_before = vec![3];
    let Some(bench) = Bench::with(device) else { return };
    let recorded = bench.record("--mode hot -n 4");
    assert!(
        recorded.stderr.contains("Run 2 was a cold start, not a hot one"),
        "{}",
        recorded.stderr
    );
    assert_eq!(column(&bench.manifest()["runs"], "type"), ["hot", "cold", "hot", "hot"]);
    let compared = bench.json("compare --baseline recording --candidate recording", 0);
    assert_eq!(compared["comparisons"][0]["candidate"]["values_ms"].as_array().unwrap().len(), 3);
    assert!(compared.to_string().contains("Excluded 1 recorded run whose type was cold, not hot"));
}

#[test]
fn no_run_of_the_type_asked_for_is_a_failure() {
    let mut device = handset(28);
    device.kills_before = vec![2];
    let Some(bench) = Bench::with(device) else { return };
    assert_fails(&bench.record("--mode warm -n 1"), &["no run was a warm start", "Kept 1"]);
}

#[test]
fn another_apps_launch_during_a_run_is_not_compared() {
    let mut device = handset(34);
    device.intruder = Some(MAPS);
    let Some(bench) = Bench::with(device) else { return };
    bench.record_quickly("-n 3").text();
    assert!(bench.amsa("analyze recording").text().contains(MAPS));
    let compared = bench.amsa("compare --baseline recording --candidate recording").text();
    assert!(compared.contains(NOTES) && !compared.contains(MAPS), "{compared}");
}

#[test]
fn what_a_vendor_denies_is_done_another_way_or_left_null() {
    let mut device = handset(34);
    device.denied = vec!["input", "dumpsys package", "dumpsys window", "getprop ro.product", "cat"];
    let Some(bench) = Bench::with(device) else { return };
    bench.record("--mode hot -n 1").text();
    bench.assert_clean();
    let manifest = bench.manifest();
    assert_eq!(manifest["runs"][0]["type"], "hot");
    assert_eq!(
        [&manifest["device"]["model"], &manifest["runs"][0]["app"]["version_code"]],
        [&Value::Null; 2]
    );
}

#[test]
fn a_perfetto_that_refuses_to_wait_is_waited_for() {
    let mut device = handset(33);
    device.denied = vec!["perfetto --background-wait"];
    let Some(bench) = Bench::with(device) else { return };
    assert!(bench.record_quickly("-n 1").text().contains("TTID"));
    bench.assert_clean();
}

#[test]
fn a_sleeping_screen_is_woken() {
    for api in [30, 34] {
        let mut device = handset(api);
        device.screen = Screen::Asleep;
        let Some(bench) = Bench::with(device) else { return };
        assert!(bench.record_quickly("-n 1").text().contains("TTID"));
    }
}

#[test]
fn the_folder_gets_a_free_name() {
    let Some(bench) = Bench::with(handset(34)) else { return };
    bench.scratch.file("com.example.notes-cold-1/earlier", "");
    let mut command = bench.bare_command();
    command.args([NOTES, "-n", "1"]).args(QUICK.split(' '));
    assert!(run(command).text().ends_with("The recording is in com.example.notes-cold-2.\n"));
}

#[test]
fn the_compilation_is_set_and_read_back() {
    let profiled = Build { has_baseline_profile: true, ..Build::of(NOTES) };
    for (api, mode, filter) in [
        (34, "speed", "speed"),
        (25, "none", "interpret-only"),
        (31, "baseline-profile", "speed-profile"),
        (34, "speed-profile", "verify"),
    ] {
        let Some(bench) = Bench::with(Handset::new(api, profiled.clone())) else { return };
        let recorded = bench.record_quickly(&format!("-n 1 --compile {mode}"));
        assert_eq!(recorded.stderr.contains("is compiled as `verify`"), filter == "verify");
        assert_eq!(bench.manifest()["runs"][0]["app"]["compiler_filter"], filter);
    }
}
