//! Defines budgets, which are limits on a metric that need no baseline.

use std::str::FromStr;

use amsa_reports::answer::{BudgetUse, Sample};

use crate::compare::Metric;
use crate::compare::selection::{LaunchKind, RunSelection};
use crate::compare::series::Series;
use crate::model::Model;
use crate::runs::summary::sample;
use crate::statistics::{quantile, sorted};

pub(crate) const MEDIAN: f64 = 50.0;

#[derive(Debug, Clone)]
pub(crate) struct Budget {
    pub scope: RunSelection,
    /// If None, the first of [`Metric::WHOLE`] that the series has is used.
    pub metric: Option<Metric>,
    pub percentile: f64,
    pub max_ms: f64,
}

/// The result of checking one series against a budget, and the values used.
pub(crate) struct MeasuredBudget {
    pub budget: BudgetUse,
    pub sample: Sample,
}

impl Budget {
    /// Defaults the metric to the deciding metric, if exactly one was chosen. The app's part is not
    /// a default, because that would loosen a limit that was written for TTID.
    pub fn with_default_metric(&self, deciding: &[Metric]) -> Self {
        let sole = deciding.first().filter(|it| deciding.len() == 1 && **it != Metric::AppPart);
        Self { metric: self.metric.as_ref().or(sole).cloned(), ..self.clone() }
    }

    /// Navigations are covered only when the budget or the whole gate is about them.
    pub(super) fn covers(&self, series: &Series, gate: &RunSelection) -> bool {
        let is_requested = !series.subject.cohort.in_app
            || series.benchmark.is_some()
            || self.scope.kind.or(gate.kind) == Some(LaunchKind::InApp);
        is_requested && self.scope.admits(series)
    }

    /// Returns None if the series does not have the metric.
    pub(super) fn measure(&self, series: &Series, model: &Model) -> Option<MeasuredBudget> {
        let usual = || Metric::WHOLE.into_iter().find(|it| series.mostly_lists(it));
        let metric = self.metric.clone().or_else(usual).filter(|it| series.lists(it))?;
        self.evaluate(series, &metric, model)
    }

    /// Measures a section that no run lists, and that so took at most the runs' reporting floor.
    /// Returns None if that floor is above the limit.
    pub fn measure_unlisted(&self, series: &Series, model: &Model) -> Option<MeasuredBudget> {
        let floor_ms = self.floor_ms(series).filter(|&it| it <= self.max_ms)?;
        let mut measured = self.evaluate(series, self.metric.as_ref()?, model)?;
        measured.budget.floor_ms = Some(floor_ms);
        Some(measured)
    }

    /// Returns None unless the budget is for a section and the series was traced.
    pub(super) fn floor_ms(&self, series: &Series) -> Option<f64> {
        let Some(Metric::Section(_)) = self.metric else { return None };
        self.statistic(&series.millis(|run| run.sections_floor_ns))
    }

    fn statistic(&self, values: &[f64]) -> Option<f64> {
        quantile(&sorted(values), self.percentile / 100.0)
    }

    fn evaluate(&self, series: &Series, metric: &Metric, model: &Model) -> Option<MeasuredBudget> {
        let values_ms = series.millis(|run| metric.of(run, model));
        let value_ms = self.statistic(&values_ms)?;
        let budget = BudgetUse {
            subject: series.subject.clone(),
            metric: metric.to_string(),
            percentile: self.percentile,
            max_ms: self.max_ms,
            value_ms,
            floor_ms: None,
            runs: values_ms.len(),
            exceeded: value_ms > self.max_ms,
        };
        Some(MeasuredBudget { budget, sample: sample(values_ms) })
    }
}

pub(crate) fn checked_percentile(value: f64) -> Result<f64, String> {
    let is_valid = (0.0..=100.0).contains(&value) && !(0.0 < value && value < 1.0);
    is_valid.then_some(value).ok_or(format!("{value} is not a percentile; write it like 90"))
}

pub(crate) fn checked_limit(millis: f64) -> Result<f64, String> {
    let is_valid = millis > 0.0 && millis.is_finite();
    is_valid.then_some(millis).ok_or(format!("the limit must be above zero, but is {millis} ms"))
}

/// `[pNN:][METRIC=]LIMIT`, such as `500ms` or `p90:phase:bind_application=80ms`.
impl FromStr for Budget {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let prefixed = text.split_once([':', '=']).and_then(|(word, rest)| match word {
            "median" => Some((MEDIAN, rest)),
            _ => Some((word.strip_prefix('p')?.parse().ok()?, rest)),
        });
        let (percentile, rest) = prefixed.unwrap_or((MEDIAN, text));
        let (metric, limit) =
            rest.rsplit_once('=').map_or((None, rest), |(it, limit)| (Some(it), limit));
        let amount = |unit| limit.trim().strip_suffix(unit)?.trim().parse::<f64>().ok();
        let max_ms = amount("ms").or_else(|| Some(amount("s")? * 1e3)).ok_or_else(|| {
            format!(
                "`{limit}` is not a time limit; write a budget like ttid=500ms or p90:ttfd=1.2s"
            )
        })?;
        Ok(Self {
            scope: RunSelection::default(),
            metric: metric.map(str::parse).transpose()?,
            percentile: checked_percentile(percentile)?,
            max_ms: checked_limit(max_ms)?,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flag_has_a_statistic_a_metric_and_a_limit() {
        let read =
            |text: &str| text.parse::<Budget>().map(|it| (it.percentile, it.metric, it.max_ms));
        assert_eq!(read("500ms"), Ok((50.0, None, 500.0)));
        assert_eq!(read("p95=1.5s"), Ok((95.0, None, 1500.0)));
        assert_eq!(read("median:ttfd=9 ms"), Ok((50.0, Some(Metric::Ttfd), 9.0)));
        assert_eq!(
            read("phase:request=8ms"),
            Ok((50.0, Some(Metric::Phase("request".into())), 8.0))
        );
        assert_eq!(
            read("p90:section:a=b=8ms"),
            Ok((90.0, Some(Metric::Section("a=b".into())), 8.0))
        );
        for wrong in ["ttid=500", "p0.9:ttid=5ms", "p101=5ms", "ttid=-1ms", "tid=5ms", "nanms", ""]
        {
            assert!(read(wrong).is_err(), "{wrong}");
        }
    }
}
