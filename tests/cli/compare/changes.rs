//! Tests what a comparison reports, and its warnings.

use amsa_fixtures::{Launch, Work, ms, us};
use serde_json::json;

use super::{Project, assert_near, benchmark_json, cold_starts, count, each, times};
use crate::support::{MAPS, NOTES};

#[test]
fn a_slowdown_is_attributed_to_its_phase_and_sections() {
    let project = Project::new();
    let section = |name, time| Work::section(name, [Work::Run(time)]);
    project.traces("old", cold_starts(6, &[section("Db.open", ms(5)), section("Old.init", ms(8))]));
    let new = [section("Db.open", ms(25)), section("Ads.init", ms(30)), section("Tiny", us(300))];
    project.traces("new", cold_starts(6, &new));

    let comparison = project.comparison();
    assert_eq!(
        (&comparison["metric"], &comparison["verdict"]),
        (&json!("ttid"), &json!("regression"))
    );
    assert_near(&comparison["change_ms"], 42.3);
    let phase = &comparison["phases"][0];
    assert_eq!(phase["name"], "bind_application");
    [&phase["change_ms"], &phase["interval_ms"][0]].iter().for_each(|it| assert_near(it, 42.3));
    let sections = &comparison["sections"];
    assert_eq!(each(sections, "name")[..3], ["Ads.init", "Db.open", "Old.init"]);
    // The tiny one may have been just under the floor before, so it is not called new.
    let presences = each(sections, "presence");
    assert_eq!(presences[..3], ["new", "both", "vanished"]);
    assert!(presences[3..].iter().all(|&it| it == "both"), "{sections}");
}

#[test]
fn one_run_shows_the_difference_and_claims_nothing() {
    let project = Project::new();
    project.traces("old", cold_starts(10, &[]));
    project.traces("new", cold_starts(1, &[Work::Sleep(ms(300))]));
    let comparison = project.comparison();
    assert_near(&comparison["phases"][0]["change_ms"], 300.0);
    assert!(comparison["interval_ms"].is_null());
    assert_eq!(
        (&comparison["verdict"], &comparison["more_runs"]),
        (&json!("inconclusive"), &json!(9))
    );
}

#[test]
fn only_comparable_launches_are_compared() {
    let project = Project::new();
    let rounds = |work: &[Work]| {
        let navigation = Launch::in_app(NOTES).on_activity_create(work);
        cold_starts(4, &[]).into_iter().flat_map(move |it| [it, navigation.clone()])
    };
    project.log("old", rounds(&[]).chain([Launch::cold(MAPS)]));
    project.log("new", rounds(&[Work::Run(ms(50))]).chain([Launch::warm(NOTES)]));

    let answer = project.json("compare --baseline old --candidate new", 0);
    let [start, navigation] = &answer["comparisons"].as_array().unwrap()[..] else {
        panic!("{answer}")
    };
    assert_eq!((&start["metric"], count(&start["candidate"])), (&json!("duration"), 4));
    assert_near(&start["change_ms"], 0.0);
    assert!(each(&start["warnings"], "id").contains(&"mixed_types"), "{start}");
    assert_eq!((&navigation["in_app"], &navigation["change_ms"]), (&json!(true), &json!(50.0)));
    assert_eq!(each(&answer["notes"], "id"), ["unmatched", "unmatched"]);
}

#[test]
fn a_log_and_traces_are_compared_by_what_both_have() {
    let project = Project::new();
    project.traces("old", cold_starts(4, &[]));
    project.log("new", cold_starts(4, &[]));
    let comparison = project.comparison();
    assert_eq!((&comparison["metric"], &comparison["sections"]), (&json!("duration"), &json!([])));
}

#[test]
fn an_unsteady_series_or_another_system_is_warned_of() {
    let project = Project::new();
    project.benchmarks("old", &[("startup", times(400.0, 5.0))]);
    let warnings = |extra: fn(usize) -> f64, fingerprint: &str| {
        let runs = times(401.0, 5.0).into_iter().enumerate().map(|(at, it)| it + extra(at));
        let file = benchmark_json(&[("startup", runs.collect())]).to_string();
        project.0.file("new", file.replace("phone:14/A", fingerprint));
        each(&project.comparison()["warnings"], "id").join(" ")
    };
    let same = "phone:14/A";
    assert_eq!(warnings(|_| 0.0, same), "");
    assert_eq!(warnings(|at| at as f64 * 12.0, same), "drift");
    assert_eq!(warnings(|at| (at % 2 * 80) as f64, same), "two_peaks");
    assert_eq!(warnings(|at| if at == 4 { 200.0 } else { 0.0 }, same), "outliers");
    assert_eq!(warnings(|_| 0.0, "tablet:14/A"), "different_devices");
    assert_eq!(warnings(|_| 0.0, "phone:15/B"), "different_builds");
}

#[test]
fn a_debuggable_app_is_warned_of() {
    let project = Project::new();
    project.traces("old", cold_starts(3, &[]));
    let mut saved = project.json("analyze old", 0);
    saved["launches"][0]["debuggable"] = json!(true);
    project.0.file("new", saved.to_string());
    assert_eq!(each(&project.comparison()["warnings"], "id"), ["same_runs", "debuggable"]);
}
