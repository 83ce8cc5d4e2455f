//! Tests that the message for each failure says what to do.

use amsa_fixtures::adb::{Build, Handset, SERIAL, Screen};

use super::{Bench, QUICK, assert_fails, column, handset, refuses, run};
use crate::support::{MAPS, NOTES};

fn listing(listing: &[(&'static str, &'static str)]) -> Handset {
    let mut device = handset(34);
    device.listing = listing.to_vec();
    device
}

#[test]
fn a_device_that_cannot_be_used() {
    refuses(listing(&[]), "", &["no device", "USB debugging"]);
    refuses(listing(&[(SERIAL, "unauthorized")]), "", &["unauthorized", "accept"]);
    refuses(listing(&[(SERIAL, "offline")]), "", &["offline", "adb reconnect"]);
    refuses(listing(&[(SERIAL, "no permissions (udev)")]), "", &["udev rule"]);
    refuses(listing(&[(SERIAL, "recovery")]), "", &["recovery", "boot"]);
    refuses(handset(34), "--serial other", &["other is not connected", SERIAL]);
    refuses(handset(19), "", &["API level 19", "Android 5"]);
    refuses(handset(28), "--tracer perfetto", &["Android 10", "--tracer"]);
}

#[test]
fn one_of_several_devices_is_chosen_by_flag_or_variable() {
    let several = || listing(&[("emulator-5554", "device"), (SERIAL, "device")]);
    refuses(several(), "", &["several devices", "emulator-5554", "--serial"]);
    for (flag, variable) in [("", SERIAL), ("--serial EXAMPLE0001", "emulator-5554")] {
        let Some(bench) = Bench::with(several()) else { return };
        let mut command = bench.command(&format!("-n 1 {flag} {QUICK}"));
        command.env("ANDROID_SERIAL", variable);
        run(command).text();
        assert_eq!(bench.manifest()["device"]["serial"], SERIAL);
    }
}

#[test]
fn adb_is_missing_until_the_sdk_is_named() {
    let Some(bench) = Bench::with(handset(34)) else { return };
    let without_path = || {
        let mut command = bench.command(&format!("-n 1 {QUICK}"));
        command.env("PATH", bench.scratch.path());
        command
    };
    assert_fails(&run(without_path()), &["adb is neither", "ANDROID_HOME"]);
    #[cfg(unix)]
    {
        let path = std::env::var_os("PATH").unwrap();
        let folder = std::env::split_paths(&path).find(|it| it.join("adb").is_file()).unwrap();
        std::os::unix::fs::symlink(folder, bench.scratch.path().join("platform-tools")).unwrap();
        let mut command = without_path();
        command.env("ANDROID_HOME", bench.scratch.path());
        run(command).text();

        std::fs::remove_dir_all(bench.folder()).unwrap();
        let studio = if cfg!(target_os = "macos") { "Library/Android/sdk" } else { "Android/Sdk" };
        let studio = bench.scratch.path().join(studio);
        std::fs::create_dir_all(studio.with_file_name("")).unwrap();
        std::os::unix::fs::symlink(bench.scratch.path(), studio).unwrap();
        run(without_path()).text();
    }
}

#[test]
fn a_locked_screen() {
    for api in [23, 28, 34] {
        let mut device = handset(api);
        device.screen = Screen::Locked;
        refuses(device, "", &["locked", "unlock"]);
    }
}

#[test]
fn an_app_that_cannot_be_started() {
    for api in [23, 34] {
        refuses(Handset::new(api, Build::of(MAPS)), "", &["is not installed", "pm list packages"]);
        refuses(handset(api), "--activity .Absent", &["does not exist", "--activity"]);
        let two = Build { activities: &[".MainActivity", ".Leaks"], ..Build::of(NOTES) };
        refuses(Handset::new(api, two), "", &["several launcher", ".Leaks", "--activity"]);
    }
}

#[test]
fn an_unavailable_compile_mode() {
    refuses(handset(23), "--compile verify", &["Android 7", "--compile"]);
    refuses(handset(34), "--compile baseline-profile", &["baseline profile", "profileinstaller"]);
}

#[test]
fn an_invalid_name_never_reaches_the_device() {
    let Some(bench) = Bench::with(handset(34)) else { return };
    for (arguments, words) in [
        (&["com.example.notes;echo"][..], "not a valid package name"),
        (&[NOTES, "--activity", ".Main Activity"], "not a valid activity name"),
        (&[NOTES, "--activity", "com.example.maps/.Main"], "not an activity of"),
        (&[NOTES, "--baseline-apk", "a.apk", "--candidate-apk", "b.apk"], "a.apk is not an APK"),
    ] {
        let mut command = bench.bare_command();
        command.args(arguments);
        assert_fails(&run(command), &[words]);
    }
    assert_eq!(bench.server.handset().commands, [""; 0]);
}

#[test]
fn a_crash_is_named_and_its_run_is_kept_for_the_gate() {
    let crashing =
        |api, from| Handset::new(api, Build { crashes_from: Some(from), ..Build::of(NOTES) });
    for api in [23, 34] {
        refuses(crashing(api, 1), "", &["crashed", "Exception", "adb logcat"]);
        let Some(bench) = Bench::with(crashing(api, 3)) else { return };
        assert_fails(&bench.record(""), &["crashed", "Exception", "Kept 2 finished runs"]);
        bench.assert_clean();
        assert_eq!(column(&bench.manifest()["runs"], "outcome"), ["displayed", "crashed"]);
        assert_eq!(
            bench.json("gate --candidate recording --budget ttid=9s", 1)["verdict"],
            "regression"
        );
    }
}
