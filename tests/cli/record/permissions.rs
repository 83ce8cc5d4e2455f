//! Tests that a permission dialog is never measured as if it were the app.

use amsa_fixtures::adb::{Build, Handset};
use serde_json::json;

use super::{recorded_quickly, refuses};
use crate::support::NOTES;

const CAMERA: &str = "android.permission.CAMERA";
const CONTACTS: &str = "android.permission.READ_CONTACTS";

/// The user has allowed the contacts.
fn asking(api: u32, asks_late: bool) -> Handset {
    let build = Build { permissions: &[CAMERA, CONTACTS], asks_late, ..Build::of(NOTES) };
    let mut device = Handset::new(api, build);
    device.allowed = vec![CONTACTS];
    device
}

#[test]
fn a_dialog_stops_the_recording_and_nothing_is_granted_by_default() {
    for (api, arguments) in [(23, ""), (34, ""), (31, "--warmups 0")] {
        refuses(asking(api, false), arguments, &[&format!("(it lacks {CAMERA})"), "--grant"]);
    }
}

#[test]
fn a_request_that_draws_no_dialog_before_the_first_frame_is_only_noted() {
    let build = Build { permissions: &[CAMERA], asks_always: true, ..Build::of(NOTES) };
    for (device, grant) in [(asking(34, true), ""), (Handset::new(34, build), "--grant all")] {
        let Some(bench) = recorded_quickly(device, &format!("-n 1 {grant}")) else { return };
        assert_eq!(bench.notes(), ["permission_request"]);
        let run = &bench.manifest()["runs"][0];
        assert_eq!([&run["package"], &run["outcome"]], [NOTES, "displayed"]);
    }
}

#[test]
fn a_grant_lasts_for_the_recording_and_the_users_own_stay() {
    for (api, user, grant) in [(23, 0, "all"), (34, 10, "all"), (34, 0, "CAMERA,READ_CONTACTS")] {
        let mut device = asking(api, false);
        device.user = user;
        let Some(bench) = recorded_quickly(device, &format!("-n 1 --grant {grant}")) else {
            return;
        };
        assert_eq!(bench.manifest()["runs"][0]["package"], NOTES);
        assert_eq!(bench.conditions("granted"), [json!([CAMERA])]);
        assert_eq!(bench.server.handset().allowed, [CONTACTS]);
    }
}

#[test]
fn a_grant_that_cannot_be_made_or_undone_is_named() {
    for api in [34, 35] {
        refuses(asking(api, false), "--grant KAMERA", &["KAMERA could not be granted", CAMERA]);
    }
    let mut device = asking(34, false);
    device.denied = vec!["dumpsys package"];
    refuses(device, "--grant all", &["could not restore", "manually"]);
}
