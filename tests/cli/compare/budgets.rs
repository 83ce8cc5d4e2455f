//! Budgets, and `amsa.toml`.

use amsa_fixtures::{Launch, Work, ms};

use super::{Project, assert_near, assert_refused, cold_starts, each, times};
use crate::support::NOTES;

#[test]
fn a_budget_needs_no_baseline() {
    let project = Project::new();
    project.benchmarks("new", &[("startup", times(400.0, 10.0))]);
    assert_near(
        &project.json("gate --candidate new --budget ttid=420ms", 0)["budgets"][0]["value_ms"],
        413.0,
    );
    let exceeded = project.json("gate --candidate new --budget p90=420ms", 1);
    assert_near(&exceeded["budgets"][0]["value_ms"], 425.4);
    let unmeasured = project.json("gate --candidate new --budget 1s --budget ttfd=1s", 0);
    assert_eq!(each(&unmeasured["checks"], "verdict"), ["inconclusive", "pass"]);
    assert_eq!(project.json("gate --candidate new --budget ttfd=1s", 2)["verdict"], "inconclusive");
}

#[test]
fn each_budget_of_the_settings_holds_for_its_own_scope() {
    let project = Project::new();
    let slow = cold_starts(3, &[Work::section("Db.open", [Work::Run(ms(70))])]);
    project.traces("new", slow.into_iter().chain([Launch::hot(NOTES), Launch::in_app(NOTES)]));
    let settings = "version = 1\n\
        [[budget]]\npackage = 'com.example.*'\nmetric = 'phase:bind_application'\nmax_ms = 100\n\
        [[budget]]\ntype = 'hot'\nmax_ms = 150.5\n\
        [[budget]]\nmetric = 'section:Db.open'\npercentile = 100\nmax_ms = 80\n";
    project.0.file("amsa.toml", settings);
    let gate = project.json("gate --candidate new", 1);
    assert_eq!(each(&gate["budgets"], "type"), ["cold", "hot", "cold"]);
    assert_eq!(each(&gate["checks"], "verdict"), ["regression", "pass", "pass"]);
    assert_eq!(project.json("gate --candidate new --type hot", 0)["verdict"], "pass");
}

#[test]
fn a_flag_wins_over_the_settings() {
    let project = Project::new();
    project.benchmarks("old", &[("startup", times(400.0, 1.0))]);
    project.benchmarks("new", &[("startup", times(420.0, 1.0))]);
    project.0.file("ci.toml", "\u{feff}version = 1\r\n[gate]\r\ntolerance = '10%'\r\n");
    let gate = "gate --baseline old --candidate new --config ci.toml";
    assert_eq!(project.json(gate, 0)["config"], "ci.toml");
    assert_eq!(project.json(&format!("{gate} --tolerance 1%"), 1)["verdict"], "regression");
}

#[test]
fn a_fault_in_the_settings_is_named_with_its_line() {
    let project = Project::new();
    let faults = [
        ("version = 1\n[gate]\ntolerence = '2%'", ["line 3", "tolerence"]),
        ("version = 1\n\n[[budgets]]\nmax_ms = 1", ["line 3", "budgets"]),
        ("version = 1\n[gate]\n\ntolerance = '2'", ["line 4", "2% or 10ms"]),
        ("version = 1\n[[budget]]\nmax_ms = 5\npercentile = 0.9", ["line 4", "like 90"]),
        ("version = 1\n[[budget]]\nmetric = 'ttid'", ["line 2", "max_ms"]),
        ("version = 2\nnovelty = true", ["line 1", "update amsa"]),
        ("[gate]", ["first line", "version = 1"]),
    ];
    for (settings, [place, cause]) in faults {
        project.0.file("amsa.toml", settings);
        assert_refused(project.run("gate --candidate new"), &["amsa.toml", place, cause]);
    }
    assert_refused(project.run("gate --candidate new --config absent.toml"), &["absent.toml"]);
}
