//! Tests launching with a custom intent.

use amsa_fixtures::adb::{Build, Handset};
use serde_json::json;

use super::{Bench, assert_fails, recorded_quickly, refuses, run};
use crate::support::NOTES;

fn linked(api: u32) -> Handset {
    let links = &["notes://one", "notes://both", "notes://b"];
    Handset::new(api, Build { links, ..Build::of(NOTES) })
}

#[test]
fn a_link_and_its_extras_reach_the_device_whole_and_are_kept() {
    let (uri, text) = ("notes://one?a=1&b=$HOME#top", "it's \"a\" = `b`; c");
    for api in [23, 34] {
        let Some(bench) = Bench::with(linked(api)) else { return };
        let mut command = bench.command("-n 1 --extra-int id=-7 --extra-bool fresh=true");
        command.args(["--uri", uri, "--extra", &format!("title={text}")]);
        run(command).text();
        bench.assert_clean();
        let sent = [
            &["-a", "android.intent.action.VIEW", "-d", uri][..],
            &["--ez", "fresh", "true", "--ei", "id", "-7", "--es", "title", text, "-p", NOTES],
        ];
        assert_eq!(bench.server.handset().intents[1], sent.concat());
        let manifest = bench.manifest();
        let intent = &manifest["options"]["intent"];
        assert_eq!(intent["uri"], uri);
        assert_eq!(intent["extras"], json!({"fresh": true, "id": -7, "title": text}));
        assert_eq!(manifest["runs"][0]["activity"], format!("{NOTES}/.MainActivity"));
        assert_eq!(bench.json("analyze recording", 0)["launches"][0]["type"], "cold");
    }
}

#[test]
fn extras_go_with_the_launchers_intent_and_an_action_with_an_activity() {
    for (arguments, sent) in [
        ("--extra a=b", "-c android.intent.category.LAUNCHER --es a b -n"),
        ("--action x.EDIT --category x.ALL --activity .MainActivity", "-a x.EDIT -c x.ALL -n"),
    ] {
        let Some(bench) = recorded_quickly(linked(34), &format!("-n 1 {arguments}")) else {
            return;
        };
        assert!(bench.server.handset().intents[0].join(" ").contains(sent), "{arguments}");
    }
}

#[test]
fn an_intent_must_lead_to_one_activity() {
    refuses(linked(34), "--uri notes://none", &["unable to resolve", "intent filter"]);
    refuses(linked(34), "--uri notes://both", &["several activities", "--activity"]);
    let Some(bench) = Bench::with(linked(34)) else { return };
    for extra in ["--extra title", "--extra-int id=4294967296", "--extra-bool fresh=yes"] {
        assert_fails(&bench.record(extra), &["write it like"]);
    }
}
