//! What an APK or a bundle says without a capture.

use amsa_fixtures::{gzip, zip};
use serde_json::{Value, json};

use super::{WORK_MANAGER, analyze_folder, assert_says, column, fix, fixture, trace};
use crate::compare::Project;
use crate::support::{NOTES, analyze};

fn app(name: &str) -> Value {
    analyze(fixture(name)).json["apps"][0].take()
}

#[test]
fn an_apk_and_its_bundle_list_what_runs_before_the_first_activity() {
    for app in ["release.apk", "release.aab"].map(app) {
        let providers =
            ["com.example.notes.NotesProvider", "androidx.startup.InitializationProvider"];
        let expected = json!({
            "package": NOTES, "version_code": 1, "version_name": "1.0", "debuggable": false,
            "profileable": true, "r8": true, "dex_files": 3, "providers": providers,
            "application": "com.example.notes.NotesApp",
            "initializers": [WORK_MANAGER, "androidx.lifecycle.ProcessLifecycleInitializer"],
            "baseline_profile": {"classes": 3, "matches_dex": true, "compressed": false},
            "library_versions": {
                "androidx.startup:startup-runtime": "1.2.0", "androidx.work:work-runtime": "2.10.0"
            },
        });
        expected
            .as_object()
            .unwrap()
            .iter()
            .for_each(|(key, it)| assert_eq!(app[key], *it, "{key}"));
        assert_eq!(column(&app["libraries"], "name"), ["App Startup", "WorkManager", "Lifecycle"]);
        // The other two must not be deferred.
        assert_eq!(column(&app["fixes"], "library"), ["WorkManager"]);
        assert_says(&fix(&app, "library")["action"], "on demand");
    }
}

#[test]
fn each_fault_of_a_build_is_a_fix() {
    let debug = app("debug.apk");
    assert_eq!(column(&debug["fixes"], "id"), ["debuggable_build", "r8", "baseline_profile"]);
    assert_eq!(debug["baseline_profile"], Value::Null);
    assert_eq!(debug["providers"][1], "com.example.notes.OldProvider");
    for (name, words, matches_dex) in [
        ("compressed-profile.apk", "is compressed", true),
        ("stale-profile.apk", "checksums", false),
        ("embedded-dex.apk", "useEmbeddedDex", true),
    ] {
        let app = app(name);
        assert_says(&fix(&app, "baseline_profile")["title"], words);
        assert_eq!(app["baseline_profile"]["matches_dex"], matches_dex, "{name}");
    }
}

#[test]
fn only_the_apps_own_apk_is_an_app_wherever_it_is() {
    let [base, split, test] = ["release.apk", "split.apk", "test.apk"].map(fixture);
    let library = zip(&[("AndroidManifest.xml", b"<manifest/>")]);
    let archive = zip(&[("a", &split), ("b", &gzip(&base)), ("c", &test), ("d", &library)]);
    let analysis = analyze(archive);
    assert_eq!(column(&analysis.json["apps"], "package"), [NOTES]);
    assert_eq!(analysis.notes(), ["apk_unused"; 2]);
    assert_eq!(analyze_folder(&[("trace", trace([]))])["apps"], json!([]));
}

#[test]
fn every_rendering_and_a_saved_result_have_the_app() {
    let project = Project::new();
    project.0.file("app.apk", fixture("release.apk"));
    insta::assert_snapshot!(project.run("analyze app.apk").text());
    for format in ["html", "markdown"] {
        let text = project.run(&format!("analyze app.apk --format {format}")).text();
        assert!(text.contains("lists 3 classes") && text.contains("NotesProvider"), "{text}");
    }
    project.run("analyze app.apk -o saved.json").text();
    let apps = |arguments| project.json(arguments, 0)["apps"].take();
    assert_eq!(apps("analyze saved.json"), apps("analyze app.apk"));
    assert_eq!(apps("analyze app.apk --package other"), json!([]));
    assert!(project.run("check app.apk").stderr.contains("is an APK or a bundle"));

    let analysis = amsa::analyze([project.0.path().join("app.apk")]);
    let app = analysis.apps().next().unwrap();
    assert_eq!((app.package(), app.initializers().next()), (NOTES, Some(WORK_MANAGER)));
    assert_eq!(app.baseline_profile().unwrap().classes, Some(3));
}
