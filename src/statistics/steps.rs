//! Finds where a series changes its level.
//!
//! Steps mask one another, because each inflates the noise in the test for the next. So the series
//! is first cut in too many places, and the weakest cut is removed until all that remain pass a
//! t-test, with a Bonferroni correction for the choice of position. This is binary segmentation
//! (Scott and Knott, 1974) with backward elimination.

use statrs::distribution::{ContinuousCDF, StudentsT};

use super::median;

/// With fewer values, a step cannot be distinguished from noise.
pub(crate) const FEWEST_VALUES: usize = 3;

/// The initial number of cuts is half the number of values up to `DENSE_CUTS`, and a third of it up
/// to `MOST_CUTS`.
const DENSE_CUTS: usize = 16;
const MOST_CUTS: usize = 200;

/// The median distance between two normal values, in standard deviations.
const MEDIAN_DISTANCE: f64 = 0.953_873;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct LevelShift {
    /// The position of the first value at the new level.
    pub at: usize,
    pub size: f64,
    /// Half the width of its interval.
    pub margin: f64,
    /// An upper bound on the chance of so clear a step anywhere in a series that has none.
    pub chance: f64,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct StepCriteria {
    /// The share of series with no step that may show one.
    pub false_alarms: f64,
    /// The noise is known to be at least this.
    pub least_noise: f64,
    pub least_size: f64,
}

/// Returns the steps in order, and the standard deviation around their levels.
pub(crate) fn steps(values: &[f64], criteria: StepCriteria) -> Option<(Vec<LevelShift>, f64)> {
    let segmenter = Segmenter::new(values, criteria).filter(|_| values.len() >= FEWEST_VALUES)?;
    let mut edges = vec![0, values.len()];
    for _ in 0..(values.len() / 2).min(DENSE_CUTS).max(values.len() / 3).min(MOST_CUTS) {
        let cuts = edges.windows(2).filter_map(|level| segmenter.best_cut(level[0], level[1]));
        edges.extend(cuts.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(at, _)| at));
        edges.sort_unstable();
    }
    loop {
        for index in 1..edges.len() - 1 {
            edges[index] = segmenter
                .best_cut(edges[index - 1], edges[index + 1])
                .map_or(edges[index], |it| it.0);
        }
        let noise = segmenter.noise(&edges);
        let steps = segmenter.test(&edges, noise)?;
        let failing = steps
            .iter()
            .filter(|it| it.chance > criteria.false_alarms || it.size.abs() <= criteria.least_size);
        match failing.min_by(|a, b| (a.size.abs() / a.margin).total_cmp(&(b.size.abs() / b.margin)))
        {
            Some(weakest) => edges.retain(|&edge| edge != weakest.at),
            None => return Some((steps, noise)),
        }
    }
}

struct Segmenter<'a> {
    values: &'a [f64],
    /// The sum of the values before each position.
    sums: Vec<f64>,
    criteria: StepCriteria,
}

impl<'a> Segmenter<'a> {
    fn new(values: &'a [f64], criteria: StepCriteria) -> Option<Self> {
        let running = values.iter().scan(0.0, |sum, value| {
            *sum += value;
            Some(*sum)
        });
        // Cuts that are fitted to the noise underestimate it. Distances between neighbours do not
        // depend on the cuts, and few of them span a step.
        let mut distances: Vec<_> =
            values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect();
        distances.sort_by(f64::total_cmp);
        distances.pop();
        let least_noise =
            (median(&distances)? / MEDIAN_DISTANCE).max(criteria.least_noise).max(f64::EPSILON);
        Some(Self {
            values,
            sums: [0.0].into_iter().chain(running).collect(),
            criteria: StepCriteria { least_noise, ..criteria },
        })
    }

    fn mean(&self, from: usize, to: usize) -> f64 {
        (self.sums[to] - self.sums[from]) / (to - from) as f64
    }

    /// The size of a step at `at`, and its standard error in units of the noise.
    fn step(&self, from: usize, at: usize, to: usize) -> (f64, f64) {
        (
            self.mean(at, to) - self.mean(from, at),
            (1.0 / (at - from) as f64 + 1.0 / (to - at) as f64).sqrt(),
        )
    }

