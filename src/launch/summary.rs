//! Many launches at a glance.

use std::collections::BTreeMap;

use amsa_reports::answer::{Brief, CohortSummary, Distribution, Listed, Nanos, Outcome};

use crate::statistics::quantile;

pub(crate) fn by_cohort(launches: &[Listed<'_>]) -> Vec<CohortSummary> {
    let mut cohorts = BTreeMap::<_, Vec<_>>::new();
    for Listed { brief, .. } in launches {
        cohorts.entry(&brief.cohort).or_default().push(brief);
    }
    let summaries = cohorts.into_iter().map(|(cohort, launches)| {
        let of = |time: fn(&Brief) -> Option<Nanos>| {
            distribution(launches.iter().filter_map(|it| time(it)))
        };
        CohortSummary {
            cohort: cohort.clone(),
            count: launches.len(),
            not_displayed: launches.iter().filter(|it| it.outcome != Outcome::Displayed).count(),
            duration: of(|launch| launch.duration_ns),
            ttid: of(|launch| launch.ttid_ns),
            ttfd: of(|launch| launch.ttfd_ns),
        }
    });
    summaries.collect()
}

fn distribution(times: impl Iterator<Item = Nanos>) -> Option<Distribution> {
    let mut millis: Vec<_> = times.map(Nanos::millis).collect();
    millis.sort_by(f64::total_cmp);
    let at = |part| quantile(&millis, part).map(Nanos::from_millis);
    Some(Distribution {
        count: millis.len(),
        min_ns: at(0.0)?,
        median_ns: at(0.5)?,
        p90_ns: at(0.9)?,
        max_ns: at(1.0)?,
    })
}
