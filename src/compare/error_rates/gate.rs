//! Measures how often a gate with the default settings gives each verdict.

use amsa_reports::answer::{Comparison, Judgement, Nanos};
use rayon::prelude::*;

use super::noise::{Dice, real_series};
use crate::compare::ComparisonRules;
use crate::compare::measure::Values;
use crate::compare::verdict::HypothesisTest;
use crate::input::stopping_rule::StoppingRule;
use crate::statistics::median;

const TRIALS_PER_SERIES: usize = 500;

/// What a launch of a slow group takes in addition, in milliseconds.
const SLOW_BY: f64 = 800.0;

/// How the builds differ.
#[derive(Clone, Copy)]
enum Truth {
    Slower(f64),
    /// By chance, one launch in six of the candidate is slow.
    NewSlowGroup,
    /// One launch in six of both builds is slow.
    SameSlowGroup,
}

use Truth::{NewSlowGroup, SameSlowGroup, Slower};

impl Truth {
    fn time(self, side: usize, millis: f64, dice: &mut Dice) -> Nanos {
        Nanos::from_millis(match (self, side) {
            (Slower(part), 1) => millis * (1.0 + part),
            (NewSlowGroup, 1) | (SameSlowGroup, _) if dice.below(6) == 0 => millis + SLOW_BY,
            _ => millis,
        })
    }

    fn title(self) -> String {
        match self {
            Slower(0.0) => "No change".to_owned(),
            Slower(part) => format!("{:.0}% slower", 100.0 * part),
            NewSlowGroup => "A new slow group".to_owned(),
            SameSlowGroup => "The same slow group".to_owned(),
        }
    }
}

fn judge(test: &HypothesisTest, values: &Values) -> Comparison {
    test.judge(values, ComparisonRules::default().tolerance)
}

/// The first half of `times` is the baseline.
fn one_after_the_other(times: &[f64], truth: Truth, dice: &mut Dice) -> Values {
    let halves = times.split_at(times.len() / 2);
    Values([(0, halves.0), (1, halves.1)].map(|(side, times)| {
        times.iter().map(|&millis| (None, truth.time(side, millis, dice))).collect()
    }))
}

fn trials<T: Send>(all: &[Vec<f64>], trial: impl Fn(&[f64], &mut Dice) -> T + Sync) -> Vec<T> {
    let trial = &trial;
    let of_each = all.par_iter().enumerate().flat_map_iter(|(seed, series)| {
        let mut dice = Dice(seed as u64);
        (0..TRIALS_PER_SERIES).map(move |_| trial(series, &mut dice))
    });
    of_each.collect()
}

/// The percentages of regressions and of passes.
pub(super) fn rates(verdicts: &[Judgement]) -> [f64; 2] {
    let count = |verdict| verdicts.iter().filter(|&&it| it == verdict).count() as f64;
    [Judgement::Regression, Judgement::Pass].map(|it| 100.0 * count(it) / verdicts.len() as f64)
}

fn print_row(name: &str, cells: &[[f64; 2]]) {
    let cells = cells.iter().map(|[regression, pass]| format!("{regression:.1}% / {pass:.1}%"));
    println!("| {name} | {} |", Vec::from_iter(cells).join(" | "));
}

/// Returns the verdict, and the runs per build that it took.
fn record_until_decided(
    series: &[f64],
    truth: Truth,
    test: &HypothesisTest,
    dice: &mut Dice,
) -> (Judgement, usize) {
    let turn = StoppingRule::RUNS_PER_BLOCK as usize;
    let times = dice.resampled(series, 2 * StoppingRule::USUAL_MOST_RUNS as usize);
    let mut values = Values(Default::default());
    for (times, block) in times.chunks(2 * turn).zip(0..) {
        for (at, &millis) in times.iter().enumerate() {
            let side = (at / turn + block as usize) % 2;
            values.0[side].push((Some(block), truth.time(side, millis, dice)));
        }
        match judge(test, &values).verdict {
            Judgement::Inconclusive => {}
            decided => return (decided, values.fewest()),
        }
    }
    (Judgement::Inconclusive, values.fewest())
}

