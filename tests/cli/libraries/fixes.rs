//! Tests the fixes of libraries, and `--without` with a library's name.

use amsa_fixtures::Work::{Run, Sleep};
use amsa_fixtures::{Perfetto, Sampling, Work, ms};
use serde_json::json;

use super::{busy, firebase, launch_with, millis, savings, text, times};
use crate::compare::{Project, assert_refused, cold_starts};
use crate::support::path::cold_start_with;
use crate::support::{Scratch, analyze, list};

#[test]
fn an_initializer_keeps_its_id_and_gets_its_makers_remedy() {
    let recording =
        cold_start_with([Work::section("Startup", [busy("WorkManagerInitializer", 50)])]);
    let scratch = Scratch::new();
    let analysis = amsa::analyze([scratch.file("trace", Perfetto::default().write(&recording))]);
    let launch = analysis.launches().next().expect("there is a launch");
    let fix = launch.fixes().next().expect("there is a fix");
    assert_eq!((fix.id(), fix.library()), ("initializer", Some("WorkManager")));
    assert!(fix.action().contains("on demand") && fix.action().contains("getInstance(context)"));
    let (name, time) = launch.libraries().next().expect("there is a library");
    assert_eq!((name, time.map(|it| it.as_millis())), ("WorkManager", Some(50)));
}

#[test]
fn a_library_is_one_fix_that_does_not_overlap_the_section_around_it() {
    let launch =
        launch_with([Work::section("Sdks.init", [firebase(), vec![Run(ms(60))]].concat())]);
    let expected = [
        ("`Sdks.init`, in `bindApplication`", 60),
        ("Crashlytics, in `Sdks.init`", 40),
        ("Firebase, in `Sdks.init`", 18),
        ("Firebase Messaging, in `Sdks.init`", 9),
    ];
    assert_eq!(savings(&launch), expected);
    let fix =
        list(&launch["fixes"]).iter().find(|it| it["library"] == "Firebase").expect("it is listed");
    assert_eq!(fix["sections"], json!(["Firebase", "fire-transport", "fire-rc"]));
}

#[test]
fn what_must_not_be_deferred_is_in_no_fix() {
    let kept =
        ["ProcessLifecycleInitializer", "ProfileInstallerInitializer", "EmojiCompatInitializer"];
    let own = [Run(ms(20)), busy(kept[0], 30), busy("WorkManagerInitializer", 40)];
    let launch = launch_with([
        Work::section("Startup", [Work::section("SyncInitializer", own), busy(kept[1], 50)]),
        Work::on_worker("EmojiCompatInit", [busy("EmojiCompat.MetadataRepo.create", 30)]),
        busy(kept[2], 3),
        busy("A.init", 3),
        busy("B.init", 3),
        busy("C.init", 3),
        busy("D.init", 3),
    ]);
    let expected = [
        ("The initializer `WorkManagerInitializer`, in `SyncInitializer`", 40),
        ("The initializer `SyncInitializer`, in `Startup`", 20),
        ("Many short sections, in `bindApplication`", 12),
    ];
    assert_eq!(savings(&launch), expected);
    assert!(text(&launch["fixes"][0]["action"]).contains("`SyncInitializer` depends on it"));
    let all = launch["fixes"].to_string();
    assert!(kept.iter().all(|name| !all.contains(name)), "{all}");
}

#[test]
fn a_librarys_thread_gets_its_remedy_unless_it_serves_a_request() {
    let launch = launch_with([
        Work::on_worker("OkHttp Dispatch", [Sleep(ms(80))]),
        Work::on_worker("SharedPreferenc", [Run(ms(30))]),
    ]);
    let [request, load] = [0, 1].map(|at| &launch["fixes"][at]);
    assert_eq!([&request["id"], &request["library"]], ["awaited_job", "OkHttp"]);
    assert_eq!(savings(&launch)[1], ("SharedPreferences, on other threads", 30));
    assert!(text(&load["action"]).starts_with("Call getSharedPreferences() early"), "{load}");
    assert_eq!(millis(&load["duration_ns"]), Some(30));
}

