//! These tests check the layout of every chart with extreme inputs.

use std::collections::BTreeSet;

use super::pen::SCALE;
use super::*;
use crate::answer::{
    Actor, Change, Cohort, Comparison, GroupSummary, Launch, LoadedAnalysis, Nanos, Outcome, Phase,
    PhaseChange, Presence, Sample, Subject, TrendPoint, TrendSeries, TrendStep,
};

const PHASES: [(&str, Actor); 4] = [
    ("request", Actor::SystemServer),
    ("process_start", Actor::Zygote),
    ("bind_application", Actor::App),
    ("first_frame", Actor::App),
];

/// Calls `test` with each pairing of a name and a series of times in milliseconds.
fn for_each_case(test: impl Fn(&str, &[f64])) {
    let names = ["a".to_owned(), "com.example.WWWW".repeat(20), "漢字 名".repeat(40)];
    let drift = |count: u32| (0..count).map(|run| 300.0 + f64::from(run * 7 % 50)).collect();
    let series: [Vec<f64>; 7] = [
        vec![250.0],
        vec![0.0; 3],
        vec![250.0; 10],
        vec![0.2, 0.3, 0.25],
        vec![1.0, 86_400_000.0],
        drift(100),
        [drift(999), vec![9000.0]].concat(),
    ];
    names.iter().for_each(|name| series.iter().for_each(|millis| test(name, millis)));
}

