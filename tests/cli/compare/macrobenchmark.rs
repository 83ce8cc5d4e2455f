//! Tests Macrobenchmark's JSON, alone and with its traces.

use amsa_fixtures::{Launch, Work, ms};
use serde_json::json;

use super::{
    Project, assert_near, assert_refused, benchmark_json, cold_starts, count, each, times,
};
use crate::support::NOTES;

/// Writes traces, and the JSON that Macrobenchmark would have made of them.
fn output_folder(project: &Project, folder: &str, launches: Vec<Launch>) {
    project.traces(folder, launches);
    let analysis = project.json(&format!("analyze {folder}"), 0);
    let launches = analysis["launches"].as_array().expect("it is a list").iter();
    let ttids =
        launches.map(|launch| launch["ttid_ns"].as_f64().expect("it is known") / 1e6).collect();
    project.benchmarks(
        &format!("{folder}/app-benchmarkData.json"),
        &[("startup", ttids), ("scroll", vec![])],
    );
}

#[test]
fn traces_add_to_their_iterations_and_are_not_counted_again() {
    let project = Project::new();
    output_folder(&project, "old", cold_starts(5, &[]));
    let mut launches = cold_starts(5, &[Work::Run(ms(20))]);
    launches.push(Launch::warm(NOTES));
    output_folder(&project, "new", launches);
    // One iteration's trace is lost, and a benchmark of scrolling had to launch the app.
    let path = |name: &str| project.0.path().join(name);
    std::fs::remove_file(path("new/run2.pftrace")).unwrap();
    project.traces("scroll", [Launch::cold(NOTES)]);
    std::fs::rename(
        path("scroll/run1.pftrace"),
        path("new/Startup_scroll_iter000_1.perfetto-trace"),
    )
    .unwrap();

    let answer = project.json("compare --baseline old --candidate new", 0);
    let comparison = &answer["comparisons"][0];
    assert_eq!((count(&comparison["baseline"]), count(&comparison["candidate"])), (5, 5));
    assert_eq!((&comparison["package"], &comparison["type"]), (&json!(NOTES), &json!("cold")));
    assert_near(&comparison["phases"][0]["change_ms"], 20.0);
    assert_eq!(each(&comparison["warnings"], "id"), ["mixed_types"]);
    assert_eq!(answer["notes"], json!([]));
    assert_eq!(project.json("analyze old", 0)["launches"].as_array().unwrap().len(), 5);
    assert_eq!(project.run("check old").code, Some(0));
}

#[test]
fn benchmarks_are_matched_by_name_or_picked() {
    let project = Project::new();
    let (plain, profiled) =
        (("cold[None]", times(400.0, 1.0)), ("cold[Profile]", times(300.0, 1.0)));
    project.benchmarks("old", &[plain.clone(), profiled.clone()]);
    project.benchmarks("new", &[profiled, plain]);
    project.benchmarks("renamed", &[("launch", times(410.0, 1.0))]);
    let changes = |flags: &str| {
        let answer = project.json(&format!("compare --baseline old {flags}"), 0);
        let comparisons = answer["comparisons"].as_array().unwrap().iter();
        comparisons.map(|it| it["change_ms"].as_f64().unwrap().round()).collect::<Vec<_>>()
    };
    assert_eq!(changes("--candidate new"), [0.0, 0.0]);
    assert_eq!(changes("--candidate new --benchmark Startup.cold[None]"), [0.0]);
    assert_eq!(
        changes("--candidate old --baseline-benchmark *None* --candidate-benchmark *Profile*"),
        [-100.0]
    );
    assert_eq!(changes("--candidate renamed --baseline-benchmark cold[None]"), [10.0]);
    assert!(changes("--candidate renamed").is_empty());
    let missing = project.run("gate --baseline old --candidate new --benchmark warm -f json");
    assert_refused(missing, &["cold[None]", "cold[Profile]"]);
}

#[test]
fn only_a_parameter_states_the_start_type() {
    let project = Project::new();
    let with = |name: &str, params| {
        let mut file = benchmark_json(&[("coldStartup", times(400.0, 1.0))]);
        file["benchmarks"][0]["params"] = params;
        project.0.file(name, file.to_string());
    };
    with("old", json!({}));
    with("new", json!({}));
    assert_eq!(project.comparison()["type"], "unknown");
    with("new", json!({"startupMode": "WARM"}));
    assert_eq!(project.comparison()["warnings"][0]["id"], "type_unknown");
    with("old", json!({"startupMode": "COLD"}));
    assert_eq!(project.gate(2)["checks"][0]["id"], "nothing_to_compare");
}

#[test]
fn another_command_or_a_damaged_file_gets_an_explanation() {
    let project = Project::new();
    let file = benchmark_json(&[("startup", times(400.0, 1.0))]).to_string();
    project.0.file("whole", &file);
    assert_eq!(project.json("analyze whole", 0)["inputs"][0]["notes"][0]["id"], "times_only");
    assert_refused(project.run("tasks whole"), &["whole", "Macrobenchmark"]);
    for (content, cause) in
        [(&file[..file.len() - 9], "EOF"), (&file.replace("[401", "[-401"), "-401")]
    {
        project.0.file("broken", content);
        assert_refused(
            project.run("compare --baseline whole --candidate broken"),
            &["broken", cause],
        );
    }
}
