//! Measures the figures in docs/gate.md and docs/trend.md:
//!
//! ```sh
//! cargo test --package amsa --lib error_rates -- --ignored --nocapture
//! ```
//!
//! Both sides are drawn from one real series, so their true difference is the slowdown applied.

use std::path::Path;

use amsa_reports::answer::{BenchmarkName, Gate, Judgement, Nanos, Run};
use rayon::prelude::*;
use serde_json::Value;

use super::gate::gate;
use super::runs::Runs;
use super::selection::Selection;
use super::{Metric, Rules, Side, Tolerance, compare, trend};
use crate::flow::Model;
use crate::statistics::normal_quantile;

const TRIALS_PER_SERIES: usize = 500;

/// The TTIDs of each Pixel 4a result in the corpus.
fn real_series() -> Vec<Vec<f64>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus/benchmarks");
    let entries = folder.read_dir().expect("the corpus is beside the repository");
    let mut files: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.to_string_lossy().contains("pixel4a"));
    files.sort();
    let series = files.iter().map(|file| {
        let json: Value = serde_json::from_slice(&std::fs::read(file).unwrap()).unwrap();
        let runs = &json["benchmarks"][0]["metrics"]["timeToInitialDisplayMs"]["runs"];
        serde_json::from_value(runs.clone()).unwrap()
    });
    series.collect()
}

/// Shuffles with a linear congruential generator, so that the figures never change.
fn shuffled(values: &[f64], state: &mut u64) -> Vec<f64> {
    let mut values = values.to_vec();
    values.sort_by_cached_key(|_| {
        *state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        *state
    });
    values
}

#[derive(Clone, Copy)]
struct Setup {
    runs: usize,
    benchmarks: usize,
}

impl Setup {
    /// Only the first benchmark is slowed down.
    fn trial(self, series: &[f64], slowdown: f64, state: &mut u64, model: &Model) -> Gate {
        let mut sides = [Runs::default(), Runs::default()];
        for benchmark in 0..self.benchmarks {
            for (at, millis) in shuffled(series, state)[..2 * self.runs].iter().enumerate() {
                let side = at / self.runs;
                let factor = if (benchmark, side) == (0, 1) { 1.0 + slowdown } else { 1.0 };
                sides[side].runs.push(Run {
                    benchmark: Some(BenchmarkName { class: None, name: benchmark.to_string() }),
                    times_ns: [(Metric::Ttid.to_string(), Nanos::from_millis(millis * factor))]
                        .into(),
                    ..Run::default()
                });
            }
        }
        let [baseline, candidate] = sides.map(|runs| Side::new(runs, Selection::default()));
        gate(compare(Some(&baseline), &candidate, &Rules::default(), model), &candidate, &[], model)
    }

    /// The percentages of regressions and of passes.
    fn rates(self, all: &[Vec<f64>], slowdown: f64, model: &Model) -> [f64; 2] {
        let verdicts = all.par_iter().enumerate().flat_map_iter(|(seed, series)| {
            let mut state = seed as u64;
            (0..TRIALS_PER_SERIES)
                .map(move |_| self.trial(series, slowdown, &mut state, model).verdict)
        });
        let verdicts: Vec<_> = verdicts.collect();
        [Judgement::Regression, Judgement::Pass].map(|verdict| {
            100.0 * verdicts.iter().filter(|&&it| it == verdict).count() as f64
                / verdicts.len() as f64
        })
    }
}

#[test]
#[ignore = "a measurement, which needs the corpus and takes a minute"]
fn on_real_noise() {
    let (all, model) = (real_series(), Model::builtin());
    println!("{} series, {} trials a cell", all.len(), all.len() * TRIALS_PER_SERIES);
    println!("| Runs a side | Benchmarks | No change | 3% slower | 5% slower | 10% slower |");
    for (runs, benchmarks) in [(5, 1), (10, 1), (15, 1), (10, 4)] {
        let rates =
            [0.0, 0.03, 0.05, 0.1].map(|it| Setup { runs, benchmarks }.rates(&all, it, &model));
        let cells = rates.map(|[regression, pass]| format!("{regression:.1}% / {pass:.1}%"));
        println!("| {runs} | {benchmarks} | {} |", cells.join(" | "));
        assert!(rates[0][0] <= 5.0, "too many false alarms");
        assert!(runs < 10 || benchmarks > 1 || rates[2][0] >= 80.0, "too little power");
    }
}

/// Builds of ten runs each, drawn from one real series. Each build is off by a normal error of
/// `scatter`, and those of the second half are slower by `step`.
fn trend_steps(
    series: &[f64],
    builds: usize,
    scatter: f64,
    step: f64,
    state: &mut u64,
    model: &Model,
) -> Vec<usize> {
    let sides = (0..builds).map(|build| {
        let drawn = shuffled(series, state);
        let luck = normal_quantile(((*state >> 11) as f64 + 0.5) / (1_u64 << 53) as f64);
        let factor = (1.0 + scatter * luck) * if build < builds / 2 { 1.0 } else { 1.0 + step };
        let runs = drawn[..10].iter().map(|millis| Run {
            times_ns: [(Metric::Ttid.to_string(), Nanos::from_millis(millis * factor))].into(),
            ..Run::default()
        });
        Side::new(Runs { runs: runs.collect(), ..Runs::default() }, Selection::default())
    });
    let rules = trend::Rules { metric: None, tolerance: Tolerance::Percent(2.0), confidence: 0.95 };
    let trend =
        trend::trend(vec![String::new(); builds], &sides.collect::<Vec<_>>(), &rules, model);
    trend.series[0].steps.iter().map(|step| step.index).collect()
}

#[test]
#[ignore = "a measurement, which needs the corpus and takes a minute"]
fn of_trends() {
    let (all, model) = (real_series(), Model::builtin());
    let trials = all.len() * TRIALS_PER_SERIES;
    println!("{} series, {trials} trials a cell", all.len());
    println!("| Builds | Added scatter | No step | 10% step | 20% step |");
    for (builds, scatter) in
        [(4, 0.02), (8, 0.02), (20, 0.0), (20, 0.02), (20, 0.05), (50, 0.02), (100, 0.02)]
    {
        let rates = [0.0, 0.1, 0.2].map(|step| {
            let hits = all.par_iter().enumerate().map(|(seed, series)| {
                let mut state = seed as u64;
                let found = (0..TRIALS_PER_SERIES)
                    .map(|_| trend_steps(series, builds, scatter, step, &mut state, &model));
                found
                    .filter(|steps| {
                        steps.iter().any(|at| step == 0.0 || at.abs_diff(builds / 2) <= 1)
                    })
                    .count()
            });
            100.0 * hits.sum::<usize>() as f64 / trials as f64
        });
        println!(
            "| {builds} | {}% | {:.1}% | {:.1}% | {:.1}% |",
            100.0 * scatter,
            rates[0],
            rates[1],
            rates[2]
        );
        assert!(rates[0] <= 5.0, "too many false alarms");
    }
}