    /// Returns the position of the cut that explains the most variance, and its score.
    fn best_cut(&self, from: usize, to: usize) -> Option<(usize, f64)> {
        let gains = (from + 1..to)
            .map(|at| (at, self.step(from, at, to)))
            .map(|(at, (size, error))| (at, size.abs() / error));
        gains.max_by(|a, b| a.1.total_cmp(&b.1))
    }

    fn degrees_of_freedom(&self, edges: &[usize]) -> f64 {
        (self.values.len() + 1 - edges.len()) as f64
    }

    fn noise(&self, edges: &[usize]) -> f64 {
        let squares = edges.windows(2).flat_map(|level| {
            let mean = self.mean(level[0], level[1]);
            self.values[level[0]..level[1]].iter().map(move |value| (value - mean).powi(2))
        });
        (squares.sum::<f64>() / self.degrees_of_freedom(edges))
            .sqrt()
            .max(self.criteria.least_noise)
    }

    fn test(&self, edges: &[usize], noise: f64) -> Option<Vec<LevelShift>> {
        let student = StudentsT::new(0.0, 1.0, self.degrees_of_freedom(edges)).ok()?;
        // Each place is tried in both directions, and each further step has as many to choose from.
        let tries = (2 * (self.values.len() - 1) * (edges.len() - 2).max(1)) as f64;
        let critical = student.inverse_cdf(1.0 - self.criteria.false_alarms / tries);
        let steps = edges.windows(3).map(|around| {
            let (size, error) = self.step(around[0], around[1], around[2]);
            let chance = (tries * student.sf(size.abs() / (error * noise))).min(1.0);
            LevelShift { at: around[1], size, margin: critical * error * noise, chance }
        });
        Some(steps.collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CRITERIA: StepCriteria =
        StepCriteria { false_alarms: 0.05, least_noise: 0.0, least_size: 0.0 };

    fn places(values: &[f64], criteria: StepCriteria) -> Vec<usize> {
        steps(values, criteria).unwrap().0.iter().map(|step| step.at).collect()
    }

    #[test]
    fn one_step_is_students_test_with_bonferronis_correction() {
        let (found, _) = steps(&[10.0, 10.2, 9.6, 10.3, 14.0, 14.1, 14.7, 13.5], CRITERIA).unwrap();
        // Neighbours' distances put the noise at 0.6 / 0.953873, and 7 places are tried both ways.
        let expected = 14.0
            * StudentsT::new(0.0, 1.0, 6.0).unwrap().sf(4.05 / (0.6 / 0.953_873 * 0.5_f64.sqrt()));
        assert_eq!(found.len(), 1);
        assert!(
            (found[0].size - 4.05).abs() < 1e-9 && (found[0].chance - expected).abs() < 1e-9,
            "{found:?}"
        );
    }

    #[test]
    fn steps_that_hide_one_another_are_all_found() {
        let values = [10.0, 10.1, 9.9, 10.0, 20.1, 20.0, 19.9, 20.0, 10.0, 10.1, 9.9, 10.0];
        assert_eq!(places(&values, CRITERIA), [4, 8]);
    }

    #[test]
    fn a_long_series_may_have_many_steps() {
        let value = |at: usize| (at / 5 % 2 * 10) as f64 + [0.0, 0.2, -0.1][at % 3];
        let values: Vec<_> = (0..150).map(value).collect();
        assert_eq!(places(&values, CRITERIA), Vec::from_iter((5..150).step_by(5)));
    }

    #[test]
    fn a_step_must_stand_out_from_the_noise_and_be_large_enough() {
        let values = [10.0, 10.0, 10.0, 10.0, 10.5, 10.5, 10.5, 10.5];
        assert_eq!(places(&values, CRITERIA), [4]);
        assert!(places(&values, StepCriteria { least_noise: 0.4, ..CRITERIA }).is_empty());
        assert!(places(&values, StepCriteria { least_size: 0.6, ..CRITERIA }).is_empty());
        assert!(places(&[10.0, 12.0, 9.0, 11.5, 10.5, 12.5, 9.5, 12.0], CRITERIA).is_empty());
    }

    #[test]
    fn two_values_are_too_few() {
        assert_eq!(steps(&[1.0, 9.0], CRITERIA), None);
    }
}
