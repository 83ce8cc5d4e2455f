//! Tests which time counts for a library, and where it is shown.

use amsa_fixtures::Work::Run;
use amsa_fixtures::{Category, Device, Launch, Perfetto, Work, ms};
use serde_json::json;

use super::{busy, firebase, launch_with, text, times};
use crate::compare::{Project, assert_refused, cold_starts};
use crate::support::{NOTES, analyze_recording};

#[test]
fn nested_sections_count_once_and_products_are_listed_beside_firebase() {
    let emoji = [Run(ms(6)), busy("ProcessLifecycleInitializer", 3)];
    let startup = Work::section("Startup", [Work::section("EmojiCompatInitializer", emoji)]);
    let launch = launch_with([firebase(), vec![startup]].concat());
    let expected = [
        ("Crashlytics", Some(40)),
        ("Firebase", Some(17)),
        ("Firebase Messaging", Some(9)),
        ("EmojiCompat", Some(6)),
        ("Lifecycle", Some(3)),
        ("Firebase Remote Config", Some(1)),
        ("App Startup", None),
    ];
    assert_eq!(times(&launch), expected);
}

#[test]
fn a_class_load_shows_use_and_is_charged_nothing() {
    let loads = [
        "Landroidx/room/Room;",
        "VerifyClass dagger.Lazy",
        "DefineClass_Lio/sentry/Sentry;",
        "DefineClass_bootclassloader_Landroid/webkit/WebView;",
    ];
    let launch =
        launch_with(Vec::from_iter(loads.into_iter().flat_map(|it| [busy(it, 2), Run(ms(20))])));
    assert_eq!(times(&launch), ["Dagger", "Room", "Sentry", "WebView"].map(|name| (name, None)));
    assert!(!launch["fixes"].to_string().contains(r#""library":""#), "{}", launch["fixes"]);
}

#[test]
fn a_thread_counts_only_if_it_is_the_librarys_and_on_the_path() {
    let launch = launch_with([
        Work::start("WM.task-1", [Run(ms(10))]),
        Work::on_worker("SharedPreferenc", [Run(ms(30))]),
        Work::on_worker("DefaultDispatch", [Run(ms(30))]),
        Work::on_worker("arch_disk_io_0", [Run(ms(30))]),
        Work::section("SentryAndroid.init", [Work::on_worker("pool-1", [Run(ms(20))])]),
    ]);
    assert_eq!(
        times(&launch),
        [("SharedPreferences", Some(30)), ("Sentry", Some(20)), ("WorkManager", None)]
    );
}

#[test]
fn another_apps_libraries_are_not_listed() {
    let other = Launch::cold("com.example.mail").on_application_create(firebase());
    let recording =
        Device::new(34).launch(other).launch(Launch::cold(NOTES).overlapping(ms(30))).record();
    let analysis = analyze_recording(&recording);
    let notes = analysis.launches().iter().find(|it| it["package"] == NOTES).expect("it launched");
    assert_eq!(notes["libraries"], json!([]));
}

#[test]
fn a_trace_with_only_the_apps_sections_lists_one_processs_libraries() {
    let other =
        Launch::cold("com.example.mail").on_application_create([busy("SentryAndroid.init", 70)]);
    let own = Launch::cold(NOTES).on_application_create(firebase());
    let recording = Device::new(34).launch(other).launch(own).record();
    let recording = recording.without_category(Category::Am).without_category(Category::Wm);
    let analysis = analyze_recording(&recording);
    assert!(analysis.launches().is_empty());
    let listed = times(&analysis.inputs()[0]);
    assert_eq!(listed[..2], [("Crashlytics", Some(40)), ("Firebase", Some(17))]);
    assert_eq!(listed.len(), 4, "{listed:?}");
    let note = &analysis.assert_note("libraries").inputs()[0]["notes"][1]["message"];
    assert!(text(note).contains(NOTES), "{note}");

    let project = Project::new();
    project.0.file("trace", Perfetto::default().write(&recording));
    let selected = project.json("analyze trace --package com.example.mail", 0);
    assert_eq!(times(&selected["inputs"][0]), [("Sentry", Some(70))]);
}

#[test]
fn several_runs_have_medians_in_every_format() {
    let project = Project::new();
    let rare = cold_starts(1, &[busy("fire-cls", 90), busy("SentryAndroid.init", 30)]);
    project.traces("runs", [cold_starts(2, &[busy("fire-cls", 40)]), rare].concat());
    let summary = &project.json("analyze runs", 0)["summary"][0];
    assert_eq!(times(summary), [("Crashlytics", Some(40)), ("Sentry", None)]);
    assert_eq!(summary["fixes"][0]["runs"], 3);
    for (arguments, expected) in [
        ("", "Libraries: Crashlytics 40.0 ms, and 1 more."),
        ("--format html", "Also used, with no known time: Sentry."),
        ("--format csv", ",Crashlytics,40"),
        ("--format csv --table fixes", ",Crashlytics\n"),
    ] {
        let output = project.run(format!("analyze runs {arguments}").trim()).text();
        assert!(output.contains(expected), "{arguments}: {expected}");
    }
}

#[test]
fn a_model_file_adds_a_library_and_extends_one() {
    let project = Project::new();
    project.traces("runs", cold_starts(1, &[busy("Maps.init", 50), busy("Db.build", 30)]));
    let rows = "version = 1\n[[library]]\nname = 'Maps'\nsections = ['Maps.*']\nremedy = 'Wait.'\n\
                cost = 'It is late.'\n[[library]]\nname = 'Room'\nsections = ['Db.build']\n";
    project.0.file("model.toml", rows);
    let launch = &project.json("analyze runs --model model.toml", 0)["launches"][0];
    assert_eq!(times(launch), [("Maps", Some(50)), ("Room", Some(30))]);
    assert_eq!(launch["fixes"][0]["action"], "Wait. It is late.");

    project.0.file("model.toml", format!("{rows}part_of = 'Jetpack'"));
    assert_refused(project.run("analyze runs --model model.toml"), &["model.toml", "`Jetpack`"]);
}
