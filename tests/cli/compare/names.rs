//! Tests the names of benchmarks, apps and metrics, as users write and mistype them.

use serde_json::json;

use super::{
    Project, assert_near, assert_refused, benchmark_json, cold_starts, count, each, times,
};
use crate::support::{MAPS, NOTES};

/// A benchmark called `startup` in each class, each 100 ms slower than the last.
fn classes(project: &Project, file: &str, classes: &[&str]) {
    let all = (0..classes.len()).map(|at| ("startup", times(400.0 + 100.0 * at as f64, 1.0)));
    let mut content = benchmark_json(&all.collect::<Vec<_>>());
    for (at, class) in classes.iter().enumerate() {
        content["benchmarks"][at]["className"] = json!(class);
    }
    project.0.file(file, content.to_string());
}

#[test]
fn benchmarks_of_different_names_are_warned_of_unless_they_were_picked() {
    let project = Project::new();
    project.benchmarks("old", &[("startupCold", times(400.0, 1.0))]);
    project.benchmarks("new", &[("startupHot", times(90.0, 1.0))]);
    assert_eq!(each(&project.comparison()["warnings"], "id"), ["different_benchmarks"]);
    let picked = "gate --baseline old --candidate new --candidate-benchmark startupHot";
    assert_eq!(project.json(picked, 0)["comparisons"][0]["warnings"], json!([]));

    classes(&project, "old", &["a.Cold"]);
    classes(&project, "new", &["a.Hot"]);
    let comparison = project.comparison();
    assert_eq!(comparison["warnings"][0]["id"], "different_benchmarks");
    assert_eq!(comparison["baseline_benchmark"], "Cold.startup");
}

#[test]
fn classes_of_different_packages_stay_apart() {
    let project = Project::new();
    classes(&project, "new", &["a.S", "b.S", "b.T"]);
    project.run("baseline new -o old").text();
    let comparisons = &project.gate(0)["comparisons"];
    assert_eq!(each(comparisons, "benchmark"), ["a.S.startup", "b.S.startup", "T.startup"]);
    assert_eq!(count(&comparisons[0]["baseline"]), 10);
    let picked = project.json("gate --candidate new --budget 1s --benchmark b.S.startup", 0);
    assert_near(&picked["budgets"][0]["value_ms"], 501.3);
}

#[test]
fn a_benchmark_is_found_without_its_parameters() {
    let project = Project::new();
    let names = ["startup[mode=A]", "startup[mode=B]", "startupLater"];
    project.benchmarks("new", &names.map(|name| (name, times(400.0, 1.0))));
    for name in ["startup", "Startup.startup"] {
        let gate = project.json(&format!("gate --candidate new --budget 1s --benchmark {name}"), 0);
        assert_eq!(each(&gate["budgets"], "benchmark"), names[..2]);
    }
}

#[test]
fn a_name_that_matches_nothing_is_not_hidden_by_one_that_does() {
    let project = Project::new();
    project.benchmarks("json", &[("startup", times(400.0, 1.0))]);
    project.log("log", cold_starts(6, &[]));
    let packages = format!("--package {NOTES} --package {MAPS}");
    for (runs, flags, name) in
        [("json", "--benchmark startup --benchmark strat", "strat"), ("log", &packages, MAPS)]
    {
        let sides = format!("--baseline {runs} --candidate {runs} {flags}");
        let gate = project.json(&format!("gate {sides}"), 2);
        assert_eq!(each(&gate["checks"], "id"), ["name_not_found", "comparison"]);
        assert!(each(&gate["checks"], "message")[0].contains(name), "{gate}");
        project.json(&format!("gate --candidate {runs} --budget 9s {flags}"), 2);
        for command in [format!("compare {sides}"), format!("trend {runs} {runs} {flags}")] {
            assert_eq!(each(&project.json(&command, 0)["notes"], "id"), ["name_not_found"]);
        }
        assert!(project.run(&format!("baseline {runs} {flags}")).stderr.contains(name));
    }
    project.0.file(
        "amsa.toml",
        "version = 1\n[[budget]]\nbenchmark = ['startup', 'strat']\nmax_ms = 900",
    );
    let gate = project.json("gate --candidate json", 0);
    assert_eq!(each(&gate["checks"], "verdict"), ["inconclusive", "pass"]);
}

#[test]
fn a_metric_has_other_spellings_and_an_unknown_phase_is_refused() {
    let project = Project::new();
    project.traces("new", cold_starts(3, &[]));
    let spellings = [
        ("phase:bindApplication", "phase:bind_application"),
        ("phase:Process start (Zygote)", "phase:process_start"),
        ("startupMs", "ttid"),
    ];
    for (written, metric) in spellings {
        project.0.file(
            "amsa.toml",
            format!("version = 1\n[[budget]]\nmetric = '{written}'\nmax_ms = 1"),
        );
        assert_eq!(project.json("gate --candidate new", 1)["budgets"][0]["metric"], metric);
    }
    project.0.file("amsa.toml", "version = 1\n[[budget]]\nmetric = 'phase:bind'\nmax_ms = 1");
    assert_refused(project.run("gate --candidate new"), &["line 3", "bind_application"]);
    for flag in ["--budget phase:bind=1ms", "--metric phase:first_frame_to_request"] {
        assert_refused(
            project.run(&format!("gate --candidate new {flag}")),
            &["is not a phase", "bind_application"],
        );
    }
}