#[test]
fn samples_time_a_library_that_has_no_sections() {
    let call = |name, work| Work::method(name, [work]);
    let ads = call("com.google.android.gms.ads.MobileAds.initialize", Run(ms(80)));
    let recording = cold_start_with([
        call("com.example.notes.Ads.start", call("kotlinx.coroutines.BuildersKt.runBlocking", ads)),
        call("com.example.notes.Keys.load", Run(ms(50))),
    ]);
    let trace = Perfetto { sampling: Some(Sampling::at(1000)), ..Perfetto::default() };
    let analysis = analyze(trace.write(&recording));
    let launch = &analysis.launches()[0];
    let [(name, Some(time))] = times(launch)[..] else { panic!("{}", launch["libraries"]) };
    assert!(name == "Mobile Ads" && time.abs_diff(80) <= 1, "{name} {time}");
    assert_eq!(savings(launch), [("Mobile Ads, in `bindApplication`", time)]);
    assert_eq!(launch["fixes"][0]["methods"], json!(["com.example.notes.Ads.start"]));
    assert_eq!(launch["fixes"][1]["methods"], json!(["com.example.notes.Keys.load"]));
}

#[test]
fn without_takes_a_library_in_any_case_with_its_products() {
    let project = Project::new();
    let others = vec![busy("ProcessLifecycleInitializer", 7), busy("Landroidx/room/Room;", 2)];
    project.traces("runs", cold_starts(1, &[firebase(), others].concat()));
    for (name, saving, caveat) in [
        ("crashlytics", 40, ""),
        ("Firebase", 67, ""),
        ("Lifecycle", 7, "Do not defer Lifecycle."),
        ("room", 0, "No section, thread or stack sample shows the time of Room"),
    ] {
        let answer = project.json(&format!("analyze runs --without {name}"), 0);
        let what_if = &answer["launches"][0]["what_if"];
        assert_eq!(millis(&what_if["ttid_saving_ns"]["expected"]), Some(saving), "{name}");
        assert!(what_if["caveat"].as_str().unwrap_or_default().contains(caveat), "{what_if}");
    }
    assert_refused(project.run("analyze runs --without crashlitics"), &["`Crashlytics`"]);
}

#[test]
fn the_apps_sections_are_not_a_librarys_for_their_name_or_their_parent() {
    let inside = [Run(ms(20)), Work::section("Runtime", [Run(ms(10)), busy("User.load", 90)])];
    let launch = launch_with([
        Work::section("Firebase", inside),
        busy("fire-drill", 50),
        busy("Runtime", 40),
    ]);
    let expected = [
        ("`User.load`, in `Runtime`", 90),
        ("`fire-drill`, in `bindApplication`", 50),
        ("`Runtime`, in `bindApplication`", 40),
        ("Firebase, in `bindApplication`", 30),
    ];
    assert_eq!(savings(&launch), expected);
    assert_eq!(times(&launch), [("Firebase", Some(30))]);
    assert_eq!(launch["fixes"][1]["place"], "bindApplication");
}

#[test]
fn nothing_advises_deferring_what_cannot_be_deferred() {
    let project = Project::new();
    let work = [
        Work::section("Startup", [busy("ProcessLifecycleInitializer", 200)]),
        busy("FlutterLoader#ensureInitializationComplete", 100),
        busy("Feed.load", 80),
    ];
    project.traces("runs", cold_starts(1, &work));
    for (name, warned) in [
        ("ProcessLifecycleInitializer", [true, false]),
        ("*Initializer", [true, false]),
        ("Startup", [true, false]),
        ("FlutterLoader*", [false, true]),
        ("Feed.load", [false, false]),
    ] {
        let answer = project.json(&format!("analyze runs --without {name}"), 0);
        let what_if = answer["launches"][0]["what_if"].to_string();
        let warns =
            ["Lifecycle", "Flutter"].map(|it| what_if.contains(&format!("Do not defer {it}")));
        assert_eq!(warns, warned, "{name}");
    }
    let launch = launch_with(work);
    assert!(
        launch["notes"].to_string().contains("Lifecycle takes much of this launch, but has no fix")
    );
    let advice =
        |id| text(&list(&launch["findings"]).iter().find(|it| it["id"] == id).expect(id)["advice"]);
    let (needed, rest) = advice("app_code").split_once("For the rest").expect("it has two parts");
    assert!(needed.contains("Do not defer Lifecycle") && needed.contains("Do not defer Flutter"));
    assert!(rest.contains("Defer work") && !advice("long_section").contains("Defer work"));
}
