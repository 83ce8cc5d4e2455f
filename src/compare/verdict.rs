//! Judges one metric: whether the runs have shifted, or some have become much slower.

use amsa_reports::answer::{Change, Comparison, Judgement, SlowGroup};

use super::measure::Values;
use super::rules::ComparisonRules;
use super::series::FEWEST_RUNS;
use super::tolerance::Tolerance;
use crate::input::stopping_rule::SequentialMethod;
use crate::statistics::sequential::{Looks, Spending};
use crate::statistics::slow_group::HighValues;
use crate::statistics::{median, normal_quantile};

/// The number of runs to advise when there are too few to estimate the noise.
const USUAL_RUNS: usize = 10;
const MOST_RUNS: f64 = 1000.0;

/// The statistical power that the advice on more runs aims for.
const AIMED_POWER: f64 = 0.8;

/// The part of the false alarms that goes to the test for slow runs. At the default confidence,
/// four new ones among thirty runs are then a regression.
const SHARE_OF_SLOW_GROUP: f64 = 0.6;
const SEQUENTIAL_SHARE_OF_SLOW_GROUP: f64 = 0.5;

/// Slow runs that are not significant still prevent a pass if their p-value is at most this (as for
/// two new ones), and there are three more of them or their share has risen by this much.
const SUSPICIOUS_P_VALUE: f64 = 0.15;
const SUSPICIOUS_RISE: f64 = 0.05;

/// A guard does not pass while an interval of this confidence shows a slowdown.
const SUSPICIOUS_CONFIDENCE: f64 = 0.8;

/// Judges values, keeping the risk of a wrong verdict within the confidence level.
pub(super) struct HypothesisTest {
    confidence: f64,
    /// The risk of a false alarm, and separately that of a false pass.
    risk: f64,
    /// Set for a recording that could stop early. Other runs are tested only once.
    looks: Option<Looks>,
}

impl HypothesisTest {
    pub fn new(confidence: f64, most_blocks: Option<u32>) -> Self {
        Self::spending(Spending::LATE, confidence, most_blocks)
    }

    /// Returns the test for the app's part of TTID, and for its guard.
    pub fn for_app_part(confidence: f64, rules: &ComparisonRules) -> Self {
        let spending = match rules.method {
            SequentialMethod::RepeatedConfidenceInterval => Spending::LATE,
            SequentialMethod::EarlyPass => Spending::EARLY,
        };
        Self::spending(spending, confidence, rules.most_blocks)
    }

    fn spending(spending: Spending, confidence: f64, most_blocks: Option<u32>) -> Self {
        let risk = (1.0 - confidence) / 2.0;
        let risks = [risk * (1.0 - SEQUENTIAL_SHARE_OF_SLOW_GROUP), risk];
        let looks = most_blocks.map(|most| Looks::new(most as usize, risks, spending));
        Self { confidence, risk, looks }
    }

    /// Returns the numbers and the verdict of a comparison, without its names or its breakdown.
    pub fn judge(&self, values: &Values, tolerance: Tolerance) -> Comparison {
        self.judge_as(values, tolerance, None, false)
    }

    /// Judges a part of a larger time. Percentages, the tolerance among them, are of `whole_ms`.
    pub fn judge_part(&self, values: &Values, tolerance: Tolerance, whole_ms: f64) -> Comparison {
        self.judge_as(values, tolerance, Some(whole_ms), false)
    }

    /// Judges a metric that fails as any other does, but passes unless it looks slower.
    pub fn judge_guard(&self, values: &Values, tolerance: Tolerance) -> Comparison {
        self.judge_as(values, tolerance, None, true)
    }

