//! Tests budgets and `amsa.toml`.

use amsa_fixtures::{Ending, Launch, Work, ms};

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
fn each_budget_of_the_settings_applies_to_its_own_scope() {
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
fn an_error_in_the_settings_is_named_with_its_line() {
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

#[test]
fn a_budget_alone_still_warns_of_the_candidates_runs() {
    let project = Project::new();
    let mut launches = cold_starts(6, &[]);
    launches.extend(cold_starts(1, &[Work::Sleep(ms(900))]));
    launches.push(Launch::cold(NOTES).ending(Ending::NeverFinishes));
    project.traces("new", launches);
    let gate = "gate --candidate new --budget 50s";
    assert_eq!(each(&project.json(gate, 0)["warnings"], "id"), ["cut_off", "outliers"]);
    for format in ["text", "markdown", "junit", "html"] {
        let text = project.run(&format!("{gate} -f {format}")).text();
        let unwrapped = text.split_whitespace().collect::<Vec<_>>().join(" ");
        assert!(unwrapped.contains("did not finish within the capture"), "{format}");
    }
    let compared = project.json(&format!("{gate} --baseline new"), 0);
    assert!(each(&compared["warnings"], "id").is_empty(), "{compared}");
}

#[test]
fn a_section_that_is_gone_meets_its_budget_where_it_would_have_shown() {
    let project = Project::new();
    project.traces("traced", cold_starts(3, &[]));
    project.log("logged", cold_starts(3, &[]));
    let gate = |runs, limit, code| {
        project.json(&format!("gate --candidate {runs} --budget section:Gone.init={limit}"), code)
    };
    project.traces("old", cold_starts(3, &[Work::section("Gone.init", [Work::Run(ms(70))])]));
    let gone = gate("traced --baseline old", "10ms", 0);
    assert_eq!(gone["verdict"], "pass");
    assert_eq!(each(&gone["notes"], "id"), ["section_not_seen"]);
    for unknown in [gate("logged", "10ms", 2), gate("traced", "0.0001ms", 2)] {
        assert_eq!(each(&unknown["checks"], "id"), ["budget_unmeasured"]);
    }
}

#[test]
fn a_budget_on_a_section_that_no_run_has_is_inconclusive() {
    let project = Project::new();
    project.traces("runs", cold_starts(3, &[Work::section("Db.open", [Work::Run(ms(70))])]));
    let gate = "gate --candidate runs --budget section:Db.opne=10ms";
    for (more, code) in [("", 0), (" --baseline runs", 0), (" --budget 9s", 0), (" --strict", 3)] {
        let answer = project.json(&format!("{gate}{more}"), code);
        assert_eq!(answer["verdict"], "inconclusive");
        assert!(each(&answer["checks"], "id").contains(&"budget_unmeasured"), "{answer}");
    }
}

#[test]
fn an_invalid_file_points_to_help_whose_example_is_valid() {
    let project = Project::new();
    project.traces("runs", cold_starts(1, &[]));
    for (command, using) in [("gate", "gate --candidate runs --config"), ("model", "model --model")]
    {
        project.0.file("file.toml", "version = 1\nnonsense = 1");
        let using = format!("{using} file.toml");
        assert_refused(project.run(&using), &[&format!("`amsa {command} --help`")]);
        let help = project.run(&format!("{command} --help")).text();
        let example = &help[help.find("  version = 1").unwrap()..help.find("Examples:").unwrap()];
        project.0.file("file.toml", example);
        let run = project.run(&using);
        assert!(!run.stderr.contains("file.toml") && !run.stdout.is_empty(), "{run:?}");
    }
}

#[test]
fn a_scope_that_the_runs_do_not_state_is_explained() {
    let project = Project::new();
    project.benchmarks("new", &[("startup", times(400.0, 1.0))]);
    let gate = |scope: &str, code| {
        project.0.file("amsa.toml", format!("version = 1\n[[budget]]\n{scope}\nmax_ms = 500"));
        project.json("gate --candidate new", code)
    };
    let checks = &gate("type = 'cold'", 2)["checks"];
    assert_eq!(each(checks, "name"), ["Budget of 500 ms for the median time (type cold)"]);
    assert!(each(checks, "message")[0].contains("state no start type"), "{checks}");
    assert_eq!(each(&gate("package = 'com.example.other'", 0)["notes"], "id"), ["app_unknown"]);

    assert!(each(&gate("", 0)["notes"], "id").is_empty());
    assert_refused(project.run("gate --candidate new --type cold -f json"), &["no start type"]);
    let named = project.json("gate --candidate new --package com.example.other", 0);
    assert_eq!(each(&named["notes"], "id"), ["app_unknown"]);
}

#[test]
fn a_budget_with_no_metric_follows_the_one_that_was_chosen() {
    let project = Project::new();
    project.traces("new", cold_starts(3, &[]).into_iter().map(|it| it.fully_drawn_after(ms(50))));
    let gate = "gate --candidate new --budget 9s --budget duration=9s --metric ttfd";
    assert_eq!(each(&project.json(gate, 0)["budgets"], "metric"), ["ttfd", "duration"]);
    let several = project.json(&format!("{gate} --metric duration"), 0);
    assert_eq!(each(&several["budgets"], "metric"), ["ttid", "duration"]);
}
