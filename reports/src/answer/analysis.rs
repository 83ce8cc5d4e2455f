use std::cmp::Reverse;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Cohort, Input, Launch, Nanos, Note};

/// The answer of `amsa analyze`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Analysis {
    pub inputs: Vec<Input>,
    /// Files in folders that are not captures.
    pub skipped: usize,
    pub notes: Vec<Note>,
    pub summary: Vec<CohortSummary>,
    pub launches: Vec<Launch>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct CohortSummary {
    #[serde(flatten)]
    pub cohort: Cohort,
    pub count: usize,
    pub not_displayed: usize,
    pub duration: Option<Distribution>,
    pub ttid: Option<Distribution>,
    pub ttfd: Option<Distribution>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Distribution {
    pub count: usize,
    pub min_ns: Nanos,
    pub median_ns: Nanos,
    pub p90_ns: Nanos,
    pub max_ns: Nanos,
}

impl Analysis {
    /// The launches that have a duration, by cohort: start-ups before navigations, and then the
    /// largest cohort first.
    pub fn timed_cohorts(&self) -> Vec<(Cohort, Vec<&Launch>)> {
        let mut cohorts = BTreeMap::<_, Vec<_>>::new();
        for launch in self.launches.iter().filter(|launch| launch.duration_ns.is_some()) {
            cohorts.entry(launch.cohort()).or_default().push(launch);
        }
        let mut cohorts: Vec<_> = cohorts.into_iter().collect();
        cohorts.sort_by_key(|(cohort, all)| (cohort.in_app, Reverse(all.len()), cohort.start_type));
        cohorts
    }
}
