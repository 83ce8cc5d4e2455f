//! Tests that from Android 15 a cold run does not include the boot receivers of a force stop.

use amsa_fixtures::adb::{Build, Handset};
use serde_json::{Value, json};

use super::{Bench, FOLDER, column, recorded, recorded_quickly};
use crate::support::NOTES;

/// Only the choice of the command is left. The shader cache's broadcast would end a force stop too.
const ONLY_STOP: &str =
    "--warmups 0 --skip page-cache,shader-cache,runtime-image,background-compilation";

fn with_receiver() -> Handset {
    Handset::new(35, Build { has_boot_receiver: true, ..Build::of(NOTES) })
}

impl Bench {
    fn ran_boot_receivers(&self) -> Vec<bool> {
        let launches = self.json(&format!("analyze {FOLDER}"), 0)["launches"].take();
        let has_note = |notes: &Value| column(notes, "id").contains(&json!("boot_receivers"));
        column(&launches, "notes").iter().map(has_note).collect()
    }

    /// Rewrites the manifest as an earlier release left it after the first of two runs.
    fn make_old_and_unfinished(&self) {
        let mut manifest = self.manifest();
        manifest["runs"][0]["conditions"]
            .as_object_mut()
            .expect("it is an object")
            .remove("stop_command");
        manifest["options"].as_object_mut().expect("it is an object").remove("composables");
        manifest["options"]["skip"] = json!(["page-cache", "shader-cache", "runtime-image"]);
        (manifest["complete"], manifest["iterations"]) = (json!(false), json!(2));
        self.scratch.file(&format!("{FOLDER}/manifest.json"), manifest.to_string());
    }
}

#[test]
fn a_new_recording_avoids_them_and_an_old_one_resumes_with_them_and_differs() {
    let mut device = with_receiver();
    device.user = 10;
    // The user's own force stop comes first.
    device.force_stop();
    let Some(new) = recorded(device, &format!("-n 2 {ONLY_STOP}")) else { return };
    assert_eq!(column(&new.manifest()["runs"], "type"), ["cold"; 2]);
    assert_eq!(new.conditions("stop_command"), ["stop-app"; 2]);
    assert_eq!(new.ran_boot_receivers(), [false; 2]);

    let Some(old) = recorded_quickly(with_receiver(), "-n 1") else { return };
    old.make_old_and_unfinished();
    old.resume().text();
    assert_eq!(old.conditions("stop_command"), [Value::Null, json!("force-stop")]);
    assert_eq!(old.ran_boot_receivers(), [true; 2]);

    let arguments = format!("compare --baseline {FOLDER} --candidate {}", new.folder().display());
    let compared = old.json(&arguments, 0).to_string();
    let warning = "In the baseline: `am force-stop`. In the candidate: `am stop-app`.";
    assert!(compared.contains(warning), "{compared}");
}

#[test]
fn a_device_that_refuses_the_command_gets_a_force_stop() {
    let mut device = with_receiver();
    device.denied = vec!["am stop-app"];
    let Some(bench) = recorded(device, &format!("-n 1 {ONLY_STOP}")) else { return };
    assert_eq!(bench.conditions("stop_command"), ["force-stop"]);
    assert_eq!(bench.ran_boot_receivers(), [true]);
}

#[test]
fn a_job_that_starts_the_process_is_explained() {
    let mut device = with_receiver();
    device.job_runs_before = Some(2);
    let Some(bench) = recorded(device, &format!("-n 2 {ONLY_STOP}")) else { return };
    assert_eq!(column(&bench.manifest()["runs"], "type"), ["warm", "cold"]);
    assert_eq!(bench.notes(), ["started_in_background"]);
}
