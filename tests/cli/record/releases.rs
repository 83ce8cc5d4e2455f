//! Tests the differences between Android releases, and between kinds of connection.

use amsa_fixtures::adb::{Fault, Handset, Screen};

use super::{Bench, assert_fails, column, handset, recorded, recorded_quickly, refuses};

#[test]
fn the_lock_is_judged_as_it_is_now_and_not_as_at_the_last_anr() {
    let device = |now, then| {
        let mut device = handset(34);
        (device.screen, device.screen_at_last_anr) = (now, Some(then));
        device
    };
    refuses(device(Screen::Locked, Screen::On), "", &["locked"]);
    let Some(bench) = recorded_quickly(device(Screen::On, Screen::Locked), "-n 1") else { return };
    assert_eq!(bench.manifest()["complete"], true);
}

#[test]
fn android_10_and_11_record_wake_ups() {
    for api in [29, 30] {
        let Some(bench) = recorded_quickly(handset(api), "-n 1") else { return };
        let launch = &bench.json("analyze recording", 0)["launches"][0];
        assert!(launch["critical_path"].is_object() && !launch.to_string().contains("no_wakeups"));
    }
}

#[test]
fn android_5_gives_its_traces_and_stops_tracing() {
    for api in [21, 22] {
        let Some(bench) = recorded(handset(api), "-n 2") else { return };
        for file in ["runs/001/trace.txt", "runs/002/trace.txt"] {
            assert!(bench.read(file).contains("launching"), "API {api}");
        }
        assert_eq!(column(&bench.manifest()["runs"], "outcome"), ["displayed"; 2]);
        assert!(
            bench
                .server
                .handset()
                .commands
                .iter()
                .any(|it| it.ends_with("sched freq idle memreclaim"))
        );
    }
}

#[test]
fn a_compiler_filter_is_read_across_the_cut_of_android_8() {
    let Some(bench) = recorded_quickly(handset(26), "-n 1 --compile speed") else { return };
    assert_eq!(bench.manifest()["runs"][0]["app"]["compiler_filter"], "speed");
    assert_eq!(bench.notes(), [""; 0]);
}

#[test]
fn the_app_of_a_user_other_than_the_first_is_found() {
    let mut device = handset(33);
    device.user = 10;
    let Some(bench) = recorded(device, "-n 1") else { return };
    assert_eq!(bench.manifest()["device"]["user"], 10);
}

fn called(serial: &'static str) -> Handset {
    let mut device = handset(34);
    (device.serial, device.listing) = (serial, vec![(serial, "device")]);
    device
}

#[test]
fn a_device_is_known_by_all_that_adb_knows_it_by() {
    for spelling in ["phone.example", "tcp:phone.example:5555", "model:Example_One"] {
        let mut device = called("phone.example:5555");
        device.spellings = vec![spelling];
        let Some(bench) = recorded_quickly(device, &format!("-n 1 -s {spelling}")) else { return };
        assert_eq!(bench.manifest()["device"]["serial"], "phone.example:5555");
    }
}

#[test]
fn a_wireless_serial_is_quoted_in_the_command_that_cleans_up() {
    let serial = "adb-EXAMPLE-a1b2c3 (2)._adb-tls-connect._tcp";
    let mut device = called(serial);
    device.fault = Some((Fault::Unplug, "am start", 2));
    let Some(bench) = Bench::with(device) else { return };
    assert_fails(&bench.record(""), &[&format!("adb -s \"{serial}\" shell")]);
}
