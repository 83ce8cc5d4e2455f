//! Tests whether the second sample has more extremely high values than the first.
//!
//! The threshold comes from the pooled samples. If nothing has changed, every value is equally
//! likely to exceed it, so the tests assume no particular distribution.

use statrs::distribution::{Discrete, DiscreteCDF, Hypergeometric};

use super::{median, shape, sorted};

/// The share of the high values that the sequential test expects in the second sample if they are
/// new there. It is under 1, so that one in the first sample does not end the test.
const SHARE_IF_NEW: f64 = 0.95;

/// Consecutive sorted values with at least this ratio have a wide gap between them.
const WIDE_GAP: f64 = 1.5;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct HighValues {
    pub above: f64,
    pub counts: [usize; 2],
    sizes: [usize; 2],
    /// The number of thresholds tried. The p-values are multiplied by it.
    tries: f64,
}

impl HighValues {
    /// Counts the pooled outliers that are also `least_excess` above the median. If a wide gap
    /// divides them, it is tried as a second threshold, and the smaller p-value wins.
    pub fn of(samples: [&[f64]; 2], least_excess: f64) -> Option<Self> {
        let all = sorted(&samples.concat());
        let edge = shape::usual_range(&all)?[1].max(median(&all)? + least_excess);
        let gaps = all[all.partition_point(|&it| it <= edge)..].windows(2);
        let widest = gaps.max_by(|a, b| (a[1] / a[0]).total_cmp(&(b[1] / b[0])));
        let gap = widest.filter(|it| it[1] >= WIDE_GAP * it[0]).map(|it| it[0]);
        let counted = [Some(edge), gap].into_iter().flatten().map(|above| Self {
            above,
            counts: samples.map(|sample| sample.iter().filter(|&&it| it > above).count()),
            sizes: samples.map(<[f64]>::len),
            tries: if gap.is_some() { 2.0 } else { 1.0 },
        });
        counted.min_by(|a, b| a.p_value().total_cmp(&b.p_value()))
    }

    /// Returns how much larger the share of high values is in the second sample.
    pub fn rise_in_share(&self) -> f64 {
        let share = |side: usize| self.counts[side] as f64 / self.sizes[side] as f64;
        share(1) - share(0)
    }

    /// The one-sided mid-p value of Fisher's exact test.
    pub fn p_value(&self) -> f64 {
        self.p_value_of(self.counts[1])
    }

    /// Returns the smallest p-value that this number of high values could give.
    pub fn least_p_value(&self) -> f64 {
        self.p_value_of((self.counts[0] + self.counts[1]).min(self.sizes[1]))
    }

    fn p_value_of(&self, in_second: usize) -> f64 {
        let [high, all] = [self.counts, self.sizes].map(|[first, second]| (first + second) as u64);
        let in_second = in_second as u64;
        // The distribution is symmetric in these counts, and fewer draws make a shorter sum.
        let Ok(chances) = Hypergeometric::new(all, self.sizes[1] as u64, high) else { return 1.0 };
        self.tries * (chances.sf(in_second) + chances.ln_pmf(in_second).exp() / 2.0)
    }

    /// Returns a p-value that stays valid under repeated testing, if both samples grow at the same
    /// rate. It is the inverse of the likelihood ratio in Wald's sequential test.
    pub fn sequential_p_value(&self) -> f64 {
        let by_chance = self.sizes[1] as f64 / (self.sizes[0] + self.sizes[1]) as f64;
        let odds = [(1.0 - by_chance) / (1.0 - SHARE_IF_NEW), by_chance / SHARE_IF_NEW];
        self.tries
            * (odds[0].ln() * self.counts[0] as f64 + odds[1].ln() * self.counts[1] as f64).exp()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn thirty_with(slow: [usize; 2]) -> HighValues {
        let sample = |slow| -> Vec<_> {
            (0..30)
                .map(|at| 400.0 + (at % 7) as f64 + if at < slow { 800.0 } else { 0.0 })
                .collect()
        };
        HighValues::of([&sample(slow[0]), &sample(slow[1])], 8.0).unwrap()
    }

    /// `h = scipy.stats.hypergeom(60, first + second, 30); h.sf(second) + h.pmf(second) / 2`
    #[test]
    fn the_p_value_agrees_with_scipy() {
        for (slow, expected) in
            [([0, 6], 0.00593), ([0, 4], 0.0281), ([0, 2], 0.12288), ([5, 7], 0.27037)]
        {
            let found = thirty_with(slow);
            assert_eq!(found.counts, slow);
            assert!((found.p_value() - expected).abs() < 1e-5, "{slow:?}: {}", found.p_value());
        }
    }

    #[test]
    fn mild_outliers_in_the_first_sample_hide_no_far_ones_in_the_second() {
        let sample =
            |by| Vec::from_iter((0..30).map(|at| f64::from(400 + at % 7 + by * u32::from(at < 5))));
        let found = HighValues::of([&sample(100), &sample(3000)], 8.0).unwrap();
        assert!(found.counts == [0, 5] && found.p_value() < 0.03, "{found:?}");
    }

    #[test]
    fn thousands_of_runs_have_a_p_value() {
        let found = HighValues { above: 0.0, counts: [100, 200], sizes: [5000; 2], tries: 1.0 };
        assert!(found.p_value() < 1e-6 && found.least_p_value() < 1e-6, "{}", found.p_value());
    }

    #[test]
    fn the_sequential_test_needs_six_new_values_or_more_after_an_old_one() {
        let is_clear = |slow| thirty_with(slow).sequential_p_value() <= 0.025;
        assert_eq!([[0, 5], [0, 6], [1, 9], [1, 10]].map(is_clear), [false, true, false, true]);
    }
}
