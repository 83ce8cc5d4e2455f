//! What an APK adds to the launches of its build, and to no others.

use amsa_fixtures::{Device, Launch, Logcat, Perfetto, Work, seconds};
use serde_json::{Value, json};

use super::{analyze_folder, assert_says, busy, column, fix, fixture, trace};
use crate::compare::Project;
use crate::support::{MAPS, NOTES};

fn launch_with(apk: &str, work: impl Into<Vec<Work>>) -> Value {
    analyze_folder(&[("app", fixture(apk)), ("trace", trace(work))])["launches"][0].take()
}

/// The profile lists `a.a` and `a.d`. The primary dex defines `a.a` and `a.b`.
fn class_loads() -> Vec<Work> {
    let names = ["La/a;", "La/b;", "DefineClass_La/c;", "VerifyClass a.d", "Landroid/view/View;"];
    names.into_iter().zip([1, 1, 2, 1, 1]).map(|(name, millis)| busy(name, millis)).collect()
}

#[test]
fn loaded_classes_are_looked_up_in_the_profile_and_the_dex_files() {
    let work = [class_loads(), vec![busy("Lj$/time/Clock;", 0)]].concat();
    let launch = launch_with("release.apk", work);
    let expected = json!({
        "count": 5,
        "missing_from_profile": {"count": 3, "names": ["a.c", "a.b", "j$.time.Clock"]},
        "outside_primary_dex": {"count": 2, "names": ["a.c", "a.d"]},
    });
    assert_eq!(launch["loaded_classes"], expected);
    assert_says(&fix(&launch, "incomplete_profile")["action"], "3 such classes (`a.c`, `a.b`");
    assert_eq!(fix(&launch, "startup_profile")["methods"], json!(["a.c", "a.d"]));

    let slow = launch_with("release.apk", [busy("La/b;", 30)]);
    assert_eq!(fix(&slow, "class_loading")["methods"], json!(["a.b"]));
    assert!(!column(&slow["fixes"], "id").contains(&&json!("incomplete_profile")));

    let stale = launch_with("stale-profile.apk", class_loads());
    assert_eq!(stale["loaded_classes"]["missing_from_profile"], Value::Null);
    assert_eq!(launch_with("release.apk", [])["loaded_classes"], Value::Null);
}

#[test]
fn the_apk_says_why_a_launch_was_not_compiled_and_the_saving_stays() {
    let status = |filter| {
        [busy(
            &format!("location=/data/app/{NOTES}-1/base.apk status=up-to-date filter={filter}"),
            0,
        )]
    };
    let alone = analyze_folder(&[("trace", trace(status("verify")))])["launches"][0].take();
    let saving = &fix(&alone, "baseline_profile")["ttid_saving_ns"];
    assert!(saving["expected"].as_u64() > Some(0));
    for (apk, words) in [("release.apk", "did not use it"), ("stale-profile.apk", "checksums")] {
        let launch = launch_with(apk, status("verify"));
        assert_says(&fix(&launch, "baseline_profile")["title"], words);
        assert_eq!(fix(&launch, "baseline_profile")["ttid_saving_ns"], *saving);
    }
    let compiled = launch_with("release.apk", status("speed-profile"));
    assert!(!column(&compiled["fixes"], "id").contains(&&json!("baseline_profile")));
}

#[test]
fn shortened_resource_paths_get_their_names_back() {
    let inflate =
        |path| [busy(&format!("AssetManager::OpenXmlAsset({path})"), 0), busy("inflate", 20)];
    let work = [&inflate("res/LO.xml")[..], &inflate("res/jw.xml"), &[busy("res/pv.xml", 30)]];
    let launch = launch_with("release.apk", work.concat());
    let drawable = fix(&launch, "resource");
    assert_eq!(drawable["resource"], "res/drawable/banner.xml");
    assert_eq!(drawable["sections"], json!(["res/pv.xml"]));
    let titles = json!(column(&launch["fixes"], "title")).to_string().into();
    assert_says(&titles, "Loading `res/drawable/banner.xml`");
    assert_says(&titles, "Inflating `res/layout/note_list.xml`");
    assert_says(&titles, "the window's decor `res/layout/abc_screen_simple.xml`");
}

