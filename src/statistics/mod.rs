//! Provides the statistical methods. They work on plain numbers, not on launches.

pub(crate) mod drift;
pub(crate) mod sequential;
pub(crate) mod shape;
mod shift;
pub(crate) mod slow_group;
pub(crate) mod steps;

pub(crate) use shift::{SampleBlock, normal_quantile, shift};

pub(crate) fn sorted(values: &[f64]) -> Vec<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted
}

pub(crate) fn median(values: &[f64]) -> Option<f64> {
    quantile(&sorted(values), 0.5)
}

/// Returns the `part` quantile of sorted values, or None if there are none. It interpolates
/// linearly (definition 7 of Hyndman and Fan, 1996, as in NumPy and Macrobenchmark).
pub(crate) fn quantile(sorted: &[f64], part: f64) -> Option<f64> {
    let position = part * sorted.len().checked_sub(1)? as f64;
    let (below, above) =
        (sorted.get(position.floor() as usize)?, sorted.get(position.ceil() as usize)?);
    Some(below + (above - below) * position.fract())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_interpolate() {
        let values = [10.0, 20.0, 30.0, 50.0];
        assert_eq!(
            [0.0, 0.5, 1.0].map(|part| quantile(&values, part).unwrap()),
            [10.0, 25.0, 50.0]
        );
        assert_eq!(quantile(&[], 0.5), None);
    }
}
