//! Tests `compare`, `gate`, `trend` and `baseline` in process.

use std::path::{Path, PathBuf};

use amsa_fixtures::{Device, Launch, Perfetto, Work, ms, us};
use amsa_reports::answer::Judgement;

use super::baseline::{self, BaselineRequest};
use super::builds::{BuildInputs, BuildOptions};
use super::compare::{self, CompareRequest};
use super::gate::{self, GateRequest};
use super::trend::{self, TrendRequest};
use super::{Reply, Status};
use crate::compare::Tolerance;
use crate::compare::selection::RunSelection;
use crate::compare::trend::TrendRules;

const APP: &str = "com.example.notes";

/// Writes a trace of five cold starts that do `work_ms` of work, and one of another app.
fn build(folder: &Path, name: &str, work_ms: u64) -> PathBuf {
    let work = |noise| [Work::Run(ms(work_ms) + us(noise))];
    let starts =
        [300, 0, 400, 100, 200].map(|it| Launch::cold(APP).on_application_create(work(it)));
    let section = Work::section("Tiles.load", [Work::Run(ms(70))]);
    let other = Launch::cold("com.example.maps").on_application_create([section]);
    let recording = starts.into_iter().fold(Device::new(34), Device::launch).launch(other).record();
    let path = folder.join(name);
    std::fs::write(&path, Perfetto::default().write(&recording)).unwrap();
    path
}

/// Compares two builds of `APP`, of which the candidate is 40 ms slower.
fn slowdown(folder: &Path) -> CompareRequest {
    let selection = RunSelection::new(&[APP.to_owned()], None, &[]).unwrap();
    CompareRequest {
        baseline: BuildInputs::new(vec![build(folder, "old", 10)]),
        candidate: BuildInputs::new(vec![build(folder, "new", 50)]),
        options: BuildOptions { selection, ..BuildOptions::default() },
        ..CompareRequest::default()
    }
}

#[test]
fn a_comparison_has_stacks_only_for_a_flame_graph() {
    let folder = tempfile::tempdir().unwrap();
    let mut request = slowdown(folder.path());
    for draws_flame_graphs in [false, true] {
        request.options.draws_flame_graphs = draws_flame_graphs;
        let Reply { answer, status } = compare::run(&request, &()).unwrap();
        let comparison = &answer.comparisons[0];
        assert_eq!((status, comparison.verdict), (Status::Done, Judgement::Regression));
        assert!(comparison.causes.is_some());
        assert_eq!(comparison.stacks.is_some(), draws_flame_graphs);
    }
}

#[test]
fn the_request_overrides_the_settings_and_the_verdict_sets_the_status() {
    let folder = tempfile::tempdir().unwrap();
    let mut request = GateRequest { comparison: slowdown(folder.path()), budgets: Vec::new() };
    let status = |request: &GateRequest| gate::run(request, &()).unwrap().status;
    request.comparison.options.config.rules.tolerance = Tolerance::Millis(100.0);
    assert_eq!(status(&request), Status::Done);
    request.comparison.rules.tolerance = Some(Tolerance::Millis(5.0));
    assert_eq!(status(&request), Status::Negative);
    request.comparison.candidate.paths.push(folder.path().join("absent"));
    assert_eq!(status(&request), Status::BadInput);
}

#[test]
fn a_budget_on_a_section_of_an_app_that_is_not_selected_passes() {
    let folder = tempfile::tempdir().unwrap();
    let budgets = vec!["section:Tiles.load=10ms".parse().unwrap()];
    let mut request = GateRequest { comparison: slowdown(folder.path()), budgets };
    request.comparison.baseline.paths.clear();
    assert_eq!(gate::run(&request, &()).unwrap().answer.verdict, Judgement::Pass);
}

#[test]
fn a_trend_labels_its_builds_by_their_files() {
    let folder = tempfile::tempdir().unwrap();
    let builds = ["v1.pftrace", "v2.pftrace"].map(|name| build(folder.path(), name, 10)).to_vec();
    let rules = TrendRules { metric: None, tolerance: Tolerance::Percent(2.0), confidence: 0.95 };
    let request = TrendRequest { builds, rules, options: BuildOptions::default() };
    assert_eq!(trend::run(&request, &()).unwrap().answer.builds, ["v1", "v2"]);
}

#[test]
fn a_baseline_has_the_selected_runs_and_requires_every_input() {
    let folder = tempfile::tempdir().unwrap();
    let CompareRequest { baseline: build, options, .. } = slowdown(folder.path());
    let mut request = BaselineRequest { build, options };
    assert_eq!(baseline::run(&request, &()).unwrap().baseline.unwrap().runs.len(), 5);
    request.build.paths.push(folder.path().join("absent"));
    assert!(baseline::run(&request, &()).unwrap().baseline.is_err());
}