#[track_caller]
fn assert_legible(charts: &[Chart<'_>]) {
    assert_legible_at(charts, &[WIDTH, NARROW]);
}

#[track_caller]
fn assert_legible_at(charts: &[Chart<'_>], widths: &[f64]) {
    assert!(!charts.is_empty());
    for (chart, width) in charts.iter().flat_map(|chart| widths.iter().map(move |&it| (chart, it)))
    {
        let canvas = chart.lay_out(width);
        let height = f64::from(canvas.pixels().1 / SCALE);
        let (texts, place) = (canvas.texts(), format!("{} at {width}", chart.name));
        for (index, (text, from, to)) in texts.iter().enumerate() {
            let is_inside = from.0 >= 0.0 && from.1 >= 0.0 && to.0 <= width && to.1 <= height;
            assert!(is_inside, "{place}: {text:?} leaves the canvas: {from:?} to {to:?}");
            for (other, start, end) in &texts[..index] {
                let overlaps = from.0 < end.0 && start.0 < to.0 && from.1 < end.1 && start.1 < to.1;
                assert!(!overlaps, "{place}: {text:?} overlaps {other:?}");
            }
        }
    }
}

fn launch(name: &str, millis: f64) -> Launch {
    let phases = PHASES.iter().zip(0..).map(|(&(phase, actor), index)| Phase {
        name: phase.to_owned(),
        title: format!("{phase} {name}"),
        actor,
        offset_ns: Nanos::from_millis(millis / 4.0 * f64::from(index)),
        duration_ns: Nanos::from_millis(millis / 4.0),
        ..Phase::default()
    });
    Launch {
        package: Some(name.to_owned()),
        outcome: Outcome::Displayed,
        duration_ns: Some(Nanos::from_millis(millis)),
        phases: phases.collect(),
        ..Launch::default()
    }
}

fn sample(values_ms: Vec<f64>) -> Sample {
    Sample { median_ms: values_ms[0], deviation_ms: 0.0, values_ms }
}

/// Consecutive launches of one app form a group.
fn charts_of(launches: impl IntoIterator<Item = Launch>) -> Vec<Chart<'static>> {
    let launches: Vec<_> = launches.into_iter().map(LaunchHandle::of).collect();
    let millis = |at: usize| launches[at].summary.duration_ns.map(Nanos::millis);
    let timed: Vec<_> = (0..launches.len()).filter(|&at| millis(at).is_some()).collect();
    let apps = timed.chunk_by(|&a, &b| launches[a].summary.cohort == launches[b].summary.cohort);
    let groups = apps.map(|members| GroupSummary {
        members: members.to_vec(),
        typical: members[0],
        stacks: None,
        durations: sample(members.iter().filter_map(|&at| millis(at)).collect()),
    });
    let analysis = LoadedAnalysis { groups: groups.collect(), ..LoadedAnalysis::default() };
    of_analysis(&analysis.with_launches(launches)).unwrap()
}

fn subject(name: &str) -> Subject {
    let cohort = Cohort { package: Some(name.to_owned()), ..Cohort::default() };
    Subject { cohort, ..Subject::default() }
}

/// Returns a trend with a step change at every second build.
fn trend(name: &str, millis: &[f64]) -> Trend {
    let builds: Vec<_> = (0..millis.len()).map(|index| format!("{name}-{index}-{name}")).collect();
    let points = millis.iter().enumerate().map(|(index, &time)| TrendPoint {
        build: builds[index].clone(),
        index,
        median_ms: time,
        level_ms: time,
        values_ms: vec![time; 3],
    });
    let steps = (1..millis.len().min(100)).step_by(2).map(|index| TrendStep {
        build: builds[index].clone(),
        index,
        before_ms: millis[index - 1],
        after_ms: millis[index],
        change_ms: millis[index] - millis[index - 1],
        change_percent: 10.0,
        interval_ms: [1.0, 2.0],
        confidence: 0.99,
        lasts: 2,
        phase: None,
        causes: None,
    });
    let series = TrendSeries {
        subject: subject(name),
        metric: format!("section:{name}"),
        points: points.collect(),
        steps: steps.collect(),
        outliers: Vec::new(),
        drift_percent: None,
        noise_percent: Some(1.0),
        warnings: Vec::new(),
    };
    Trend { builds, series: vec![series], ..Trend::default() }
}

#[test]
fn the_charts_of_an_analysis_are_legible() {
    for_each_case(|name, millis| {
        assert_legible(&charts_of(millis.iter().map(|&time| launch(name, time))));
        let apps =
            millis.iter().zip(0..40).map(|(&time, app)| launch(&format!("{name}{app}"), time));
        assert_legible(&charts_of(apps));
    });
}

#[test]
fn a_waterfall_is_legible_wherever_its_marks_fall() {
    let times = [0.0, 1.0, 99.0, 100.0, 199.0, 1e7].map(|it| Some(Nanos::from_millis(it)));
    for (ttid_ns, ttfd_ns) in times.into_iter().flat_map(|it| times.map(|other| (it, other))) {
        assert_legible(&charts_of([Launch { ttid_ns, ttfd_ns, ..launch("a", 100.0) }]));
    }
    let mut unfinished = Launch { outcome: Outcome::Anr, duration_ns: None, ..launch("a", 2e4) };
    unfinished.phases[3].unfinished = true;
    assert_legible(&charts_of([unfinished]));
}

#[test]
fn the_charts_of_a_comparison_are_legible() {
    for_each_case(|name, millis| {
        let size = millis[millis.len() - 1] - millis[0];
        let change = Change { change_ms: size, interval_ms: Some([-size, 2.0 * size]) };
        let phases = PHASES.map(|(phase, _)| PhaseChange {
            name: phase.to_owned(),
            title: format!("{phase} {name}"),
            presence: Presence::Both,
            baseline_ms: 1.0,
            candidate_ms: 1.0,
            change,
        });
        let sample = sample(millis.to_vec());
        let comparison = Comparison {
            subject: subject(name),
            metric: format!("section:{name}"),
            baseline: sample.clone(),
            candidate: sample,
            change,
            phases: phases.into(),
            ..Comparison::default()
        };
        assert_legible(&of_compare(&Compare {
            comparisons: vec![comparison],
            ..Compare::default()
        }));
    });
}

#[test]
fn the_chart_of_a_trend_is_legible() {
    for_each_case(|name, millis| assert_legible(&of_trend(&trend(name, millis))));
}

#[test]
fn a_sequence_diagram_is_legible_with_any_names() {
    use crate::answer::{Conformance, Evidence, StepCheck, StepStatus, Violation};
    for name in ["a".to_owned(), "com.example.WWWW".repeat(20), "漢字 名".repeat(40)] {
        let evidence = |step: &str| Evidence {
            step: step.to_owned(),
            text: name.clone(),
            input: name.clone(),
            ..Evidence::default()
        };
        let statuses = [StepStatus::Observed, StepStatus::Inferred, StepStatus::Missing];
        let steps = PHASES.iter().zip(statuses).map(|(&(id, actor), status)| StepCheck {
            id: id.to_owned(),
            status,
            title: name.clone(),
            actor,
            reason: Some(name.clone()),
            offset_ns: Some(Nanos::from_millis(86_400_000.0)),
            evidence: (status == StepStatus::Observed).then(|| evidence(id)),
        });
        let cited = [evidence("request"), evidence("process_start")];
        let violations = vec![Violation::new(&name, &name, &name).citing(cited)];
        let checked = Conformance { steps: steps.collect(), violations, ..Conformance::default() };
        assert_legible_at(&[sequence::of_launch(&launch(&name, 1.0), checked, &[], "")], &[WIDTH]);
    }
}

/// Returns the texts in the chart with this name.
fn texts(charts: &[Chart<'_>], name: &str) -> BTreeSet<String> {
    let canvas = charts.iter().find(|chart| chart.name == name).unwrap().lay_out(WIDTH);
    canvas.texts().iter().map(|(text, ..)| text.to_string()).collect()
}

#[test]
fn long_labels_of_builds_keep_the_part_that_differs() {
    let texts = texts(&of_trend(&trend(&"nightly-".repeat(9), &[1.0; 3])), "trend");
    assert!(["…0…", "…1…", "…2…"].iter().all(|label| texts.contains(*label)), "{texts:?}");
}

#[test]
fn an_outlier_does_not_flatten_the_other_runs() {
    let charts = charts_of([100.0; 30].into_iter().chain([9000.0]).map(|time| launch("a", time)));
    let texts = texts(&charts, "runs");
    assert!(
        texts.contains("100") && texts.contains("▲ marks runs beyond the scale, up to 9000 ms.")
    );
}
