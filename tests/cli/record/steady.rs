//! Tests that every run starts from the same device state, or that a note says why not.

use amsa_fixtures::adb::{Build, Found, Handset};
use amsa_fixtures::ms;
use serde_json::{Value, json};

use super::{Bench, column, handset, recorded, refuses};
use crate::support::NOTES;

impl Bench {
    /// What the recorded runs found on the device. They are the last launches.
    fn found<T>(&self, fact: impl Fn(&Found) -> T) -> Vec<T> {
        let runs = column(&self.manifest()["runs"], "order").len();
        let all = &self.server.handset().found;
        all[all.len() - runs..].iter().map(fact).collect()
    }

    /// What the manifest says was done before the last run.
    fn step(&self, name: &str) -> Value {
        self.conditions("preparation").last().expect("there is a run")[name].clone()
    }

    /// Whether the times differ by more than their noise.
    fn has_step(&self) -> bool {
        let times = column(&self.json("analyze recording", 0)["launches"], "ttid_ns");
        let times = || times.iter().filter_map(Value::as_u64);
        times().max() > times().min().map(|it| it + ms(10))
    }
}

fn with_art(api: u32, module: u64) -> Handset {
    let mut device = handset(api);
    (device.art_module, device.lives_long) = (module, Some(2));
    device
}

#[test]
fn the_runtime_image_makes_times_step_unless_all_runs_have_it() {
    let Some(bench) = recorded(with_art(34, 0), "-n 2 --skip runtime-image") else { return };
    assert!(bench.has_step());
    assert_eq!(bench.step("runtime_image"), "left alone");

    for (api, module, more) in
        [(34, 340_000_000, ""), (31, 340_800_000, "--warmups 0"), (33, 990_000_000, "")]
    {
        let Some(bench) = recorded(with_art(api, module), &format!("-n 2 {more}")) else { return };
        assert!(!bench.has_step(), "API {api}");
        assert_eq!(bench.found(|it| it.has_runtime_image), [true; 2]);
        assert_eq!((bench.step("runtime_image"), bench.notes()), (json!("awaited"), vec![]));
    }
}

#[test]
fn compile_verify_is_without_the_image_where_art_can_delete_it() {
    for (api, module, state, notes) in [
        (35, 350_000_000, "deleted", &[][..]),
        (34, 350_800_000, "deleted", &[]),
        (34, 350_799_999, "awaited", &["runtime_image_kept"]),
        (34, 990_000_000, "awaited", &["runtime_image_kept"]),
    ] {
        let Some(bench) = recorded(with_art(api, module), "-n 2 --compile verify") else { return };
        assert_eq!(bench.found(|it| it.has_runtime_image), [state == "awaited"; 2], "{module}");
        assert_eq!(bench.step("runtime_image"), state);
        assert_eq!(bench.notes(), notes);
    }
}

#[test]
fn no_time_is_spent_on_an_image_that_is_never_written() {
    let debuggable = Handset::new(34, Build { is_debuggable: true, ..Build::of(NOTES) });
    for (device, more) in [(handset(33), ""), (handset(34), "--compile speed"), (debuggable, "")] {
        let Some(bench) = recorded(device, &format!("-n 1 {more}")) else { return };
        assert_eq!(bench.step("runtime_image"), "never written");
        assert_eq!(bench.server.handset().slept, 0);
    }
}

#[test]
fn a_cold_start_finds_no_cache_and_no_compilation_as_far_as_the_level_allows() {
    for (api, more, pages, shaders, background) in [
        (35, "--compile verify", "dropped", "dropped", "cancelled"),
        (33, "", "dropped", "dropped", "cancelled"),
        (30, "", "kept", "dropped", "left alone"),
        (34, "--skip page-cache", "kept", "dropped", "cancelled"),
        (34, "--skip all", "kept", "kept", "left alone"),
    ] {
        let mut device = handset(api);
        device.compiles_in_background = true;
        let Some(bench) = recorded(device, &format!("-n 2 {more}")) else { return };
        let said =
            ["page_cache", "shader_cache", "background_compilation"].map(|it| bench.step(it));
        assert_eq!(said, [pages, shaders, background], "API {api} {more}");
        let found =
            bench.found(|it| [it.has_pages_cached, it.has_shaders, it.is_compiling_in_background]);
        assert_eq!(found, [[pages == "kept", shaders == "kept", background != "cancelled"]; 2]);
        assert_eq!(column(&bench.manifest()["runs"], "type"), ["cold"; 2]);
    }
}

#[test]
fn a_step_that_fails_is_noted_and_the_recording_goes_on() {
    let library = |it| Handset::new(34, Build { profile_installer: it, ..Build::of(NOTES) });
    let denying = |command| {
        let mut device = handset(34);
        device.denied = vec![command];
        device
    };
    let mut deaf = handset(34);
    deaf.drops_caches = false;
    for (device, step, state, note) in [
        (library(None), "shader_cache", "kept", "shader_cache_kept"),
        (library(Some(2)), "shader_cache", "kept", "shader_cache_kept"),
        (library(Some(3)), "shader_cache", "unconfirmed", "shader_cache_kept"),
        (denying("setprop"), "page_cache", "kept", "page_cache_kept"),
        (deaf, "page_cache", "unconfirmed", "page_cache_kept"),
        (denying("pm bg"), "background_compilation", "left alone", "background_compilation"),
    ] {
        let Some(bench) = recorded(device, "-n 1") else { return };
        assert_eq!(bench.step(step), state);
        assert_eq!(column(&bench.json("analyze recording", 0)["notes"], "id"), [note]);
        assert_eq!(column(&bench.manifest()["runs"], "type"), ["cold"]);
    }
}

