//! Detects outliers, drift and two peaks in a series of measurements.
//!
//! An effect is reported only if it is both unlikely by chance and large enough to matter.

use statrs::distribution::{ContinuousCDF, StudentsT};

use super::{median, sorted};

/// With fewer values, neither a trend nor a second peak can be distinguished from chance.
const FEWEST_FOR_SHAPE: usize = 8;

/// Returns how far from the median an outlier is. It has a modified z-score above 3.5 (Iglewicz
/// and Hoaglin, 1993), and differs from the median by at least 10%.
pub(crate) fn outlier_distance(values: &[f64], centre: f64) -> f64 {
    let distances: Vec<_> = values.iter().map(|value| (value - centre).abs()).collect();
    (3.5 / 0.6745 * median(&distances).unwrap_or_default()).max(centre.abs() / 10.0)
}

/// Returns the range of values that are not outliers, or None for fewer than five values.
pub(crate) fn usual_range(values: &[f64]) -> Option<[f64; 2]> {
    let centre = median(values).filter(|_| values.len() >= 5)?;
    let limit = outlier_distance(values, centre);
    Some([centre - limit, centre + limit])
}

/// The positions of the values outside the usual range.
pub(crate) fn outliers(values: &[f64]) -> Vec<usize> {
    let masked = mask_outliers(values);
    (0..masked.len()).filter(|&at| masked[at].is_none()).collect()
}

/// Returns the values, with None in place of each outlier.
pub(crate) fn mask_outliers(values: &[f64]) -> Vec<Option<f64>> {
    let [low, high] = usual_range(values).unwrap_or([f64::MIN, f64::MAX]);
    values.iter().map(|&value| (low..=high).contains(&value).then_some(value)).collect()
}

/// Returns the medians of the first and last thirds, if they are 3% apart and the values correlate
/// with run order (Spearman's correlation, p < 0.01).
pub(crate) fn drift(values: &[f64]) -> Option<[f64; 2]> {
    let third = values.len() / 3;
    let (early, late) = (median(&values[..third])?, median(&values[values.len() - third..])?);
    let is_drift = values.len() >= FEWEST_FOR_SHAPE
        && (late - early).abs() > 0.03 * early.abs()
        && trend_p_value(values)? < 0.01;
    is_drift.then_some([early, late])
}

fn trend_p_value(values: &[f64]) -> Option<f64> {
    let (ordered, middle) = (sorted(values), (values.len() as f64 - 1.0) / 2.0);
    let (mut product, mut rank_squares, mut place_squares) = (0.0, 0.0, 0.0);
    for (place, value) in values.iter().enumerate() {
        let first = ordered.partition_point(|it| it < value);
        let last = ordered.partition_point(|it| it <= value) - 1;
        let (rank, place) = ((first + last) as f64 / 2.0 - middle, place as f64 - middle);
        product += rank * place;
        rank_squares += rank * rank;
        place_squares += place * place;
    }
    let (rho, freedom) =
        (product / (rank_squares * place_squares).sqrt(), values.len() as f64 - 2.0);
    let t = rho.abs() * (freedom / (1.0 - rho * rho).max(f64::EPSILON)).sqrt();
    let distribution = StudentsT::new(0.0, 1.0, freedom).ok()?;
    t.is_finite().then(|| 2.0 * distribution.sf(t))
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Peak {
    pub count: usize,
    pub mean: f64,
}

/// Returns the best split into a low and a high group of at least a fifth each, if the groups are
/// 4% apart and better separated (Ashman's D) than the two halves of one peak would be.
pub(crate) fn two_peaks(values: &[f64]) -> Option<[Peak; 2]> {
    if values.len() < FEWEST_FOR_SHAPE {
        return None;
    }
    let (ordered, size) = (sorted(values), values.len());
    let (total, fewest) = (ordered.iter().sum::<f64>(), size.div_ceil(5).max(3));
    let cuts = ordered[..size - fewest].iter().zip(1..).scan(0.0, |sum, (value, count)| {
        *sum += value;
        let high = Peak { count: size - count, mean: (total - *sum) / (size - count) as f64 };
        Some([Peak { count, mean: *sum / count as f64 }, high])
    });
    let between = |[low, high]: &[Peak; 2]| {
        low.count as f64 * high.count as f64 * (high.mean - low.mean).powi(2)
    };
    let [low, high] = cuts.skip(fewest - 1).max_by(|a, b| between(a).total_cmp(&between(b)))?;
    let own_mean = |at| if at < low.count { low.mean } else { high.mean };
    let within: f64 = ordered.iter().enumerate().map(|(at, it)| (it - own_mean(at)).powi(2)).sum();
    let spread = (within / (size - 2) as f64).sqrt();
    // Halves of a normal sample seldom reach the first term. Those of a uniform one tend to 3.46.
    let least = (2.4 + 8.0 / (size as f64).sqrt()).max(3.7);
    (high.mean - low.mean > (least * spread).max(0.04 * low.mean.abs())).then_some([low, high])
}

#[cfg(test)]
mod tests {
    use super::*;

    const STEADY: [f64; 10] = [401., 387., 410., 395., 423., 399., 390., 406., 414., 382.];

    /// `scipy.stats.spearmanr(range(10), values).pvalue`
    #[test]
    fn the_trend_agrees_with_scipy() {
        let p = trend_p_value(&[5., 3., 8., 8., 6., 11., 9., 14., 11., 15.]).unwrap();
        assert!((p - 0.000_273_636_600_572_597).abs() < 1e-12, "{p}");
    }

    #[test]
    fn steady_constant_and_short_series_have_no_shape() {
        for values in [&STEADY[..], &[7.0; 12], &[0.0; 12], &[1.0, 90.0], &[]] {
            assert_eq!((outliers(values), drift(values), two_peaks(values)), (vec![], None, None));
        }
    }

    #[test]
    fn each_shape_is_found() {
        let with = |extra: fn(usize) -> f64| -> Vec<_> {
            STEADY.iter().enumerate().map(|(at, value)| value + extra(at)).collect()
        };
        assert_eq!(outliers(&with(|at| if at == 3 { 150.0 } else { 0.0 })), [3]);
        assert_eq!(drift(&with(|at| at as f64 * 20.0)), Some([407.0, 562.0]));
        let peaks = two_peaks(&with(|at| if at % 3 == 0 { 120.0 } else { 0.0 })).unwrap();
        assert_eq!(peaks.map(|peak| peak.count), [6, 4]);
    }
}
