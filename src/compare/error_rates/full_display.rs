//! Measures how often a headline says that TTFD regressed, when TTFD does not decide.

use amsa_reports::answer::Nanos;

use super::noise::Dice;
use crate::compare::measure::Values;
use crate::compare::verdict::HypothesisTest;
use crate::compare::{ComparisonRules, full_display};
use crate::statistics::normal_quantile;

/// Returns the share of trials that report a regression. Times scatter by 15%.
fn rate(trials: usize, runs: u32, most_blocks: Option<u32>, factor: f64) -> f64 {
    let rules = ComparisonRules { most_blocks, ..ComparisonRules::default() };
    let (test, mut dice) = (HypothesisTest::new(rules.confidence, most_blocks), Dice(1));
    let reports = (0..trials).filter(|_| {
        let values = Values([1.0, factor].map(|factor| {
            let times = (0..runs).map(|run| {
                dice.below(2);
                let millis = 600.0 * factor * (0.15 * normal_quantile(dice.last_share())).exp();
                (most_blocks.map(|_| run / 2), Nanos::from_millis(millis))
            });
            times.collect()
        }));
        full_display::has_regressed(&test.judge(&values, rules.tolerance), &values, &rules, 1)
    });
    reports.count() as f64 / trials as f64
}

#[test]
fn noise_is_seldom_reported_and_a_doubling_always_is() {
    for (runs, most_blocks) in [(5, None), (10, None), (20, Some(10))] {
        let rates = [rate(500, runs, most_blocks, 1.0), rate(10, runs, most_blocks, 2.0)];
        assert!(rates[0] <= 0.02 && rates[1] == 1.0, "{runs} runs: {rates:?}");
    }
}
