//! Measures how often a trend finds a step.

use amsa_reports::answer::{Nanos, Run};
use rayon::prelude::*;

use super::noise::{Dice, real_series};
use crate::compare::runs::LoadedRuns;
use crate::compare::selection::RunSelection;
use crate::compare::{BuildRuns, Metric, Tolerance, trend};
use crate::model::Model;
use crate::statistics::normal_quantile;

const TRIALS_PER_SERIES: usize = 500;

/// Builds of ten runs each, drawn from one real series. Each build is off by a normal error of
/// `scatter`, and those of the second half are slower by `step`.
fn trend_steps(
    series: &[f64],
    builds: usize,
    scatter: f64,
    step: f64,
    dice: &mut Dice,
    model: &Model,
) -> Vec<usize> {
    let sides = (0..builds).map(|build| {
        let drawn = dice.shuffled(series);
        let luck = normal_quantile(dice.last_share());
        let factor = (1.0 + scatter * luck) * if build < builds / 2 { 1.0 } else { 1.0 + step };
        let runs = drawn[..10].iter().map(|millis| Run {
            times_ns: [(Metric::Ttid.to_string(), Nanos::from_millis(millis * factor))].into(),
            ..Run::default()
        });
        BuildRuns::new(
            LoadedRuns { runs: runs.collect(), ..LoadedRuns::default() },
            RunSelection::default(),
        )
    });
    let rules =
        trend::TrendRules { metric: None, tolerance: Tolerance::Percent(2.0), confidence: 0.95 };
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
                let mut dice = Dice(seed as u64);
                let found = (0..TRIALS_PER_SERIES)
                    .map(|_| trend_steps(series, builds, scatter, step, &mut dice, &model));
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
