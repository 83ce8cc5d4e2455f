//! Estimates the Hodges-Lehmann shift between two samples, with the interval that inverts the
//! Mann-Whitney test (Hollander and Wolfe, "Nonparametric Statistical Methods", chapter 4).
//!
//! Both are order statistics of the differences between every value after and every value before.
//! With several blocks, differences are taken only inside each, so whatever moves a whole block
//! cancels. One block is the plain method, and blocks of one pair each are the sign test.
//!
//! The differences are never stored: one of a given rank is found by bisecting on its value.

use statrs::distribution::{ContinuousCDF, Normal};

/// Up to this many differences, their null distribution is computed exactly.
const MOST_EXACT: u64 = 2500;

/// Values that were measured under the same conditions.
#[derive(Debug, Clone)]
pub(crate) struct SampleBlock {
    before: Vec<i64>,
    after: Vec<i64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Shift {
    pub estimate: i64,
    /// Includes both ends. None if there are too few values for the confidence.
    pub interval: Option<[i64; 2]>,
}

/// `confidence` is two-sided. Returns None unless some block has values from both samples.
pub(crate) fn shift(blocks: &[SampleBlock], confidence: f64) -> Option<Shift> {
    let count: u64 = blocks.iter().map(SampleBlock::pairs).sum();
    let last = count.checked_sub(1)?;
    let at = |rank| difference_at(blocks, rank);
    let tail = (1.0 - confidence) / 2.0;
    let outside =
        if count <= MOST_EXACT { exact_cut(blocks, tail) } else { normal_cut(blocks, count, tail) };
    Some(Shift {
        estimate: at(last / 2).midpoint(at(count / 2)),
        interval: outside.map(|outside| [at(outside), at(last - outside)]),
    })
}

/// Returns the `part` quantile of the standard normal distribution.
pub(crate) fn normal_quantile(part: f64) -> f64 {
    Normal::standard().inverse_cdf(part)
}

impl SampleBlock {
    pub fn new(mut before: Vec<i64>, mut after: Vec<i64>) -> Self {
        before.sort_unstable();
        after.sort_unstable();
        Self { before, after }
    }

    fn pairs(&self) -> u64 {
        self.before.len() as u64 * self.after.len() as u64
    }

    fn differences_up_to(&self, limit: i64) -> u64 {
        let (mut above, mut count) = (0, 0);
        for after in &self.after {
            let rest = self.before[above..].iter();
            above += rest.take_while(|&&before| after.saturating_sub(before) > limit).count();
            count += (self.before.len() - above) as u64;
        }
        count
    }

    /// The chance of each value of the statistic U when nothing has shifted. The counts are the
    /// coefficients of a Gaussian binomial, built one factor at a time.
    fn null_distribution(&self) -> Vec<f64> {
        let (n, m) = (self.before.len(), self.after.len());
        let mut counts = vec![0_i128; n * m + 1];
        counts[0] = 1;
        for factor in 1..=n.min(m) {
            let power = n.max(m) + factor;
            (power..counts.len()).rev().for_each(|u| counts[u] -= counts[u - power]);
            (factor..counts.len()).for_each(|u| counts[u] += counts[u - factor]);
        }
        let total = counts.iter().sum::<i128>() as f64;
        counts.into_iter().map(|count| count as f64 / total).collect()
    }

