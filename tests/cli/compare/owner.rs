//! Tests `--metric owner:app`.

use amsa_fixtures::{Device, Launch, Perfetto, Work, ms};
use serde_json::{Value, json};

use super::{Project, assert_near, assert_refused, cold_starts, each};
use crate::support::{NOTES, list};

const GATE: &str = "gate --metric owner:app --baseline";

/// Starts in which the app runs for `own` ms, and waits `other` ms for a CPU.
fn starts(own: u64, other: u64) -> Vec<Launch> {
    cold_starts(6, &[Work::section("Sdk.init", [Work::Run(ms(own))]), Work::Preempted(ms(other))])
}

fn project(own: u64, other: u64) -> Project {
    let project = Project::new();
    project.traces("old", starts(50, 200));
    project.traces("new", starts(own, other));
    project
}

fn verdicts(gate: &Value) -> Vec<(&str, &str)> {
    let comparisons = list(&gate["comparisons"]).iter();
    let deciding = comparisons.filter(|it| it["decides"] == true);
    deciding.filter_map(|it| it["metric"].as_str().zip(it["verdict"].as_str())).collect()
}

#[test]
fn the_tolerance_is_taken_of_ttid_from_every_saved_form() {
    let project = project(54, 200);
    project.run("baseline old -o baseline.json").text();
    project.run("analyze old -o old.parquet -o old.json").text();
    project.0.file("amsa.toml", "version = 1\n[gate]\nmetric = 'owner:app'");
    for baseline in ["old", "baseline.json", "old.parquet", "old.json"] {
        let gate = project.json(&format!("gate --candidate new --baseline {baseline}"), 0);
        assert_eq!(verdicts(&gate), [("owner:app", "pass"), ("ttid", "pass")], "{baseline}");
        let [own, ttid] = [0, 1].map(|at| &gate["comparisons"][at]);
        assert_near(&own["change_ms"], 4.0);
        for key in ["tolerance_ms", "change_percent"] {
            assert_near(&own[key], ttid[key].as_f64().unwrap());
        }
        assert_eq!((&ttid["is_guard"], &ttid["confidence"]), (&json!(true), &json!(0.95)));
    }
}

#[test]
fn the_heading_says_which_metric_failed() {
    for (own, other, heading) in [
        (80, 170, "Regression in TTID (app's part)\n"),
        (50, 230, "Regression in TTID itself\n"),
        (80, 200, "Regression in TTID (app's part) and TTID itself\n"),
    ] {
        let run = project(own, other).run(&format!("{GATE} old --candidate new"));
        assert!(run.code == Some(1) && run.stdout.starts_with(heading), "{run:?}");
    }
}

#[test]
fn ttid_decides_if_a_run_has_unknown_owners() {
    let project = project(50, 200);
    let launch = Launch::cold(NOTES).on_application_create([Work::Run(ms(250))]);
    let recording = Device::new(34).launch(launch).record().without_wakeups();
    project.0.file("new/run9.pftrace", Perfetto::default().write(&recording));
    let gate = project.json(&format!("{GATE} old --candidate new"), 0);
    assert_eq!(verdicts(&gate), [("ttid", "pass")]);
    assert_eq!(gate["comparisons"][0]["is_guard"], false);
    assert!(each(&gate["notes"], "id").contains(&"unknown_owners"), "{gate}");
    let gate = project.json("gate --candidate new --budget owner:app=1s", 0);
    assert_eq!(each(&gate["checks"], "id"), ["budget_unmeasured", "budget"]);
}

#[test]
fn a_baseline_with_other_owners_never_passes_and_still_fails() {
    let project = project(80, 200);
    project.run("baseline old -o saved.json").text();
    let saved = std::fs::read_to_string(project.0.path().join("saved.json")).unwrap();
    project.0.file("older.json", saved.replace("cause_rules", "ignored"));
    // This moves the slower section out of the app's part.
    let model = "version = 1\n[[sign]]\ncause = 'kernel'\nsection = ['Sdk.init']";
    project.0.file("model.toml", model);
    for (baseline, why) in [("saved.json --model model.toml", "--model"), ("older.json", "older")] {
        for (candidate, code, verdict) in [("new", 1, "regression"), ("old", 0, "inconclusive")] {
            let gate = project.json(&format!("{GATE} {baseline} --candidate {candidate}"), code);
            assert_eq!(gate["verdict"], verdict);
            assert!(each(&gate["checks"], "message").iter().any(|it| it.contains(why)), "{gate}");
        }
    }
}

#[test]
fn unknown_time_in_the_baseline_hides_no_slowdown() {
    let project = project(60, 200);
    project.run("baseline old -o saved.json").text();
    let saved = std::fs::read_to_string(project.0.path().join("saved.json")).unwrap();
    project.0.file("saved.json", saved.replace("\"cpu\"", "\"unknown\""));
    let gate = project.json(&format!("{GATE} saved.json --candidate new"), 1);
    assert_eq!(verdicts(&gate), [("ttid", "regression")]);
}

#[test]
fn a_budget_limits_the_apps_part_only_if_it_says_so() {
    let project = project(50, 200);
    let gate = "gate --metric owner:app --candidate new --budget";
    assert_eq!(project.json(&format!("{gate} owner:app=240ms"), 0)["verdict"], "pass");
    assert_eq!(project.json(&format!("{gate} 240ms"), 1)["budgets"][0]["metric"], "ttid");
    assert_refused(project.run(&format!("{gate} owner:device=1ms")), &["owner:app"]);
}

#[test]
fn a_trend_follows_the_apps_part_and_ttid() {
    let project = Project::new();
    // The first change is beyond 2% of the app's part, but not of TTID.
    let builds = [(50, 400), (56, 400), (156, 400), (156, 600)];
    let mut names = Vec::new();
    for (own, other) in builds.into_iter().flat_map(|it| [it; 3]) {
        names.push(format!("b{}", names.len()));
        project.traces(&names[names.len() - 1], starts(own, other).into_iter().take(1));
    }
    let trend = project.json(&format!("trend --metric owner:app {}", names.join(" ")), 0);
    assert_eq!(each(&trend["series"], "metric"), ["owner:app", "ttid"]);
    assert_eq!(each(&trend["series"][0]["steps"], "build"), ["b6"]);
    assert_eq!(each(&trend["series"][1]["steps"], "build"), ["b6", "b9"]);
}
