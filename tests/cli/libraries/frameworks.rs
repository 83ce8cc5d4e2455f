//! Tests how cross-platform frameworks are recognised in traces.

use amsa_fixtures::Work::Run;
use amsa_fixtures::{Device, Launch, Work, ms};

use super::{busy, launch_with, millis, text};
use crate::compare::{Project, cold_starts};
use crate::support::{NOTES, analyze_recording, list};

#[test]
fn each_framework_gets_a_note_and_one_fix_with_its_time() {
    let flutter = vec![
        busy("FlutterLoader#startInitialization", 20),
        busy("FlutterEngineConnectionRegistry#add MapsPlugin", 70),
    ];
    let script = [busy("runScript", 60), Run(ms(20))];
    let react = vec![busy("ReactInstance.initialize", 10), Work::on_worker("mqt_v_js", script)];
    for (name, work, remedy) in [
        ("Flutter", flutter, "MapsPlugin"),
        ("React Native", react, "inlineRequires"),
        ("Unity", vec![Work::on_worker("UnityMain", [Run(ms(90))])], "first scene"),
        (".NET MAUI", vec![busy("dlopen: /data/app/a/lib/libmonodroid.so", 90)], "ProfiledAot"),
    ] {
        let launch = launch_with(work);
        assert_eq!(launch["framework"], name);
        let note = text(&launch["notes"][0]["message"]);
        assert!(note.contains("TTID") && note.contains("TTFD"), "{note}");
        let fixes =
            Vec::from_iter(list(&launch["fixes"]).iter().filter(|it| it["id"] != "look_inside"));
        let own = fixes[0];
        assert_eq!([&own["id"], &own["library"]], ["library", name]);
        assert_eq!(millis(&own["duration_ns"]), Some(90), "{own}");
        assert!(own["ttid_saving_ns"].is_null() && text(&own["action"]).contains(remedy), "{own}");
        assert!(fixes[1..].iter().all(|it| it["ttid_saving_ns"].is_null()), "{fixes:?}");
    }
}

#[test]
fn the_activitys_class_can_show_the_framework() {
    for (class, name) in [
        ("com.unity3d.player.UnityPlayerActivity", Some("Unity")),
        ("crc6400112233aabbccdd.MainActivity", Some(".NET MAUI")),
        (".MainActivity", None),
    ] {
        let recording = Device::new(34).launch(Launch::cold(NOTES).activity(class)).record();
        assert_eq!(analyze_recording(&recording).launches()[0]["framework"].as_str(), name);
    }
}

#[test]
fn a_baseline_profile_is_not_credited_with_a_frameworks_code() {
    let profile = |thread| {
        let status = "location=/data/app/com.example.notes-1/oat/base.odex status=up-to-date filter=verify reason=install";
        let launch = launch_with([busy(status, 1), Work::on_worker(thread, [Run(ms(400))])]);
        let fix = list(&launch["fixes"]).iter().find(|it| it["id"] == "baseline_profile");
        millis(&fix.expect("the app is not compiled")["ttid_saving_ns"]["high"])
            .expect("it has one")
    };
    assert_eq!(profile("loader") - profile("mqt_js"), 320);
}

#[test]
fn a_debug_build_comes_first() {
    for (section, name) in [
        ("DartIsolate::PrepareForRunningFromKernel", "Flutter"),
        ("dlopen: libxamarin-debug-app-helper.so", ".NET MAUI"),
    ] {
        let launch = launch_with([busy(section, 5), busy("Sdk.init", 90)]);
        assert_eq!(launch["fixes"][0]["id"], "debuggable_build");
        assert!(text(&launch["fixes"][0]["title"]).contains(name));
    }
    let release = launch_with([busy("DartIsolate::PrepareForRunningFromPrecompiledCode", 5)]);
    assert_eq!(release["framework"], "Flutter");
    assert_ne!(release["fixes"][0]["id"], "debuggable_build");
}

#[test]
fn several_runs_have_the_note_once() {
    let project = Project::new();
    project.traces("runs", cold_starts(3, &[busy("FlutterLoader#startInitialization", 20)]));
    let output = project.run("analyze runs").text();
    assert_eq!(output.matches("This app uses Flutter.").count(), 1, "{output}");
}
