//! Comparing a sampled run with an unsampled one always produces a warning.

use amsa_fixtures::{Device, Sampling, seconds};

use super::sampled;
use crate::compare::{Project, cold_starts, each};

const WARNING: &str = "different_sampling";

fn project() -> Project {
    let project = Project::new();
    project.traces("plain", cold_starts(4, &[]));
    for (launch, run) in cold_starts(8, &[]).into_iter().zip(1..) {
        let recording = Device::new(34).uptime(seconds(1000 * run)).launch(launch).record();
        let file = format!("sampled{}/run{run}", run % 2);
        project.0.file(&file, sampled(&recording, Sampling::at(100)));
    }
    project
}

#[test]
fn compare_warns_however_the_sampled_runs_were_saved() {
    let project = project();
    project.run("analyze sampled0 -o saved.json").text();
    project.run("analyze sampled0 -o saved.parquet").text();
    project.run("baseline sampled0 -o baseline.json").text();
    for baseline in ["sampled0", "saved.json", "saved.parquet", "baseline.json"] {
        for (candidate, is_unlike) in [("plain", true), ("sampled1", false)] {
            let answer =
                project.json(&format!("compare --baseline {baseline} --candidate {candidate}"), 0);
            let warnings = each(&answer["comparisons"][0]["warnings"], "id");
            assert_eq!(warnings.contains(&WARNING), is_unlike, "{baseline}, {candidate}");
        }
    }
}

#[test]
fn the_gate_its_budgets_and_a_trend_warn_too() {
    let project = project();
    let gate = project.run("gate --baseline plain --candidate sampled0 -o gate.json");
    assert!(gate.stderr.contains("had their stacks sampled"), "{gate:?}");
    let trend = project.json("trend plain sampled0 sampled1", 0);
    assert!(each(&trend["series"][0]["warnings"], "id").contains(&WARNING), "{trend}");
    project.0.file("amsa.toml", "version = 1\n[[budget]]\nmax_ms = 5000\n");
    let alone = project.run("gate --candidate sampled0 --format json").text();
    assert!(alone.contains("stacks were sampled"), "{alone}");
}
