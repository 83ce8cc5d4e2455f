//! Tests changes explained by cause, and budgets on causes.

use std::path::Path;

use amsa_fixtures::{Launch, Perfetto, Work, ms, us};
use serde_json::Value;

use super::{Project, assert_near, assert_refused, cold_starts, each};
use crate::support::path::cold_start_with;
use crate::support::{NOTES, list};

/// The candidate inflates for 20 ms more, and then waits 50 ms more for a worker.
fn project() -> Project {
    let project = Project::new();
    for (folder, inflating, loading) in [("old", 10, 200), ("new", 30, 250)] {
        let runs = [0, 300, 100, 200].map(|noise| {
            Launch::cold(NOTES)
                .on_application_create([Work::section(
                    "inflate",
                    [Work::Run(ms(inflating) + us(noise))],
                )])
                .fully_drawn_after_work("feed", [Work::Run(ms(loading))], false)
        });
        project.traces(folder, runs);
    }
    project
}

fn moved(comparison: &Value) -> Vec<&str> {
    let changes = list(&comparison["causes"]).iter();
    let moved =
        changes.filter(|it| it["change_ms"].as_f64().is_none_or(|change| change.abs() > 1.0));
    moved.filter_map(|it| it["id"].as_str()).collect()
}

#[test]
fn causes_cover_the_span_of_each_metric() {
    let project = project();
    project.run("baseline old -o baseline.json").text();
    project.run("analyze old -o old.parquet").text();
    for baseline in ["old", "baseline.json", "old.parquet"] {
        let compare = |metric| {
            let command =
                format!("compare --baseline {baseline} --candidate new --metric {metric}");
            project.json(&command, 0)["comparisons"][0].take()
        };
        let ttfd = compare("ttfd");
        assert_eq!(moved(&ttfd), ["worker_threads", "inflation"]);
        assert_near(&ttfd["causes"][0]["change_ms"], 50.0);
        assert_near(&ttfd["causes"][1]["change_ms"], 20.0);
        for metric in ["ttid", "duration", "phase:bind_application"] {
            assert_eq!(moved(&compare(metric)), ["inflation"], "{metric}");
        }
        assert_eq!(moved(&compare("phase:first_frame")), [""; 0]);
        assert!(compare("section:inflate")["causes"].is_null());
    }
}

#[test]
fn a_budget_can_limit_a_cause() {
    let project = project();
    let gate =
        |budget: &str, code| project.json(&format!("gate --candidate new --budget {budget}"), code);
    assert_near(&gate("cause:inflation=25ms", 1)["budgets"][0]["value_ms"], 30.0);
    assert_eq!(gate("cause:worker_threads=25ms", 0)["verdict"], "pass");
    assert_eq!(gate("p90:cause:worker_threads:ttfd=25ms", 1)["verdict"], "regression");
    assert_refused(project.run("gate --candidate new --budget cause:inflate=1ms"), &["inflation"]);
    assert_refused(
        project.run("compare --baseline old --candidate new --metric cause:x"),
        &["`x`"],
    );
}

#[test]
fn a_trace_that_cannot_measure_a_cause_passes_no_budget_on_it() {
    let project = Project::new();
    let recording = cold_start_with([Work::section("Sdk.init", [Work::Sleep(ms(5))])]);
    project.0.file("new", Perfetto::default().write(&recording.without_wakeups()));
    let gate = project.json("gate --candidate new --budget cause:sleep=1ms", 2);
    assert_eq!(each(&gate["checks"], "id"), ["budget_unmeasured"]);
}

#[test]
fn builds_that_differ_in_being_compiled_say_so() {
    let project = Project::new();
    for (folder, filter) in [("old", "verify"), ("new", "speed-profile")] {
        let status = format!(
            "location=/data/app/{NOTES}/base.odex status=up-to-date filter={filter} reason=install"
        );
        project.traces(folder, cold_starts(3, &[Work::section(&status, [Work::Run(us(9))])]));
    }
    assert!(each(&project.comparison()["warnings"], "id").contains(&"different_compilation"));
    let text = project.run("analyze old new").text();
    assert_eq!(project.json("analyze old new", 0)["variants"].as_array().unwrap().len(), 2);
    assert!(text.contains("not compiled"), "{text}");
}

#[test]
fn what_an_earlier_release_saved_says_that_it_has_no_causes() {
    let project = Project::new();
    project.traces("new", cold_starts(3, &[]));
    let frozen = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/compare/frozen");
    for name in ["analysis-v1.json", "baseline-v1.json", "launches-v1.parquet"] {
        project.0.file("old", std::fs::read(frozen.join(name)).unwrap());
        let comparison = project.comparison();
        assert!(comparison["causes"].is_null(), "{name}");
        assert!(each(&comparison["warnings"], "id").contains(&"no_causes"), "{name}");
        let gate = project.json("gate --candidate old --budget cause:sleep=1ms", 2);
        assert!(gate["checks"][0]["message"].as_str().unwrap().contains("causes"), "{name}");
    }
}
