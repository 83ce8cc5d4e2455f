//! Computes a repeated confidence interval for the mean of paired differences. It stays valid when
//! it is checked after each pair (a "look") and sampling stops at any look (Jennison and Turnbull,
//! "Group Sequential Methods with Applications to Clinical Trials", 2000).
//!
//! Each end's error rate is spread over the looks by a spending function (Lan and DeMets, 1983) of
//! Kim and DeMets' power family. The level of each look is computed for normal values of known
//! variance, and then applied to Student's t.

use statrs::distribution::{Continuous, ContinuousCDF, Normal, StudentsT};

/// When the looks begin, and how they share the risk.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Spending {
    /// With fewer differences, their spread is too uncertain for a look to be worth its risk.
    first_look: usize,
    /// After the fraction `t` of the looks, the lower and the upper end have spent `t` to these
    /// powers of their risks. A large change shows soon, so the lower end always spends early.
    powers: [f64; 2],
}

impl Spending {
    /// For values so noisy that ruling out a change needs most of the looks.
    pub const LATE: Self = Self { first_look: 5, powers: [0.25, 3.0] };
    /// For values so steady that the first look can usually rule out a change.
    pub const EARLY: Self = Self { first_look: 6, powers: [0.25, 0.1] };
}

/// The grid spacing for numerical integration, in standard deviations of one term.
const STEP: f64 = 0.1;
/// The half-width of the grid, in standard deviations.
const REACH: f64 = 7.0;

/// The significance levels of the interim analyses of one recording.
#[derive(Debug, Clone)]
pub(crate) struct Looks {
    first: usize,
    /// The one-sided levels of the lower and the upper end, at each look.
    levels: Vec<[f64; 2]>,
}

impl Looks {
    /// `risks` are the chances that the lower end is ever above the mean, and the upper below it.
    pub fn new(most_differences: usize, risks: [f64; 2], spending: Spending) -> Self {
        let first = spending.first_look.min(most_differences).max(2);
        let [lower, upper] = [0, 1].map(|end| {
            let (risk, power) = (risks[end], spending.powers[end]);
            let share = |count| (count as f64 / most_differences as f64).powf(power);
            bounds(first, &Vec::from_iter((first..=most_differences).map(|it| risk * share(it))))
        });
        let level = |bound| Normal::standard().sf(bound);
        let levels = lower.into_iter().zip(upper).map(|(low, high)| [level(low), level(high)]);
        Self { first, levels: levels.collect() }
    }

    /// Returns None before the first look and after the last.
    pub fn interval(&self, differences: &[f64]) -> Option<[f64; 2]> {
        let [lower, upper] = self.levels.get(differences.len().checked_sub(self.first)?)?;
        let count = differences.len() as f64;
        let mean = differences.iter().sum::<f64>() / count;
        let squares: f64 = differences.iter().map(|it| (it - mean).powi(2)).sum();
        let error = (squares / (count - 1.0) / count).sqrt();
        let t = StudentsT::new(0.0, 1.0, count - 1.0).ok()?;
        Some([mean + t.inverse_cdf(*lower) * error, mean - t.inverse_cdf(*upper) * error])
    }
}

/// Returns the z-score at which each look stops, so that the chance of having stopped by then is
/// `spent`. The statistic is a sum of standard normal terms, first checked after `first` terms.
///
/// The distribution of the sums that have not stopped is carried from look to look.
fn bounds(first: usize, spent: &[f64]) -> Vec<f64> {
    let cells = |terms: usize| (REACH * (terms as f64).sqrt() / STEP) as usize;
    let middle = cells(first + spent.len());
    let sum_at = |cell: usize| (cell as f64 - middle as f64) * STEP;
    let chance =
        |sum: f64, deviation: f64| Normal::standard().pdf(sum / deviation) * STEP / deviation;
    let reach = cells(1);
    let next_term: Vec<_> =
        (0..=2 * reach).map(|it| chance((it as f64 - reach as f64) * STEP, 1.0)).collect();
    let mut going: Vec<_> =
        (0..=2 * middle).map(|cell| chance(sum_at(cell), (first as f64).sqrt())).collect();
    let (mut bounds, mut spent_before) = (Vec::new(), 0.0);
    for (&spent, terms) in spent.iter().zip(first..) {
        let (mut to_stop, mut bound) = (spent - spent_before, 0.0);
        for (cell, chance) in going.iter_mut().enumerate().rev() {
            if *chance > to_stop {
                bound = sum_at(cell) + STEP * (0.5 - to_stop / *chance);
                *chance -= to_stop;
                break;
            }
            to_stop -= std::mem::take(chance);
        }
        bounds.push(bound / (terms as f64).sqrt());
        spent_before = spent;
        let mut next = vec![0.0; going.len() + 2 * reach];
        for (cell, chance) in going.iter().enumerate().filter(|(_, it)| **it > 0.0) {
            next[cell..].iter_mut().zip(&next_term).for_each(|(into, it)| *into += chance * it);
        }
        going.copy_from_slice(&next[reach..=reach + 2 * middle]);
    }
    bounds
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The reference solves `1 - multivariate_normal(cov=c).cdf(bounds) == spent` in SciPy for one
    /// bound after another, where `c[i][j]` is the root of the fewer terms over the more.
    #[test]
    fn the_bounds_agree_with_scipy() {
        let found = bounds(2, &[0.01, 0.02, 0.05]);
        for (found, expected) in found.into_iter().zip([2.3263, 2.1709, 1.7098]) {
            assert!((found - expected).abs() < 0.003, "{found} for {expected}");
        }
    }

    /// `scipy.stats.t.interval(0.9, 2, loc=7, scale=scipy.stats.sem([4, 7, 10]))`
    #[test]
    fn a_single_look_is_students_interval() {
        let [low, high] =
            Looks::new(3, [0.05; 2], Spending::LATE).interval(&[4.0, 7.0, 10.0]).unwrap();
        assert!((low - 1.942).abs() < 0.02 && (high - 12.058).abs() < 0.02, "{low} to {high}");
    }

    #[test]
    fn there_is_no_interval_outside_the_looks() {
        let looks = Looks::new(8, [0.025, 0.05], Spending::LATE);
        let has_one = (0..10).filter(|&count| looks.interval(&vec![1.0; count]).is_some());
        assert_eq!(Vec::from_iter(has_one), [5, 6, 7, 8]);
    }
}