    /// Returns the variance of U, corrected for ties within a sample. Ties across the samples occur
    /// only at isolated shifts.
    fn null_variance(&self) -> f64 {
        let groups = [&self.before, &self.after].into_iter().flat_map(|it| it.chunk_by(i64::eq));
        let ties: f64 = groups.map(|it| (it.len() as f64).powi(3) - it.len() as f64).sum();
        let size = (self.before.len() + self.after.len()) as f64;
        self.pairs() as f64 / 12.0 * (size + 1.0 - ties / (size * (size - 1.0)).max(1.0))
    }
}

/// Returns the difference of the given rank. The smallest has rank 0.
fn difference_at(blocks: &[SampleBlock], rank: u64) -> i64 {
    let (mut low, mut high) = (i64::MIN, i64::MAX);
    while low < high {
        let middle = low.saturating_add_unsigned(low.abs_diff(high) / 2);
        if blocks.iter().map(|block| block.differences_up_to(middle)).sum::<u64>() > rank {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    low
}

/// How many differences lie outside the interval at each end: the largest `u` with
/// P(U ≤ u) ≤ `tail`. Ties only make this interval safer.
fn exact_cut(blocks: &[SampleBlock], tail: f64) -> Option<u64> {
    let chances = blocks.iter().map(SampleBlock::null_distribution).reduce(|sum, next| {
        let mut both = vec![0.0; sum.len() + next.len() - 1];
        for (offset, chance) in next.iter().enumerate() {
            both[offset..].iter_mut().zip(&sum).for_each(|(into, it)| *into += it * chance);
        }
        both
    })?;
    let cumulative = chances.iter().scan(0.0, |sum, chance| {
        *sum += chance;
        Some(*sum)
    });
    // A tail of exactly 1 in 20 must not be lost to rounding.
    (cumulative.take_while(|&sum| sum <= tail * (1.0 + 1e-9)).count() as u64).checked_sub(1)
}

/// Like [`exact_cut`], but by the normal approximation, corrected for continuity and ties.
fn normal_cut(blocks: &[SampleBlock], count: u64, tail: f64) -> Option<u64> {
    let deviation = blocks.iter().map(SampleBlock::null_variance).sum::<f64>().sqrt();
    let cut = count as f64 / 2.0 - 0.5 + normal_quantile(tail) * deviation;
    (cut >= 0.0).then_some(cut as u64)
}

#[cfg(test)]
mod tests {
    //! The reference values are from SciPy 1.17, by inverting its test:
    //!
    //! ```python
    //! d = numpy.subtract.outer(y, x)
    //! p = lambda s, side: mannwhitneyu(y - s, x, alternative=side, method=method).pvalue
    //! tail = (1 - confidence) / 2 + 1e-12
    //! estimate = numpy.median(d)
    //! low = min(s for s in d.flat if p(s + 0.5, "greater") > tail)
    //! high = max(s for s in d.flat if p(s - 0.5, "less") > tail)
    //! ```

    use proptest::prelude::*;

    use super::*;

    const X: [i64; 10] = [4012, 3871, 4105, 3950, 4230, 3999, 3904, 4061, 4148, 3827];
    const Y: [i64; 10] = [4203, 4377, 4090, 4156, 4481, 4266, 4019, 4312, 4238, 4135];

    fn plain(x: &[i64], y: &[i64], confidence: f64) -> (i64, Option<[i64; 2]>) {
        let found = shift(&[SampleBlock::new(x.to_vec(), y.to_vec())], confidence).unwrap();
        (found.estimate, found.interval)
    }

    fn series(count: i64, value: fn(i64) -> i64) -> Vec<i64> {
        (0..count).map(value).collect()
    }

    #[test]
    fn small_samples_agree_with_scipys_exact_method() {
        assert_eq!(plain(&X, &Y, 0.90), (213, Some([98, 329])));
        assert_eq!(plain(&X, &Y, 0.95), (213, Some([82, 362])));
        assert_eq!(plain(&X, &Y, 0.99), (213, Some([30, 395])));
        assert_eq!(plain(&X[..4], &Y[..7], 0.90), (236, Some([69, 427])));
        assert_eq!(plain(&X[..3], &Y[..3], 0.90), (219, Some([-15, 506])));
    }

    #[test]
    fn large_and_tied_samples_agree_with_scipys_asymptotic_method() {
        let (x, y) = (series(80, |i| i * i * 7 % 1009), series(70, |i| i * i * 11 % 997 + 60));
        assert_eq!(plain(&x, &y, 0.9), (79, Some([-8, 166])));
        let (x, y) = (series(80, |i| i * i % 7), series(70, |i| i * i % 11));
        assert_eq!(plain(&x, &y, 0.9), (2, Some([1, 2])));
        let x = series(80, |i| (i * 37 % 101 - 70).max(0));
        assert_eq!(plain(&x, &series(70, |i| i * i * 11 % 997), 0.9), (423, Some([387, 514])));
    }

    /// `scipy.stats.quantile_test(y - x).confidence_interval(0.9)`
    #[test]
    fn pairs_agree_with_scipys_interval_of_the_median() {
        let pairs: Vec<_> =
            X.iter().zip(Y).map(|(&x, y)| SampleBlock::new(vec![x], vec![y])).collect();
        assert_eq!(shift(&pairs, 0.9), Some(Shift { estimate: 228, interval: Some([90, 308]) }));
    }

    #[test]
    fn blocks_cancel_a_drift_that_hides_the_shift() {
        let blocks = (0..5).map(|it| it * 500).map(|at| ([at, at + 9], [at + 52, at + 47]));
        let blocked: Vec<_> =
            blocks.clone().map(|(x, y)| SampleBlock::new(x.into(), y.into())).collect();
        assert_eq!(shift(&blocked, 0.9).unwrap().interval, Some([38, 52]));
        let (x, y): (Vec<_>, Vec<_>) = blocks.unzip();
        assert!(plain(&x.concat(), &y.concat(), 0.9).1.unwrap()[0] < 0);
    }

    #[test]
    fn too_few_values_have_no_interval() {
        assert_eq!(plain(&X[..3], &Y[..3], 0.95), (219, None));
        assert_eq!(shift(&[SampleBlock::new(vec![1], Vec::new())], 0.9), None);
    }

    #[test]
    fn billions_of_differences_are_not_stored() {
        let (x, y) = (series(50_000, |i| i), series(50_000, |i| i + 700));
        assert_eq!(plain(&x, &y, 0.9).0, 700);
    }

    proptest! {
        #[test]
        fn bisection_finds_what_sorting_does(
            x in prop::collection::vec(prop_oneof![-9..9_i64, any::<i64>()], 1..8),
            y in prop::collection::vec(prop_oneof![-9..9_i64, any::<i64>()], 1..8),
        ) {
            let mut all: Vec<_> =
                y.iter().flat_map(|y| x.iter().map(|x| y.saturating_sub(*x))).collect();
            all.sort_unstable();
            let blocks = [SampleBlock::new(x, y)];
            let found: Vec<_> = (0..all.len()).map(|it| difference_at(&blocks, it as u64)).collect();
            prop_assert_eq!(found, all);
        }
    }
}
