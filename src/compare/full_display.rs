//! Reports a regression in the time to full display that does not affect the verdict.
//!
//! Work that is moved behind the first frame improves TTID, and the user waits as long or longer.

use std::collections::BTreeSet;

use amsa_reports::answer::{Compare, Comparison, Judgement, Note, NoteId, UngatedRegression};
use amsa_reports::wording::{self, metric_title};

use super::measure::Values;
use super::verdict::HypothesisTest;
use super::{ComparisonRules, Metric};
use crate::input::argument;

/// In order of preference. A log has only the second.
const METRICS: [Metric; 2] = [Metric::Ttfd, Metric::FullyDrawn];

/// The false alarms of this test, as a share of the gate's. The user did not ask for it, so it
/// must add few.
const SHARE_OF_FALSE_ALARMS: f64 = 0.2;

/// Returns the metric of full display among those measured, unless one is `chosen` to decide.
pub(super) fn watched(chosen: &[Metric], is_measured: impl Fn(&Metric) -> bool) -> Option<Metric> {
    let decides = METRICS.iter().any(|metric| chosen.contains(metric));
    METRICS.into_iter().find(is_measured).filter(|_| !decides)
}

/// Returns true if the regression also holds in a stricter test, which `series` series share.
pub(super) fn has_regressed(
    comparison: &Comparison,
    values: &Values,
    rules: &ComparisonRules,
    series: usize,
) -> bool {
    if comparison.verdict != Judgement::Regression {
        return false;
    }
    let confidence = 1.0 - (1.0 - rules.confidence) * SHARE_OF_FALSE_ALARMS / series as f64;
    let stricter = HypothesisTest::new(confidence, rules.most_blocks);
    // A few runs cannot reach that confidence, however far apart the builds are.
    let change = comparison.change;
    let dwarfs_noise = |[low, _]: [f64; 2]| low > (change.change_ms * 0.75).max(0.0);
    change.interval_ms.is_some_and(dwarfs_noise)
        || stricter.judge(values, rules.tolerance).verdict == Judgement::Regression
}

/// Adds a warning to each series that has such a regression, and sums them up for the headline.
pub(super) fn report(compare: &mut Compare, rules: &ComparisonRules) {
    compare.ungated_regression = summarise(compare, rules);
    for series in compare.comparisons.chunk_by_mut(|a, b| a.subject == b.subject) {
        let Some(regressed) = series.iter().find(|it| it.is_ungated_regression) else { continue };
        let message =
            format!("{} This does not affect the verdict.", wording::conclusion(regressed));
        series[0].warnings.insert(0, Note::new(NoteId::UngatedRegression, message));
    }
}

fn summarise(compare: &Compare, rules: &ComparisonRules) -> Option<UngatedRegression> {
    let regressed = || compare.comparisons.iter().filter(|it| it.is_ungated_regression);
    let worst = regressed().max_by(|a, b| a.change.change_ms.total_cmp(&b.change.change_ms))?;
    let size = match (&worst.slow_group, worst.change_percent) {
        (Some(_), _) => "in some launches".to_owned(),
        (None, Some(percent)) => format!("by {:.1} ms ({percent:.1}%)", worst.change.change_ms),
        (None, None) => format!("by {:.1} ms", worst.change.change_ms),
    };
    let place = match (compare.subjects().count(), regressed().count()) {
        (1, _) => String::new(),
        (_, 1) => format!(" in {}", worst.subject.label()),
        (_, count) => format!(" in {}, and in {} more", worst.subject.label(), count - 1),
    };
    // `--metric` replaces the metrics that decide, so the advice repeats them.
    let deciding = compare.comparisons.iter().filter(|it| it.decides && !it.is_guard);
    let deciding = deciding.map(|it| it.metric.clone());
    let metrics = rules.metrics.iter().map(Metric::to_string).chain(deciding);
    let mut seen = BTreeSet::new();
    let flags: Vec<_> = (metrics.chain(regressed().map(|it| it.metric.clone())))
        .filter(|metric| seen.insert(metric.clone()))
        .map(|metric| format!("--metric {}", argument::quoted(&metric)))
        .collect();
    Some(UngatedRegression {
        metric: worst.metric.clone(),
        summary: format!("{} regressed {size}{place}", metric_title(&worst.metric)),
        advice: format!("To gate on it, pass {}.", flags.join(" ")),
    })
}