#[test]
fn a_mapping_is_used_only_if_it_is_the_builds_own() {
    let project = Project::new();
    for name in ["release.apk", "release.aab", "mapping.txt"] {
        project.0.file(name, fixture(name));
    }
    project.0.file("trace", trace(class_loads()));
    project.0.file("other.txt", "# pg_map_id: 9999999\ncom.example.notes.Wrong -> a.c:\n");
    for (arguments, name, matches, notes) in [
        ("release.apk --mapping mapping.txt", "com.example.notes.Search", Some(true), &[][..]),
        ("release.apk --mapping other.txt", "a.c", Some(false), &["mapping_mismatch"]),
        ("release.aab", "com.example.notes.Search", None, &[]),
    ] {
        let answer = project.json(&format!("analyze trace {arguments}"), 0);
        let (app, launch) = (&answer["apps"][0], &answer["launches"][0]);
        assert_eq!(app["loaded_classes"]["outside_primary_dex"]["names"][0], name);
        assert_eq!(app["mapping_matches"], json!(matches));
        assert_eq!(column(&answer["notes"], "id"), notes);
        assert_eq!(launch["notes"], json!([]));
    }
}

#[test]
fn another_app_or_another_build_is_never_joined() {
    let of_maps = Perfetto::default().write(&Device::new(34).launch(Launch::cold(MAPS)).record());
    for (apks, trace, words) in [
        (&["version-2.apk"][..], trace(class_loads()), "version code 2 and they have 1"),
        (&["debug.apk"], trace(class_loads()), "is debuggable and they are not"),
        (&["release.apk", "stale-profile.apk"], trace(class_loads()), "different builds"),
        (&["release.apk"], of_maps, "has no launch"),
    ] {
        let files = apks.iter().map(|&name| (name, fixture(name))).chain([("trace", trace)]);
        let answer = analyze_folder(&Vec::from_iter(files));
        assert_says(&answer["notes"][0]["message"], words);
        assert!(column(&answer["apps"], "launches").iter().all(|count| **count == 0));
        assert_eq!(answer["launches"][0]["loaded_classes"], Value::Null);
    }
}

#[test]
fn an_apk_beside_captures_belongs_only_to_those() {
    let run = |uptime| {
        let launch = Launch::cold(NOTES).on_activity_create(class_loads());
        Perfetto::default().write(&Device::new(34).uptime(seconds(uptime)).launch(launch).record())
    };
    let counts = |apks: [(&str, &str); 2]| {
        let apks = apks.map(|(path, name)| (path, fixture(name)));
        let answer =
            analyze_folder(&[&apks[..], &[("a/run", run(100)), ("b/run", run(200))]].concat());
        json!(Vec::from_iter(
            column(&answer["launches"], "loaded_classes").iter().map(|it| &it["count"])
        ))
    };
    assert_eq!(counts([("a/app", "release.apk"), ("b/app", "stale-profile.apk")]), json!([4, 3]));
    assert_eq!(counts([("a/app", "release.apk"), ("a/copy", "release.apk")]), json!([4, null]));
    assert_eq!(counts([("out/1", "release.apk"), ("out/2", "version-2.apk")]), json!([4, 4]));
}

#[test]
fn the_faults_of_a_build_are_fixes_of_its_traced_and_logged_launches() {
    let recording = Device::new(34).launch(Launch::cold(NOTES)).record();
    let traced = Perfetto { debuggable: true, ..Perfetto::default() }.write(&recording);
    for capture in [traced, Logcat::default().write(&recording).into()] {
        let answer = analyze_folder(&[("app", fixture("debug.apk")), ("capture", capture)]);
        let launch = &answer["launches"][0];
        assert_eq!(launch["debuggable"], true);
        assert_eq!(launch["fixes"][0], *fix(launch, "debuggable_build"));
        assert_says(&fix(launch, "r8")["title"], "R8");
        assert_says(&fix(launch, "baseline_profile")["title"], "no Baseline Profile");
    }
}

#[test]
fn a_fault_of_the_build_is_printed_once_however_many_fixes_a_launch_has() {
    for count in [0, 6] {
        let project = Project::new();
        project.0.file("app.apk", fixture("embedded-dex.apk"));
        project.0.file(
            "trace",
            trace(Vec::from_iter((0..count).map(|it| busy(&format!("Sdk{it}"), 30)))),
        );
        let text = project.run("analyze trace app.apk").text();
        assert_eq!(text.matches("android:useEmbeddedDex").count(), 1, "{text}");
    }
}

#[test]
fn a_launch_has_at_most_eight_fixes_with_those_of_its_apk() {
    let sections = (0..9).map(|at| busy(&format!("Step{at}.run"), 30));
    let launch = launch_with("release.apk", Vec::from_iter(sections.chain(class_loads())));
    assert_eq!(column(&launch["fixes"], "id").len(), 8);
}
