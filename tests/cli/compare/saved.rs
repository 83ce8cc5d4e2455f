//! Tests saved results and baselines that are passed back as inputs.

use amsa_fixtures::{Launch, Logcat, Work, ms, unzip};
use serde_json::{Value, json};

use super::{Project, assert_refused, cold_starts, count, each};
use crate::support::{MAPS, busy_cold_start};

fn launches(project: &Project, inputs: &str) -> Vec<Value> {
    serde_json::from_value(project.json(&format!("analyze {inputs}"), 0)["launches"].take())
        .expect("it is a list")
}

#[test]
fn shards_merge_with_their_launches_unchanged() {
    let project = Project::new();
    project.traces("a", cold_starts(2, &[]));
    project.traces("b", [busy_cold_start(MAPS)]);
    project.0.file("shards/.keep", "");
    for command in ["a -o shards/a.json", "b -o shards/b.json", "shards -o shards/all.json"] {
        project.run(&format!("analyze {command}")).text();
    }
    for inputs in ["shards/a.json shards/b.json", "shards/all.json", "shards"] {
        assert_eq!(launches(&project, inputs), launches(&project, "a b"), "{inputs}");
    }
    project.run("analyze shards -o shards/all.json").text();
    assert_refused(project.run("analyze shards -o shards/a.json"), &["one of the inputs"]);
    assert_refused(
        project.run("gate --candidate shards --budget 1s -o shards/all.json"),
        &["one of the inputs"],
    );
}

#[test]
fn a_result_beside_its_captures_counts_once_and_can_be_renewed() {
    let project = Project::new();
    project.traces("old", cold_starts(3, &[]));
    for command in ["analyze old -o old/result.json", "baseline old -o old/baseline.json"].repeat(2)
    {
        project.run(command).text();
    }
    assert_eq!(launches(&project, "old").len(), 3);
    std::fs::rename(project.0.path().join("old"), project.0.path().join("new")).unwrap();
    project.traces("old", cold_starts(3, &[]));
    assert_eq!(count(&project.comparison()["candidate"]), 3);

    project.traces("new", [Launch::cold(MAPS)]);
    assert!(each(&project.json("analyze new", 0)["notes"], "id").contains(&"stale_result"));
    project.run("analyze new -o new/result.json").text();
    assert_eq!(launches(&project, "new/result.json").len(), 3);
}

#[test]
fn a_result_outlives_its_trace_beside_the_log_that_was_merged_into_it() {
    let project = Project::new();
    let recordings = project.traces("runs", cold_starts(1, &[]));
    project.0.file("runs/log", Logcat::default().write(&recordings[0]));
    project.run("analyze runs -o runs/result.json").text();
    std::fs::remove_file(project.0.path().join("runs/run1.pftrace")).unwrap();
    assert_eq!(launches(&project, "runs"), launches(&project, "runs/result.json"));
}

#[test]
fn a_saved_build_compares_exactly_as_its_captures_do() {
    let project = Project::new();
    project.traces("old", cold_starts(4, &[]));
    project.traces("new", cold_starts(4, &[Work::section("Ads.init", [Work::Run(ms(9))])]));
    for command in ["baseline", "analyze"] {
        project.run(&format!("{command} old -o saved.json")).text();
        let answer = project.json("compare --baseline saved.json --candidate new", 0);
        assert_eq!(answer["comparisons"][0], project.comparison(), "{command}");
    }
}

#[test]
fn a_newer_format_or_another_answer_is_refused() {
    let project = Project::new();
    let files = [
        (json!({"schema": 2, "launches": 7}), "version 2"),
        (json!({"amsa_baseline": 2}), "version 2"),
        (json!({"amsa_baseline": 1, "runs": [{}]}), "missing field"),
        (json!({"schema": 1, "comparisons": []}), "cannot be read back"),
    ];
    for (content, cause) in files {
        project.0.file("file", content.to_string());
        assert_refused(
            project.run("compare --baseline file --candidate file"),
            &["file is", cause],
        );
    }
}

