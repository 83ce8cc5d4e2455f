//! Stack samples name the methods and libraries of each cause.

use amsa_fixtures::Work::{Run, Sleep};
use amsa_fixtures::{Recording, Sampling, Work, ms, us};
use serde_json::{Value, json};

use super::{sampled, samples_of};
use crate::compare::{Project, each};
use crate::support::path::{assert_paths_add_up, cause, cold_start_with, time_of};
use crate::support::{analyze, analyze_recording, list};

fn busy() -> Recording {
    let call = |name, work| Work::method(name, [work]);
    let query = call("android.database.sqlite.SQLiteDatabase.query", Run(ms(120)));
    cold_start_with([
        call("androidx.startup.AppInitializer.discover", Run(ms(40))),
        call(
            "com.example.notes.App.onCreate",
            call("com.example.store.Database.open", call("androidx.room.Room.build", query)),
        ),
        call("com.example.notes.Keys.load", call("_ZN5codec6decodeEv", Run(ms(70)))),
        call("com.example.notes.Retry.pause", Sleep(ms(50))),
        Work::on_worker("loader", [call("com.example.notes.Loader.parse", Run(ms(60)))]),
    ])
}

#[track_caller]
fn assert_about(item: &Value, millis: u64) {
    assert!(
        item["estimated_ns"].as_u64().expect("it is a number").abs_diff(ms(millis)) <= ms(10),
        "{item}"
    );
    assert!(item["samples"].as_u64().expect("it is a number").abs_diff(millis / 10) <= 1, "{item}");
}

#[test]
fn a_cause_names_the_apps_methods_and_libraries_and_no_measured_time_changes() {
    let analysis = analyze(sampled(&busy(), Sampling::at(100)));
    let launch = &analysis.launches()[0];
    assert_paths_add_up(launch);
    assert_eq!(launch["sampling"]["period_ns"], ms(10));
    assert_eq!(launch["notes"], json!([]));

    // The launch's list counts each method with all that it calls.
    let own =
        list(&launch["methods"]).iter().find(|it| it["name"] == "com.example.notes.App.onCreate");
    let time = own.and_then(|it| it["estimated_ns"].as_u64()).expect("it is listed");
    assert!(time.abs_diff(ms(120)) <= ms(10), "{time}");

    let (methods, libraries) =
        (&samples_of(launch, "app_code")["methods"], &samples_of(launch, "app_code")["libraries"]);
    let names = [
        "com.example.store.Database.open",
        "com.example.notes.Keys.load",
        "androidx.startup.AppInitializer.discover",
    ];
    assert_eq!(each(methods, "name"), names);
    assert_eq!(each(methods, "origin"), ["app", "app", "library"]);
    assert_eq!(each(libraries, "name"), ["androidx.room", "libnative.so", "androidx.startup"]);
    for (at, millis) in [120, 70, 40].into_iter().enumerate() {
        assert_about(&methods[at], millis);
        assert_about(&libraries[at], millis);
    }
    assert_about(&samples_of(launch, "worker_threads")["methods"][0], 60);
    assert_eq!(samples_of(launch, "sleep"), &json!(null));

    let plain = analyze_recording(&busy());
    assert_eq!(plain.launches()[0]["ttid_causes_ns"], launch["ttid_causes_ns"]);
    assert_eq!(plain.launches()[0]["sampling"], json!(null));
}

#[test]
fn the_text_and_the_page_name_methods_in_place_of_asking_for_sections() {
    let project = Project::new();
    project.0.file("trace", sampled(&busy(), Sampling::at(100)));
    insta::assert_snapshot!(project.run("analyze trace").text());
    let page = project.run("analyze trace --format html").text().replace("<wbr>", "");
    assert!(page.contains("Estimated from") && page.contains("androidx.room"));
    assert!(!page.contains("Add trace sections to locate"));
}

#[test]
fn parts_shorter_than_the_period_add_up_and_keep_to_their_own_cause() {
    let turn = [
        Work::method("com.example.notes.List.bind", [Run(us(710))]),
        Work::section("inflate", [Work::method("com.example.notes.Row.create", [Run(us(420))])]),
    ];
    let recording = cold_start_with(Vec::from_iter(turn.iter().cycle().take(600).cloned()));
    let analysis = analyze(sampled(&recording, Sampling::at(100)));
    let launch = &analysis.launches()[0];
    for (id, name, truth) in [("app_code", "List.bind", 213), ("inflation", "Row.create", 126)] {
        let (samples, measured) = (samples_of(launch, id), cause(&launch["critical_path"], id));
        assert_eq!(each(&samples["methods"], "name"), [format!("com.example.notes.{name}")]);
        let estimate = samples["methods"][0]["estimated_ns"].as_u64().unwrap();
        assert!(estimate.abs_diff(ms(truth)) < ms(truth) / 10, "{samples}");
        assert!(samples["estimated_ns"].as_u64() <= measured.map(time_of));
    }
    let causes = list(&launch["critical_path"]["causes"]).iter();
    let on_path: u64 = causes.filter_map(|it| it["sampled"]["samples"].as_u64()).sum();
    assert!(Some(on_path) <= launch["sampling"]["samples"].as_u64());
}

#[test]
fn a_sampled_trace_with_no_sample_of_the_app_says_so() {
    let recording = cold_start_with([]);
    let analysis = analyze(sampled(&recording, Sampling::at(1)));
    assert_eq!(recording.stack_samples(Sampling::at(1).period()).len(), 0);
    assert_eq!(each(&analysis.launches()[0]["notes"], "id"), ["no_samples"]);
}

#[test]
fn the_flame_graph_has_the_methods_as_estimates_and_still_adds_up() {
    let project = crate::compare::Project::new();
    project.0.file("trace", super::running(&[("com.example.notes.Index.build", 50)]));
    let folded = project.run("analyze trace -f folded").text();
    let total = |part: &str| -> i64 {
        let lines = folded.lines().filter(|line| line.contains(part));
        lines.map(|line| line.rsplit(' ').next().unwrap().parse::<i64>().unwrap()).sum()
    };
    assert!(
        (total(";≈ com.example.notes.Index.build;") - 50_000_000).abs() < 2_000_000,
        "{folded}"
    );
    assert_eq!(
        project.json("analyze trace", 0)["launches"][0]["duration_ns"],
        total("Until drawn;")
    );
}
