//! One quantity on both sides: its change, and the verdict on that.

use std::collections::BTreeMap;
use std::str::FromStr;

use amsa_reports::answer::{Change, Comparison, Judgement, Nanos, Run, Sample};

use super::pairing::Pair;
use super::series::FEWEST_RUNS;
use crate::statistics::{self, Block, normal_quantile};

/// What to record when there are too few runs to know the noise.
const USUAL_RUNS: usize = 10;
const MOST_RUNS: f64 = 1000.0;

/// The chance of settling a verdict that the advice on more runs aims at.
const AIMED_POWER: f64 = 0.8;

/// A slowdown that is too small to matter.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Tolerance {
    /// Of the baseline's median.
    Percent(f64),
    Millis(f64),
}

impl Tolerance {
    pub fn millis(self, baseline_ms: f64) -> f64 {
        match self {
            Self::Percent(percent) => baseline_ms * percent / 100.0,
            Self::Millis(millis) => millis,
        }
    }
}

impl FromStr for Tolerance {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let amount = |unit| {
            let number: f64 = text.trim().strip_suffix(unit)?.trim().parse().ok()?;
            (0.0..1e9).contains(&number).then_some(number)
        };
        let tolerance = amount("%").map(Self::Percent).or_else(|| amount("ms").map(Self::Millis));
        tolerance.ok_or_else(|| format!("`{text}` is no tolerance; write it like 2% or 10ms"))
    }
}

/// The values of the runs that have one, each with its block.
pub(super) struct Values([Vec<(Option<u32>, Nanos)>; 2]);

impl Values {
    /// Nothing, unless both sides have some.
    pub fn of(pair: Pair<'_>, value: impl Fn(&Run) -> Option<Nanos>) -> Option<Self> {
        let sides: [Vec<_>; 2] = pair
            .sides()
            .map(|side| side.timed().filter_map(|run| Some((run.block, value(run)?))).collect());
        sides.iter().all(|side| !side.is_empty()).then_some(Self(sides))
    }

    pub fn fewest(&self) -> usize {
        self.0[0].len().min(self.0[1].len())
    }

    pub fn samples(&self) -> [Sample; 2] {
        self.0.each_ref().map(|side| {
            let values_ms: Vec<_> = side.iter().map(|(_, time)| time.millis()).collect();
            Sample { median_ms: statistics::median(&values_ms).unwrap_or_default(), values_ms }
        })
    }

    /// The recording's blocks that hold both sides, if every run is in one. Otherwise all runs
    /// are one block.
    fn blocks(&self) -> Vec<Block> {
        let by = |keeps_blocks: bool| -> Vec<_> {
            let mut blocks = BTreeMap::<_, [Vec<_>; 2]>::new();
            for (side, values) in self.0.iter().enumerate() {
                for &(block, time) in values {
                    blocks.entry(block.filter(|_| keeps_blocks)).or_default()[side].push(time.0);
                }
            }
            let whole = blocks.into_values().filter(|it| it.iter().all(|side| !side.is_empty()));
            whole.map(|[before, after]| Block::new(before, after)).collect()
        };
        let paired = by(self.0.iter().flatten().all(|(block, _)| block.is_some()));
        if paired.len() > 1 { paired } else { by(false) }
    }

    pub fn change(&self, confidence: f64) -> Change {
        let millis = |nanos| Nanos(nanos).millis();
        statistics::shift(&self.blocks(), confidence).map_or_else(Change::default, |shift| Change {
            change_ms: millis(shift.estimate),
            interval_ms: shift
                .interval
                .filter(|_| self.fewest() >= FEWEST_RUNS)
                .map(|ends| ends.map(millis)),
        })
    }

    /// The numbers of a comparison, without its names and its parts.
    pub fn judge(&self, confidence: f64, tolerance: Tolerance) -> Comparison {
        let ([baseline, candidate], change) = (self.samples(), self.change(confidence));
        let base = baseline.median_ms;
        let percent = |millis: f64| millis / base * 100.0;
        let tolerance_ms = tolerance.millis(base.abs());
        let verdict = match change.interval_ms {
            Some([low, _]) if low > 0.0 && change.change_ms > tolerance_ms => Judgement::Regression,
            Some([_, high]) if high <= tolerance_ms => Judgement::Pass,
            _ => Judgement::Inconclusive,
        };
        Comparison {
            verdict,
            baseline,
            candidate,
            change,
            change_percent: (base > 0.0).then(|| percent(change.change_ms)),
            interval_percent: change.interval_ms.filter(|_| base > 0.0).map(|it| it.map(percent)),
            confidence,
            tolerance_ms,
            blocks: Some(self.blocks().len()).filter(|&count| count > 1),
            more_runs: self
                .more_runs(change, tolerance_ms, confidence)
                .filter(|_| verdict == Judgement::Inconclusive),
            ..Comparison::default()
        }
    }

    /// An interval narrows with the root of the number of runs. It has to clear zero for a change
    /// beyond the tolerance, and the tolerance for any other.
    fn more_runs(&self, change: Change, tolerance_ms: f64, confidence: f64) -> Option<usize> {
        let Some([low, high]) = change.interval_ms else {
            return Some(USUAL_RUNS.saturating_sub(self.fewest()).max(FEWEST_RUNS));
        };
        let seen = change.change_ms;
        // An estimate just under the tolerance is as uncertain as any, and will move.
        let room =
            if seen > tolerance_ms { seen } else { (tolerance_ms - seen).max(tolerance_ms / 2.0) };
        let margin = 1.0 + normal_quantile(AIMED_POWER) / normal_quantile((1.0 + confidence) / 2.0);
        let [n, m] = self.0.each_ref().map(|side| side.len() as f64);
        let needed = 2.0 * n * m / (n + m) * (margin * (high - low) / 2.0 / room).powi(2);
        let more = needed - self.fewest() as f64;
        (more <= MOST_RUNS).then(|| (more.ceil() as usize).max(1).next_multiple_of(5))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Four blocks on a device that gets 100 ms slower with each, and a candidate 20 ms slower.
    fn drifting(block: fn(u32) -> Option<u32>) -> Comparison {
        let side = |extra: i64| {
            let time = move |run: u32| 400 + i64::from(run / 2 * 100 + run % 2) + extra;
            (0..8).map(|run| (block(run / 2), Nanos::from_whole_millis(time(run)))).collect()
        };
        Values([side(0), side(20)]).judge(0.9, Tolerance::Percent(2.0))
    }

    #[test]
    fn blocks_are_used_when_every_run_has_one() {
        let paired = drifting(Some);
        assert_eq!((paired.verdict, paired.blocks), (Judgement::Regression, Some(4)));
        for unpaired in [drifting(|_| None), drifting(|it| Some(it).filter(|&it| it > 0))] {
            assert_eq!((unpaired.verdict, unpaired.blocks), (Judgement::Inconclusive, None));
        }
    }
}
