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
    for (api, is_late, arguments) in
        [(23, false, ""), (34, false, ""), (34, true, ""), (31, false, "--warmups 0")]
    {
        refuses(asking(api, is_late), arguments, &[&format!("(it lacks {CAMERA})"), "--grant"]);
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
    refuses(asking(34, false), "--grant KAMERA", &["KAMERA could not be granted", CAMERA]);
    let mut device = asking(34, false);
    device.denied = vec!["dumpsys package"];
    refuses(device, "--grant all", &["could not restore", "manually"]);
}
