//! Tests the warning that runs were measured on different versions of the ART module.

use amsa_fixtures::Launch;
use serde_json::{Value, json};

use super::{Project, benchmark_json, cold_starts, times};
use crate::support::NOTES;

fn results(project: &Project, name: &str, version: Value) {
    let mut file = benchmark_json(&[("startup", times(400.0, 1.0))]);
    file["context"]["artMainlineVersion"] = version;
    project.0.file(name, file.to_string());
}

fn warning(warnings: &Value) -> Option<String> {
    let found = warnings.as_array()?.iter().find(|it| it["id"] == "different_art_modules")?;
    found["message"].as_str().map(str::to_owned)
}

fn compared(project: &Project, baseline: &str) -> Option<String> {
    let answer = project.json(&format!("compare --baseline {baseline} --candidate new"), 0);
    warning(&answer["comparisons"][0]["warnings"])
}

#[test]
fn macrobenchmarks_version_is_compared_unless_it_is_unknown() {
    let project = Project::new();
    results(&project, "old", json!(340_000_000));
    results(&project, "new", json!(350_000_000));
    project.run("baseline old -o saved.json").text();
    let versions = "In the baseline: 340000000. In the candidate: 350000000.";
    for baseline in ["old", "saved.json"] {
        assert!(compared(&project, baseline).unwrap().ends_with(versions));
    }
    let gate = project.run("gate --baseline saved.json --candidate new -o gate.xml");
    assert!(gate.stderr.contains(versions) && gate.code == Some(0), "{gate:?}");
    let trend = project.json("trend saved.json old new", 0);
    assert!(warning(&trend["series"][0]["warnings"]).unwrap().contains("at new (350000000)"));

    for version in [json!(350_000_000), json!(-1), Value::Null] {
        results(&project, "old", version);
        assert_eq!(compared(&project, "old"), None);
    }
}

#[test]
fn a_recordings_version_is_kept_in_every_saved_form() {
    let project = Project::new();
    for (folder, version) in [("old", 340_000_000), ("new", 350_000_000)] {
        let mut manifest: Value =
            serde_json::from_str(include_str!("frozen/manifest-v1.json")).unwrap();
        manifest["device"]["art_module"] = json!(version);
        manifest["apks"] = Value::Null;
        manifest["runs"].as_array_mut().unwrap().truncate(1);
        project.0.file(&format!("{folder}/manifest.json"), manifest.to_string());
        project.log(&format!("{folder}/baseline/runs/001/log.txt"), [Launch::cold(NOTES)]);
    }
    project.run("baseline old -o baseline.json").text();
    project.run("analyze old -o analysis.json -o table.parquet").text();
    for baseline in ["old", "baseline.json", "analysis.json", "table.parquet"] {
        assert!(compared(&project, baseline).is_some(), "{baseline}");
    }
}

#[test]
fn a_saved_analysis_of_a_benchmarks_folder_keeps_the_version() {
    let project = Project::new();
    project.traces("old", cold_starts(1, &[]));
    let path = |name: &str| project.0.path().join("old").join(name);
    std::fs::rename(path("run1.pftrace"), path("Startup_startup_iter000.perfetto-trace")).unwrap();
    results(&project, "old/results.json", json!(340_000_000));
    results(&project, "new", json!(350_000_000));
    project.run("analyze old -o analysis.json").text();
    assert!(compared(&project, "analysis.json").is_some());
}
