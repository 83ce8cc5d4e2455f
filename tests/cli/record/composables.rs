//! Tests `record --composables`.

use amsa_fixtures::adb::{Build, Handset};

use super::{FOLDER, column, handset, recorded, refuses};
use crate::support::NOTES;

fn with_tracing(has_binary: bool) -> Handset {
    Handset::new(30, Build { composition_tracing: Some(has_binary), ..Build::of(NOTES) })
}

#[test]
fn every_run_names_the_composables_and_keeps_its_start_type() {
    for mode in ["cold", "warm"] {
        let arguments = format!("-n 2 --warmups 0 --composables --mode {mode}");
        let Some(bench) = recorded(with_tracing(true), &arguments) else { return };
        assert_eq!(column(&bench.manifest()["runs"], "type"), [mode; 2]);
        let launches = bench.json(&format!("analyze {FOLDER}"), 0)["launches"].take();
        for fixes in column(&launches, "fixes") {
            assert!(column(&fixes, "id").contains(&"composable".into()), "{mode}: {fixes}");
        }
    }
}

#[test]
fn what_is_missing_is_named() {
    let arguments = "--composables --skip all --warmups 0";
    refuses(handset(29), arguments, &["API 30"]);
    refuses(handset(30), arguments, &["runtime-tracing"]);
    refuses(with_tracing(false), arguments, &["tracing-perfetto-binary"]);
}