    fn judge_as(
        &self,
        values: &Values,
        tolerance: Tolerance,
        whole_ms: Option<f64>,
        is_guard: bool,
    ) -> Comparison {
        let [baseline, candidate] = values.samples();
        let base = whole_ms.unwrap_or(baseline.median_ms);
        let percent = |millis: f64| millis / base * 100.0;
        let tolerance_ms = tolerance.millis(base.abs());
        let high = HighValues::of([&baseline.values_ms, &candidate.values_ms], tolerance_ms)
            .filter(|_| values.fewest() >= FEWEST_RUNS);
        let (change, blocks) = self.change(values, high);
        let looks_slower = || {
            change.change_ms > tolerance_ms
                && values.change(SUSPICIOUS_CONFIDENCE).interval_ms.is_none_or(|[low, _]| low > 0.0)
        };
        let of_shift = match change.interval_ms {
            Some([low, _]) if low > 0.0 && change.change_ms > tolerance_ms => Judgement::Regression,
            Some([_, high]) if high <= tolerance_ms => Judgement::Pass,
            Some(_) if is_guard && !looks_slower() => Judgement::Pass,
            _ => Judgement::Inconclusive,
        };
        let slow_group = high.filter(|_| of_shift != Judgement::Regression).and_then(|high| {
            let slow: Vec<_> =
                candidate.values_ms.iter().copied().filter(|&it| it > high.above).collect();
            Some(SlowGroup {
                verdict: self.judge_slow_group(&high, is_guard)?,
                above_ms: high.above,
                baseline: high.counts[0],
                candidate: high.counts[1],
                median_ms: median(&slow)?,
                ..SlowGroup::default()
            })
        });
        let verdict = slow_group.as_ref().map_or(of_shift, |it| it.verdict.max(of_shift));
        let more_runs = match &slow_group {
            _ if self.looks.is_some() || verdict != Judgement::Inconclusive => None,
            // Twice as many slow runs would be significant, if the baseline still has none.
            Some(_) => values.counts().into_iter().max().map(|it| it.next_multiple_of(5)),
            None => self.more_runs(values, change, tolerance_ms),
        };
        Comparison {
            verdict,
            is_guard,
            baseline,
            candidate,
            change,
            change_percent: (base > 0.0).then(|| percent(change.change_ms)),
            interval_percent: change.interval_ms.filter(|_| base > 0.0).map(|it| it.map(percent)),
            confidence: self.confidence,
            tolerance_ms,
            blocks,
            sequential: self.looks.is_some(),
            slow_group,
            more_runs,
            ..Comparison::default()
        }
    }

    /// Returns the change, and the number of blocks that it was estimated from.
    fn change(&self, values: &Values, high: Option<HighValues>) -> (Change, Option<usize>) {
        if let Some(looks) = &self.looks {
            let differences = values.differences_by_block();
            let count = differences.len();
            if count > 0 {
                let change_ms = differences.iter().sum::<f64>() / count as f64;
                return (
                    Change { change_ms, interval_ms: looks.interval(&differences) },
                    Some(count),
                );
            }
            return (Change { interval_ms: None, ..values.change(self.confidence) }, None);
        }
        let mut change = values.change(self.confidence);
        // The slow-group test uses none of the risk if it could never reject (Tarone, 1990).
        if high.is_some_and(|it| it.least_p_value() <= self.risk * SHARE_OF_SLOW_GROUP) {
            let wider = values.change(1.0 - 2.0 * self.risk * (1.0 - SHARE_OF_SLOW_GROUP));
            let ends = wider.interval_ms.zip(change.interval_ms);
            change.interval_ms = ends.map(|([low, _], [_, high])| [low, high]);
        }
        (change, values.paired_blocks())
    }

    /// Returns None if the slow runs are consistent with chance.
    fn judge_slow_group(&self, high: &HighValues, is_guard: bool) -> Option<Judgement> {
        if high.counts[1] < 2 {
            // An early pass has seen few runs, so one slow run among them calls for more.
            let waits = is_guard && self.looks.is_some() && high.rise_in_share() >= SUSPICIOUS_RISE;
            return waits.then_some(Judgement::Inconclusive);
        }
        let is_clear = match self.looks {
            Some(_) => high.sequential_p_value() <= self.risk * SEQUENTIAL_SHARE_OF_SLOW_GROUP,
            None => high.p_value() <= self.risk * SHARE_OF_SLOW_GROUP,
        };
        let is_suspicious = high.p_value() <= SUSPICIOUS_P_VALUE
            && (high.rise_in_share() >= SUSPICIOUS_RISE || high.counts[1] >= high.counts[0] + 3);
        is_clear
            .then_some(Judgement::Regression)
            .or(is_suspicious.then_some(Judgement::Inconclusive))
    }

    /// Estimates the extra runs needed. An interval narrows with the square root of their number.
    /// It must exclude zero if the change is beyond the tolerance, and the tolerance otherwise.
    fn more_runs(&self, values: &Values, change: Change, tolerance_ms: f64) -> Option<usize> {
        let Some([low, high]) = change.interval_ms else {
            return Some(USUAL_RUNS.saturating_sub(values.fewest()).max(FEWEST_RUNS));
        };
        let seen = change.change_ms;
        // An estimate just under the tolerance is as uncertain as any, and will move.
        let room =
            if seen > tolerance_ms { seen } else { (tolerance_ms - seen).max(tolerance_ms / 2.0) };
        let margin = 1.0 + normal_quantile(AIMED_POWER) / normal_quantile(1.0 - self.risk);
        let [n, m] = values.counts().map(|count| count as f64);
        let needed = 2.0 * n * m / (n + m) * (margin * (high - low) / 2.0 / room).powi(2);
        let more = needed - values.fewest() as f64;
        (more <= MOST_RUNS).then(|| (more.ceil() as usize).max(1).next_multiple_of(5))
    }
}