#[test]
#[ignore = "a measurement, which needs the corpus and takes a minute"]
fn until_decided() {
    let all = real_series();
    let most_blocks = StoppingRule::USUAL_MOST_RUNS / StoppingRule::RUNS_PER_BLOCK;
    let test = HypothesisTest::new(ComparisonRules::default().confidence, Some(most_blocks));
    println!("\n| The candidate | Regression | Pass | Median runs per build |");
    let truths = [0.0, 0.02, 0.03, 0.05, 0.1].map(Slower).into_iter();
    for truth in truths.chain([NewSlowGroup, SameSlowGroup]) {
        let ends = trials(&all, |series, dice| record_until_decided(series, truth, &test, dice));
        let [regression, pass] = rates(&Vec::from_iter(ends.iter().map(|it| it.0)));
        let runs = median(&Vec::from_iter(ends.iter().map(|it| it.1 as f64))).unwrap();
        println!("| {} | {regression:.1}% | {pass:.1}% | {runs} |", truth.title());
        match truth {
            Slower(0.0) => assert!(pass >= 85.0 && regression <= 5.0),
            Slower(0.05) => assert!(regression >= 98.0 && runs <= 20.0),
            SameSlowGroup => assert!(regression <= 5.0),
            _ => {}
        }
    }
}

#[test]
#[ignore = "a measurement, which needs the corpus and takes a minute"]
fn on_consecutive_runs() {
    let (all, test) =
        (real_series(), HypothesisTest::new(ComparisonRules::default().confidence, None));
    let truths =
        [Slower(0.0), Slower(0.03), Slower(0.05), Slower(0.1), NewSlowGroup, SameSlowGroup];
    println!("\n| Runs per build | {} |", truths.map(Truth::title).join(" | "));
    for runs in [5, 10, 15] {
        let forwards = all.iter().flat_map(|series| series.windows(2 * runs));
        let stretches = forwards.flat_map(|it| [it.to_vec(), it.iter().rev().copied().collect()]);
        let stretches: Vec<_> = stretches.collect();
        let cells = truths.map(|truth| {
            let mut dice = Dice(0);
            let sides = stretches.iter().map(|times| one_after_the_other(times, truth, &mut dice));
            rates(&Vec::from_iter(sides.map(|values| judge(&test, &values).verdict)))
        });
        print_row(&format!("{runs}, as recorded ({} trials)", stretches.len()), &cells);
        // What a plain 95% interval gives.
        assert!(runs != 10 || (cells[0][0] < 5.65 && cells[2][0] >= 82.0));
    }
    for runs in [10, 30] {
        let cells = truths.map(|truth| {
            rates(&trials(&all, |series, dice| {
                let times = dice.resampled(series, 2 * runs);
                judge(&test, &one_after_the_other(&times, truth, dice)).verdict
            }))
        });
        print_row(&format!("{runs}, resampled"), &cells);
        assert!(cells[0][0] <= 5.0 && cells[5][0] <= 5.0, "too many false alarms");
    }
}

/// Each build's recording goes on for as many runs as an inconclusive verdict advised.
#[test]
#[ignore = "a measurement, which needs the corpus and takes a minute"]
fn of_the_advice_on_more_runs() {
    let (all, test) =
        (real_series(), HypothesisTest::new(ComparisonRules::default().confidence, None));
    println!("\n| The candidate | Runs per build | Median advice | Then settled |");
    for (truth, runs) in [0.0, 0.03, 0.05]
        .into_iter()
        .flat_map(|it| [(Slower(it), 5), (Slower(it), 10), (Slower(it), 20)])
    {
        let followed = trials(&all, |series, dice| {
            let times = dice.resampled(series, 2 * runs);
            let mut values = one_after_the_other(&times, truth, dice);
            let more = judge(&test, &values).more_runs?;
            let added = one_after_the_other(&dice.resampled(series, 2 * more), truth, dice);
            values.0.iter_mut().zip(added.0).for_each(|(side, added)| side.extend(added));
            Some((more as f64, judge(&test, &values).verdict))
        });
        let (advice, verdicts): (Vec<_>, Vec<_>) = followed.into_iter().flatten().unzip();
        let settled: f64 = rates(&verdicts).iter().sum();
        println!("| {} | {runs} | {} | {settled:.0}% |", truth.title(), median(&advice).unwrap());
        assert!(settled >= 80.0, "the advice promises four in five");
    }
}
