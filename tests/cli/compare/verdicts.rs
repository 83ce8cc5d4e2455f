//! Tests the gate's verdicts and exit codes.

use amsa_fixtures::{Ending, Launch, Work, ms};
use serde_json::json;

use super::{Project, assert_refused, cold_starts, count, each, times};
use crate::support::{MAPS, NOTES};

#[test]
fn a_regression_is_both_clear_and_beyond_the_tolerance() {
    let project = Project::new();
    let verdict = |least, spread, flags: &str, code| {
        project.benchmarks("old", &[("startup", times(400.0, spread))]);
        project.benchmarks("new", &[("startup", times(least, spread))]);
        project.json(&format!("gate --baseline old --candidate new{flags}"), code)["verdict"].take()
    };
    assert_eq!(verdict(420.0, 1.0, "", 1), "regression");
    assert_eq!(verdict(404.0, 1.0, "", 0), "pass");
    assert_eq!(verdict(380.0, 1.0, " --strict", 0), "pass");
    assert_eq!(verdict(404.0, 1.0, " --tolerance 2ms", 1), "regression");
    assert_eq!(verdict(420.0, 1.0, " --tolerance 10%", 0), "pass");
    assert_eq!(verdict(420.0, 40.0, "", 0), "inconclusive");
    assert_eq!(verdict(420.0, 40.0, " --strict", 3), "inconclusive");
}

#[test]
fn the_advised_number_of_runs_decides_the_verdict() {
    let project = Project::new();
    let record = |rounds: usize| {
        for (name, least) in [("old", 400.0), ("new", 420.0)] {
            project.benchmarks(name, &[("startup", times(least, 30.0).repeat(rounds))]);
        }
    };
    record(1);
    let more = project.gate(0)["comparisons"][0]["more_runs"].as_u64().unwrap() as usize;
    assert!(more < 60, "{more}");
    record(1 + more.div_ceil(10));
    assert_eq!(project.gate(1)["verdict"], "regression");
}

#[test]
fn one_metric_decides_unless_others_are_chosen() {
    let project = Project::new();
    let drawn_after =
        |delay| cold_starts(8, &[]).into_iter().map(move |it| it.fully_drawn_after(ms(delay)));
    project.traces("old", drawn_after(50));
    project.traces("new", drawn_after(150));
    assert_eq!(project.gate(0)["verdict"], "pass");
    let chosen = project.json("gate --baseline old --candidate new --metric ttfd", 1);
    assert_eq!(each(&chosen["comparisons"], "metric"), ["ttfd", "ttid", "duration"]);
    let typo = project.run("gate --baseline old --candidate new --metric phase:bind -f json");
    assert_refused(typo, &["`bind` is not a phase", "bind_application"]);
}

#[test]
fn several_benchmarks_share_the_false_alarms_and_none_may_vanish() {
    let project = Project::new();
    let all = ["a", "b", "c"].map(|name| (name, times(400.0, 1.0)));
    project.benchmarks("old", &all);
    project.benchmarks("new", &all[..2]);
    let gate = project.gate(0);
    assert_eq!(gate["comparisons"][0]["confidence"], 0.95);
    assert_eq!(each(&gate["checks"], "verdict"), ["inconclusive", "pass", "pass"]);
}

#[test]
fn a_candidate_that_fails_never_passes() {
    let project = Project::new();
    project.log("old", cold_starts(6, &[]));
    let endings = [
        (Ending::Crashes, "crashed", "regression", 1),
        (Ending::Hangs, "anr", "regression", 1),
        (Ending::NeverFinishes, "failed", "inconclusive", 0),
    ];
    for (ending, id, verdict, code) in endings {
        let mut launches = cold_starts(6, &[]);
        launches.insert(2, Launch::cold(NOTES).ending(ending));
        project.log("new", launches);
        let gate = project.gate(code);
        assert_eq!(gate["verdict"], verdict, "{ending:?}");
        assert_eq!(gate["checks"][0]["id"], id);
        assert!(each(&gate["comparisons"][0]["warnings"], "id").contains(&"failed_launches"));
    }
    project.log("new", [Launch::cold(NOTES).ending(Ending::Crashes)]);
    assert_eq!(project.gate(1)["verdict"], "regression");
}

#[test]
fn a_crash_just_after_display_counts_and_another_apps_can_be_left_out() {
    let project = Project::new();
    project.log("old", cold_starts(6, &[]).into_iter().chain([Launch::cold(MAPS)]));
    let mut saved = project.json("analyze old", 0);
    saved["launches"][6]["notes"] = json!([{"id": "crashed_after_display", "message": ""}]);
    project.0.file("new", saved.to_string());
    assert_eq!(project.gate(1)["checks"][0]["id"], "crashed");
    let gate = project.json(&format!("gate --baseline old --candidate new --package {NOTES}"), 0);
    assert_eq!(gate["verdict"], "pass");
}

#[test]
fn a_launch_that_outlasts_the_capture_is_no_failure() {
    let project = Project::new();
    project.traces("old", cold_starts(8, &[]));
    let cut_off = Launch::cold(NOTES).ending(Ending::NeverFinishes);
    project.traces("new", cold_starts(7, &[]).into_iter().chain([cut_off]));
    let gate = project.gate(0);
    assert_eq!(gate["verdict"], "pass");
    assert_eq!(each(&gate["comparisons"][0]["warnings"], "id"), ["cut_off"]);
}

#[test]
fn with_nothing_to_compare_or_an_unreadable_input_it_exits_with_2() {
    let project = Project::new();
    project.log("old", cold_starts(6, &[]));
    project.log("new", [Launch::cold(MAPS)]);
    assert_eq!(project.gate(2)["verdict"], "inconclusive");
    assert_refused(project.run("gate --candidate old"), &["--baseline", "--budget"]);
    assert_refused(project.run("compare --candidate old"), &["--baseline"]);
    let partial = project.json("gate --baseline old --candidate old absent", 2);
    assert_eq!(each(&partial["checks"], "id"), ["unreadable", "comparison"]);
}

#[test]
fn a_baseline_inside_the_candidates_folder_is_not_part_of_it() {
    let project = Project::new();
    project.traces("runs/old", cold_starts(5, &[]));
    project.traces("runs/new", cold_starts(4, &[Work::Run(ms(30))]));
    let gate = project.json("gate --baseline runs/old --candidate runs", 1);
    assert_eq!(count(&gate["comparisons"][0]["candidate"]), 4);
}

#[test]
fn a_new_group_of_slow_launches_fails_and_its_cause_is_named() {
    let project = Project::new();
    let usual = || [cold_starts(10, &[]), cold_starts(6, &[])].concat();
    project.traces("old", usual().into_iter().chain(cold_starts(4, &[])));
    project.traces("new", usual().into_iter().chain(cold_starts(4, &[Work::Sleep(ms(800))])));
    let gate = project.gate(1);
    let slow = &gate["comparisons"][0]["slow_group"];
    assert_eq!((&slow["baseline"], &slow["candidate"]), (&json!(0), &json!(4)));
    super::assert_near(&slow["cause"]["change_ms"], 800.0);
    let message = gate["checks"][0]["message"].as_str().unwrap();
    assert!(
        message.contains("A sleep or a network read (app)") && message.contains("run17"),
        "{message}"
    );
    assert!(!each(&gate["comparisons"][0]["warnings"], "id").contains(&"outliers"));
}