/// Whether `now` has everything that `then` had. It may have gained keys.
fn keeps(now: &Value, then: &Value) -> bool {
    match (now, then) {
        (Value::Object(now), Value::Object(then)) => {
            then.iter().all(|(key, then)| now.get(key).is_some_and(|now| keeps(now, then)))
        }
        (Value::Array(now), Value::Array(then)) => {
            now.len() == then.len() && now.iter().zip(then).all(|(now, then)| keeps(now, then))
        }
        _ => now == then,
    }
}

/// The files in `frozen` are as users have stored them. They are never edited or written again.
#[test]
fn the_first_version_of_each_stored_format_is_read_without_loss() {
    let project = Project::new();
    let stored = [
        ("analyze", "launches", include_str!("frozen/analysis-v1.json")),
        ("baseline", "runs", include_str!("frozen/baseline-v1.json")),
    ];
    for (command, key, content) in stored {
        project.0.file(command, content);
        let then: Value = serde_json::from_str(content).unwrap();
        assert!(
            keeps(&project.json(&format!("{command} {command}"), 0)[key], &then[key]),
            "{command}"
        );
    }
    project.0.file("amsa.toml", include_str!("frozen/amsa-v1.toml"));
    let gate = project.json("gate --baseline baseline --candidate baseline", 0);
    let comparison =
        json!({"benchmark": "startup", "metric": "ttid", "tolerance_ms": 25.0, "confidence": 0.8});
    assert!(keeps(&gate["comparisons"][0], &comparison), "{gate}");
    let budgets =
        json!([{"metric": "phase:bind_application", "percentile": 90.0, "max_ms": 250.0}]);
    assert!(
        keeps(&gate, &json!({"verdict": "pass", "strict": true, "budgets": budgets})),
        "{gate}"
    );
}

#[test]
fn the_first_version_of_the_parquet_table_is_read_without_loss() {
    let project = Project::new();
    project.0.file("table", include_bytes!("frozen/launches-v1.parquet"));
    let then: Value = serde_json::from_str(include_str!("frozen/analysis-v1.json")).unwrap();
    assert!(keeps(&project.json("analyze table", 0)["launches"], &then["launches"]));
}

/// Unpacks a folder that a release wrote. Returns it with the answer that the release gave for it.
fn unpacked(archive: &[u8]) -> (Project, Value) {
    let project = Project::new();
    unzip(archive).into_iter().for_each(|(name, content)| _ = project.0.file(&name, content));
    let answer = std::fs::read(project.0.path().join("answer.json")).expect("it was unpacked");
    (project, serde_json::from_slice(&answer).expect("it is JSON"))
}

#[test]
fn the_first_version_of_a_fleet_gives_the_same_summary() {
    let (project, then) = unpacked(include_bytes!("frozen/fleet-v1.zip"));
    let now = project.json("summary fleet", 0);
    assert_eq!(then["launches"], 9);
    assert!(keeps(&now, &then), "{now}");
}

#[test]
fn the_first_version_of_an_until_decided_recording_gives_the_same_verdict() {
    let (project, then) = unpacked(include_bytes!("frozen/until-decided-v1.zip"));
    let now = project.json("gate recording", 1);
    let [now, then] = [&now, &then].map(|gate| &gate["comparisons"][0]);
    assert_eq!((&then["sequential"], &then["blocks"]), (&json!(true), &json!(5)));
    for key in
        ["metric", "verdict", "change_ms", "interval_ms", "tolerance_ms", "blocks", "sequential"]
    {
        assert_eq!(now[key], then[key], "{key}");
    }
}

#[test]
fn a_folder_named_in_two_ways_counts_once() {
    let project = Project::new();
    project.traces("runs", cold_starts(3, &[]));
    assert_eq!(project.json("baseline runs ./runs", 0)["runs"].as_array().map(Vec::len), Some(3));
}

#[test]
fn what_cannot_be_saved_or_read_back_is_refused_with_the_next_step() {
    let project = Project::new();
    project.traces("runs", cold_starts(1, &[]));
    project.run("analyze runs -o launches.csv").text();
    for (command, advice) in [
        ("analyze launches.csv", "launches.parquet"),
        ("baseline runs -o baseline.csv", "use one of json"),
        ("analyze runs -o absent/launches.json", "create it first"),
    ] {
        let run = project.run(command);
        assert!(run.code == Some(2) && run.stderr.contains(advice), "{command}: {run:?}");
    }
}
