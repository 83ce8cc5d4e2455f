//! These tests cover `amsa trend`.

use amsa_fixtures::{Launch, Work, ms, us};
use serde_json::{Value, json};

use crate::compare::{Project, assert_refused, each, times};
use crate::support::NOTES;

/// Returns the trend of builds with these paths and minimum times. Their runs spread over 0.3 ms.
fn trend<'a>(builds: impl IntoIterator<Item = (&'a str, f64)>) -> Value {
    let (project, mut command) = (Project::new(), "trend".to_owned());
    for (path, least) in builds {
        project.benchmarks(path, &[("startup", times(least, 0.1))]);
        command += &format!(" {path}");
    }
    project.json(&command, 0)
}

fn series(least: &[f64]) -> Value {
    trend("a b c d e f g h i j".split(' ').zip(least.iter().copied()))["series"][0].take()
}

#[test]
fn a_planted_step_is_found_with_its_size_and_its_phase() {
    let project = Project::new();
    for (build, scatter) in (1..).zip([0, 900, 300, 1200, 600, 0, 1100, 200]) {
        let added = if build > 5 { 40 } else { 0 };
        let runs = [0, 700, 1500].map(|noise| {
            Launch::cold(NOTES)
                .on_application_create([Work::Run(us(1 + scatter + noise))])
                .on_activity_create([Work::Run(ms(1 + added))])
        });
        project.traces(&format!("v{build}"), runs);
    }
    let command = "trend v1 v2 v3 v4 v5 v6 v7 v8";
    let steps = project.json(command, 0)["series"][0]["steps"].take();
    assert_eq!(each(&steps, "build"), ["v6"]);
    assert_eq!(steps[0]["causes"][0]["id"], "app_code");
    let number = |pointer| steps[0].pointer(pointer).and_then(Value::as_f64).unwrap();
    assert!(number("/interval_ms/0") < 40.0 && 40.0 < number("/interval_ms/1"), "{steps}");
    assert!((number("/change_ms") - 40.0).abs() < 1.0 && number("/confidence") > 0.99, "{steps}");
    assert_eq!(steps[0]["phase"]["name"], "activity_create");
    for format in ["text", "markdown", "html"] {
        let answer = project.run(&format!("{command} -f {format}")).text();
        assert!(answer.contains("At v6, the launch got"), "{answer}");
    }
    let tolerant = project.json(&format!("{command} --tolerance 50ms"), 0);
    assert_eq!(tolerant["series"][0]["steps"], json!([]));
}

#[test]
fn noise_between_builds_is_not_a_step_even_if_their_runs_are_steady() {
    let scattered = series(&[300.0, 330.0, 290.0, 315.0, 285.0, 325.0, 305.0, 335.0, 295.0, 320.0]);
    assert_eq!(scattered["steps"], json!([]));
    assert!(scattered["noise_percent"].as_f64().unwrap() > 5.0);
    let steady = series(&[300.0, 301.0, 299.0, 300.0, 330.0, 331.0, 329.0, 300.0, 301.0, 300.0]);
    assert_eq!(each(&steady["steps"], "build"), ["e", "h"]);
}

#[test]
fn too_few_builds_are_reported() {
    let project = Project::new();
    project.benchmarks("a", &[("startup", times(300.0, 1.0))]);
    project.benchmarks("b", &[("startup", times(900.0, 1.0))]);
    assert!(project.run("trend a b").text().contains("Too few builds"));
    assert_refused(project.run("trend a"), &["several builds"]);
}

#[test]
fn builds_keep_the_order_given_and_get_the_shortest_names_that_differ() {
    let cases = [
        (["n/1.9.json", "n/1.10.json", "n/1.2.json"], ["1.9", "1.10", "1.2"]),
        (["b/out.json", "a/out.json", "c/out.json"], ["b", "a", "c"]),
        (["a/x", "a/y", "b/x"], ["a/x", "a/y", "b/x"]),
    ];
    for (paths, labels) in cases {
        let answer = trend(paths.map(|path| (path, 300.0)));
        assert_eq!((&answer["builds"], &answer["notes"]), (&json!(labels), &json!([])));
    }
}

#[test]
fn the_order_of_a_wildcard_is_pointed_out() {
    let answer = trend(["1.1.json", "1.10.json", "1.2.json"].map(|path| (path, 300.0)));
    assert_eq!(each(&answer["notes"], "id"), ["alphabetical_order"]);
}

#[test]
fn builds_are_in_order_when_a_folder_would_list_them_so() {
    for paths in [["b001", "b02", "b3"], ["1.0", "1.09", "1.a"], ["10-x", "11-x", "rc-x"]] {
        let answer = trend(
            paths.map(|path| format!("{path}.json")).each_ref().map(|it| (it.as_str(), 300.0)),
        );
        assert_eq!(answer["notes"], json!([]), "{paths:?}");
    }
    let answer = trend(["b010.json", "b011.json", "b9.json"].map(|path| (path, 300.0)));
    assert_eq!(each(&answer["notes"], "id"), ["alphabetical_order"]);
}