#[cfg(test)]
mod tests {
    use amsa_reports::answer::Nanos;

    use super::*;

    /// `time` maps a build and a run to milliseconds. A block has two runs of each build.
    fn judged(
        runs: u32,
        block: fn(u32) -> Option<u32>,
        most_blocks: Option<u32>,
        time: impl Fn(u32, u32) -> u32,
    ) -> Comparison {
        let sides = [0, 1].map(|side| {
            let value = |run| Nanos::from_whole_millis(time(side, run).into());
            (0..runs).map(|run| (block(run / 2), value(run))).collect()
        });
        HypothesisTest::new(0.9, most_blocks).judge(&Values(sides), Tolerance::Percent(2.0))
    }

    fn noise(side: u32, run: u32) -> u32 {
        400 + (run * 5 + side * 3) % 7
    }

    #[test]
    fn blocks_are_used_when_every_run_has_one() {
        let drifting =
            |block| judged(8, block, None, |side, run| 400 + run / 2 * 100 + run % 2 + side * 20);
        let paired = drifting(Some);
        assert_eq!((paired.verdict, paired.blocks), (Judgement::Regression, Some(4)));
        for unpaired in [drifting(|_| None), drifting(|it| Some(it).filter(|&it| it > 0))] {
            assert_eq!((unpaired.verdict, unpaired.blocks), (Judgement::Inconclusive, None));
        }
    }

    #[test]
    fn the_same_times_prove_less_when_they_drift() {
        let in_order = |place: fn(u32) -> u32| {
            judged(20, |_| None, None, |side, run| 400 + 2 * place(run) + 12 * side).verdict
        };
        assert_eq!(in_order(|run| run * 9 % 20), Judgement::Regression);
        assert_eq!(in_order(|run| run), Judgement::Inconclusive);
    }

    #[test]
    fn new_slow_runs_fail_and_a_few_do_not_pass() {
        use Judgement::{Inconclusive, Pass, Regression};
        for (most_blocks, with_four) in [(None, Regression), (Some(30), Inconclusive)] {
            let verdict = |slow: [u32; 2]| {
                let is_slow = |side: u32, run| run % 5 == 0 && run / 5 < slow[side as usize];
                let time = |side, run| noise(side, run) + 800 * u32::from(is_slow(side, run));
                judged(30, Some, most_blocks, time).verdict
            };
            let found = [[0, 0], [0, 1], [0, 2], [0, 4], [0, 6], [5, 5], [6, 0]].map(verdict);
            assert_eq!(found, [Pass, Pass, Inconclusive, with_four, Regression, Pass, Pass]);
        }
    }

    #[test]
    fn a_guard_passes_noise_waits_on_a_likely_slowdown_and_fails_a_clear_one() {
        use Judgement::{Inconclusive, Pass, Regression};
        let verdict = |extra: fn(u32) -> u32| {
            let sides = [0, 1].map(|side| {
                let time = |run| 400 + (run * 5 + side * 3) % 7 * 10 + side * extra(run);
                let value = |run| Nanos::from_whole_millis(time(run).into());
                (0..12).map(|run| (Some(run / 2), value(run))).collect()
            });
            let test = HypothesisTest::new(0.95, Some(30));
            test.judge_guard(&Values(sides), Tolerance::Percent(2.0)).verdict
        };
        let extras: [fn(u32) -> u32; 4] =
            [|_| 0, |_| 28, |_| 100, |run| if run == 3 { 800 } else { 0 }];
        assert_eq!(extras.map(verdict), [Pass, Inconclusive, Regression, Inconclusive]);
    }

    #[test]
    fn a_sequential_test_has_no_verdict_before_its_first_look() {
        let after = |runs| judged(runs, Some, Some(30), |side, run| noise(side, run) + 40 * side);
        assert_eq!(
            (after(8).verdict, after(8).change.interval_ms),
            (Judgement::Inconclusive, None)
        );
        assert_eq!((after(10).verdict, after(10).blocks), (Judgement::Regression, Some(5)));
    }
}
