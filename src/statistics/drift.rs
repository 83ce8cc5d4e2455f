//! Widens a confidence interval to allow for autocorrelation between consecutive runs.
//!
//! With a correlation of ρ between neighbours, and ρ² at twice the distance and so on, the variance
//! of a long series' mean is (1 + ρ) / (1 − ρ) times that of independent values.

use super::shape;

/// Ten values are too few to estimate their correlation, so at least this is assumed. It was chosen
/// on the series of docs/reference/statistics.md, and makes a 90% interval about as wide as a
/// plain 95% one.
const LEAST_CORRELATION: f64 = 0.175;
/// Beyond this the factor grows without bound, and hides changes far larger than the whole drift.
const MOST_CORRELATION: f64 = 0.8;

/// Returns the factor by which to widen an interval that assumes independent values.
pub(crate) fn widening(series: &[Vec<f64>]) -> f64 {
    let correlation = correlation(series).unwrap_or(0.0).clamp(LEAST_CORRELATION, MOST_CORRELATION);
    ((1.0 + correlation) / (1.0 - correlation)).sqrt()
}

/// Estimates the lag-1 autocorrelation, pooled over the series, minus half its standard error.
fn correlation(series: &[Vec<f64>]) -> Option<f64> {
    let (mut products, mut squares, mut count) = (0.0, 0.0, 0.0);
    for values in series {
        let values = Vec::from_iter(shape::mask_outliers(values).into_iter().flatten());
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        products += values.windows(2).map(|it| (it[0] - mean) * (it[1] - mean)).sum::<f64>();
        squares += values.iter().map(|it| (it - mean).powi(2)).sum::<f64>();
        count += values.len() as f64;
    }
    // Subtracting each series' own mean lowers the estimate by this much.
    let bias = series.len() as f64 / count;
    (squares > 0.0).then(|| products / squares + bias - 0.5 / count.sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_series_that_wanders_widens_more_than_one_that_does_not() {
        let of = |value: fn(usize) -> usize| {
            widening(&[(0..30).map(|at| 400.0 + value(at) as f64).collect()])
        };
        let least = (1.175_f64 / 0.825).sqrt();
        assert_eq!([of(|at| at % 2 * 9), of(|_| 0)], [least; 2]);
        assert!(of(|at| at / 10 % 2 * 20 + at % 2 * 5) > 2.0);
        assert!(of(|at| if at == 7 { 9000 } else { at }) > 1.5, "one outlier hides no drift");
    }
}