fn profiled(api: u32) -> Handset {
    Handset::new(api, Build { has_baseline_profile: true, ..Build::of(NOTES) })
}

#[test]
fn the_app_does_not_install_its_profile_in_mid_recording() {
    for (more, state) in [("", "held back"), ("--skip profile-installer", "left alone")] {
        let mut device = profiled(28);
        device.lives_long = Some(2);
        let Some(bench) = recorded(device, &format!("-n 2 --compile verify {more}")) else {
            return;
        };
        assert_eq!(bench.found(|it| it.has_profile), [false, state == "left alone"]);
        assert_eq!(bench.step("profile_installer"), state);
    }
}

#[test]
fn a_baseline_profile_is_measured_without_the_profiles_of_earlier_use() {
    for (api, state, notes) in [(34, "cleared", &[][..]), (33, "kept", &["old_profiles_kept"])] {
        let mut device = profiled(api);
        device.has_old_profile = true;
        let Some(bench) = recorded(device, "-n 1 --compile baseline-profile") else { return };
        assert_eq!(
            bench.found(|it| (it.has_profile, it.has_learnt_code)),
            [(true, state == "kept")]
        );
        assert_eq!(bench.step("old_profiles"), state);
        assert_eq!(bench.notes(), notes);
    }
}

#[test]
fn a_profile_installer_that_is_too_old_for_the_release_is_named() {
    let build =
        Build { has_baseline_profile: true, profile_installer: Some(3), ..Build::of(NOTES) };
    refuses(Handset::new(35, build), "--compile baseline-profile --skip all", &["too old"]);
}

#[test]
fn heat_is_waited_out_for_a_bounded_time() {
    for (hot_for, statuses, waits, notes) in
        [(12, [0, 0, 0], [0, 15_000, 0], &[][..]), (900, [0, 2, 2], [0, 22_000, 0], &["throttled"])]
    {
        let mut device = handset(29);
        device.heats_up = Some((2, hot_for));
        let Some(bench) = recorded(device, "-n 3 --cool-down 22") else { return };
        assert_eq!(bench.found(|it| it.thermal_status), statuses);
        assert_eq!(bench.conditions("thermal_status"), statuses);
        assert_eq!(bench.conditions("cooled_ms"), waits);
        assert_eq!(bench.notes(), notes);
    }
    let Some(bench) = recorded(handset(28), "-n 1") else { return };
    assert_eq!(bench.conditions("thermal_status"), [Value::Null]);
}

#[test]
fn a_misleading_device_or_build_is_reported_before_the_first_result() {
    let with = |name: &str, value: &str| {
        let mut device = handset(30);
        device.properties.insert(name.to_owned(), value.to_owned());
        device
    };
    let battery = |percent| {
        let mut device = handset(30);
        device.battery_percent = percent;
        device
    };
    let mut mirrored = handset(30);
    mirrored.is_mirrored = true;
    let hidden = Build { is_profileable: false, ..Build::of(NOTES) };
    for (device, notes) in [
        (with("ro.product.model", "sdk_gphone64"), &["emulator"][..]),
        (mirrored, &["screen_mirrored"]),
        (with("ro.build.type", "eng"), &["eng_build"]),
        (battery(Some(24)), &["low_battery"]),
        (battery(None), &[]),
        (Handset::new(30, hidden.clone()), &["not_profileable"]),
        (Handset::new(31, hidden.clone()), &[]),
        (Handset::new(30, Build { is_debuggable: true, ..hidden }), &["debuggable_build"]),
    ] {
        let Some(bench) = Bench::with(device) else { return };
        let said = bench.record_quickly("-n 1").stderr;
        let (before, _) = said.split_once("Run 1/1").unwrap();
        assert_eq!(before.matches("warning").count(), notes.len(), "{said}");
        assert_eq!(bench.notes(), notes);
    }
}

#[test]
fn the_manifest_keeps_all_that_was_asked_for() {
    let arguments = "-n 1 --skip page-cache,old-profiles --timeout 9.5 --cool-down 3 --grant all";
    let Some(bench) = recorded(handset(34), arguments) else { return };
    let intent =
        json!({"activity": null, "action": null, "uri": null, "categories": [], "extras": {}});
    let options = json!({
        "intent": intent, "grant": ["all"], "skip": ["page-cache", "old-profiles"],
        "sample_hertz": null, "composables": false,
        "settle_ms": 0, "linger_ms": 0, "timeout_ms": 9500, "cool_down_ms": 3000,
    });
    assert_eq!(bench.manifest()["options"], options);
    assert_eq!(bench.conditions("battery_percent"), [80]);
}
