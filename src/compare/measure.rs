//! Collects one quantity from both builds' runs, and estimates its change.

use std::collections::BTreeMap;

use amsa_reports::answer::{Change, Nanos, Run, Sample};

use super::pairing::Pair;
use super::series::FEWEST_RUNS;
use crate::statistics::{self, SampleBlock, drift, shape};

/// A section that one build does not list counts as new or vanished only if it is this many times
/// longer than that build's reporting floor. A shorter one may just have crossed the floor.
pub(super) const CLEAR_OF_FLOOR: f64 = 3.0;

/// The values of the runs that have one, in run order and each with its block.
pub(super) struct Values(pub [Vec<(Option<u32>, Nanos)>; 2]);

impl Values {
    /// Returns None unless both builds have at least one value.
    pub fn of(pair: Pair<'_>, value: impl Fn(&Run) -> Option<Nanos>) -> Option<Self> {
        let sides: [Vec<_>; 2] = pair
            .sides()
            .map(|side| side.timed().filter_map(|run| Some((run.block, value(run)?))).collect());
        sides.iter().all(|side| !side.is_empty()).then_some(Self(sides))
    }

    pub fn counts(&self) -> [usize; 2] {
        self.0.each_ref().map(Vec::len)
    }

    pub fn fewest(&self) -> usize {
        self.0[0].len().min(self.0[1].len())
    }

    fn millis(&self) -> [Vec<f64>; 2] {
        self.0.each_ref().map(|side| side.iter().map(|(_, time)| time.millis()).collect())
    }

    fn nanos(&self) -> [Vec<i64>; 2] {
        self.0.each_ref().map(|side| side.iter().map(|(_, time)| time.0).collect())
    }

    pub fn samples(&self) -> [Sample; 2] {
        self.millis().map(crate::runs::summary::sample)
    }

    /// Groups one value per run by block, keeping the blocks that contain both builds. Returns no
    /// blocks unless every run is in one.
    fn by_block<T>(&self, sides: [Vec<T>; 2]) -> Vec<[Vec<T>; 2]> {
        let mut blocks = BTreeMap::<_, [Vec<_>; 2]>::new();
        for (side, values) in sides.into_iter().enumerate() {
            for (&(block, _), value) in self.0[side].iter().zip(values) {
                let Some(block) = block else { return Vec::new() };
                blocks.entry(block).or_default()[side].push(value);
            }
        }
        blocks.into_values().filter(|it| it.iter().all(|side| !side.is_empty())).collect()
    }

    /// Returns the number of blocks, if the runs are paired in more than one.
    pub fn paired_blocks(&self) -> Option<usize> {
        Some(self.by_block(self.nanos()).len()).filter(|&count| count > 1)
    }

    /// Returns each block's difference of means. Outliers are left to the slow-group test, because
    /// one would otherwise widen every later interval.
    pub fn differences_by_block(&self) -> Vec<f64> {
        let mean = |values: &[Option<f64>]| {
            let count = values.iter().flatten().count();
            (count > 0).then(|| values.iter().flatten().sum::<f64>() / count as f64)
        };
        let blocks = self.by_block(self.millis().map(|side| shape::mask_outliers(&side)));
        blocks.iter().filter_map(|[before, after]| Some(mean(after)? - mean(before)?)).collect()
    }

    /// Estimates the change. Blocks cancel drift, and without them the interval is widened for it.
    pub fn change(&self, confidence: f64) -> Change {
        let (blocks, widening) = match self.by_block(self.nanos()) {
            blocks if blocks.len() > 1 => (blocks, 1.0),
            _ => (vec![self.nanos()], drift::widening(&self.millis())),
        };
        let blocks = blocks.into_iter().map(|[before, after]| SampleBlock::new(before, after));
        let Some(shift) = statistics::shift(&Vec::from_iter(blocks), confidence) else {
            return Change::default();
        };
        let change_ms = Nanos(shift.estimate).millis();
        let widened = |end| change_ms + widening * (Nanos(end).millis() - change_ms);
        let interval = shift.interval.filter(|_| self.fewest() >= FEWEST_RUNS);
        Change {
            change_ms,
            interval_ms: interval.map(|ends| ends.map(|end| rounded(widened(end)))),
        }
    }
}

/// Rounds to the nanosecond, the precision of the times.
fn rounded(millis: f64) -> f64 {
    Nanos::from_millis(millis).millis()
}
