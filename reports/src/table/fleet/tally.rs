//! What is kept of each group while files are read, and the answer that it gives.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use polars::prelude::*;

use crate::answer::{
    CauseShare, Cohort, Fleet, FleetGroup, GroupKey, KeyValue, Nanos, Note, NoteId, Outcome,
    Percentiles, Problem,
};
use crate::table::error::Error;

/// Launches are comparable only within a cohort, and a redacted trace's times begin later.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Identity {
    pub cohort: Cohort,
    pub redacted: bool,
    pub keys: Vec<KeyValue>,
}

#[derive(Default)]
pub(super) struct Launches {
    pub outcomes: BTreeMap<Outcome, usize>,
    /// Durations, TTIDs and TTFDs.
    pub times: [Vec<i64>; 3],
    pub with_causes: usize,
    pub causes: BTreeMap<String, Nanos>,
}

#[derive(Default)]
pub struct Tally {
    pub(super) groups: BTreeMap<Identity, Launches>,
    problems: BTreeMap<String, Problem>,
    pub(super) files: usize,
}

impl Tally {
    pub(super) fn add_problem(&mut self, problem: &str, count: usize, example: &str) {
        let new = || Problem { problem: problem.into(), count: 0, example: example.into() };
        let known = self.problems.entry(problem.to_owned()).or_insert_with(new);
        known.count += count;
        if example < known.example.as_str() {
            example.clone_into(&mut known.example);
        }
    }

    pub fn add(&mut self, other: Self) {
        self.files += other.files;
        for it in other.problems.values() {
            self.add_problem(&it.problem, it.count, &it.example);
        }
        for (identity, more) in other.groups {
            let group = self.groups.entry(identity).or_default();
            group.with_causes += more.with_causes;
            for (outcome, count) in more.outcomes {
                *group.outcomes.entry(outcome).or_default() += count;
            }
            for (cause, time) in more.causes {
                *group.causes.entry(cause).or_default() += time;
            }
            group.times.iter_mut().zip(more.times).for_each(|(times, more)| times.extend(more));
        }
    }

    /// `by` is what the files were tallied by.
    pub fn finish(self, by: &[GroupKey]) -> Result<Fleet, Error> {
        let groups = self.groups.into_iter().map(|(identity, it)| group(by, identity, it));
        let mut groups = groups.collect::<PolarsResult<Vec<_>>>()?;
        groups.sort_by_key(|group| Reverse(group.count));
        let mut errors: Vec<_> = self.problems.into_values().collect();
        errors.sort_by_key(|problem| Reverse(problem.count));
        let message =
            "Launches that name no app may be of different ones, so they are only counted.";
        let has_unnamed = groups.iter().any(|it| may_mix_apps(&it.cohort, it.count));
        Ok(Fleet {
            by: by.to_vec(),
            launches: groups.iter().map(|group| group.count).sum(),
            groups,
            errors,
            files: self.files,
            unreadable: Vec::new(),
            notes: Vec::from_iter(has_unnamed.then(|| Note::new(NoteId::AppUnknown, message))),
        })
    }
}

fn may_mix_apps(cohort: &Cohort, count: usize) -> bool {
    cohort.name().is_none() && count > 1
}

fn group(by: &[GroupKey], identity: Identity, mut launches: Launches) -> PolarsResult<FleetGroup> {
    let Identity { cohort, redacted, keys } = identity;
    let count = launches.outcomes.values().sum();
    if may_mix_apps(&cohort, count) {
        launches = Launches { outcomes: launches.outcomes, ..Launches::default() };
    }
    let ended = |outcome| launches.outcomes.get(&outcome).copied().unwrap_or(0);
    let whole = launches.causes.values().copied().sum();
    let causes = launches.causes.into_iter().map(|(id, time)| CauseShare {
        id,
        mean_ns: Nanos(time.0 / launches.with_causes.max(1) as i64),
        share: time.share_of(whole),
    });
    let mut causes: Vec<_> = causes.collect();
    causes.sort_by_key(|cause| Reverse(cause.mean_ns));
    let [duration, ttid, ttfd] = launches.times.map(percentiles);
    Ok(FleetGroup {
        keys: by.iter().copied().zip(keys).collect(),
        cohort,
        redacted,
        count,
        not_displayed: count - ended(Outcome::Displayed),
        crashed: ended(Outcome::Crashed),
        anr: ended(Outcome::Anr),
        unfinished: ended(Outcome::Unfinished),
        duration: duration?,
        ttid: ttid?,
        ttfd: ttfd?,
        runs_with_causes: launches.with_causes,
        causes,
    })
}

fn percentiles(times: Vec<i64>) -> PolarsResult<Option<Percentiles>> {
    let times = Int64Chunked::from_vec(PlSmallStr::EMPTY, times);
    let [median, p90, p99] =
        [0.5, 0.9, 0.99].map(|part| times.quantile(part, QuantileMethod::Linear));
    let (Some(median), Some(p90), Some(p99)) = (median?, p90?, p99?) else { return Ok(None) };
    let [median_ns, p90_ns, p99_ns] = [median, p90, p99].map(|it| Nanos(it.round() as i64));
    Ok(Some(Percentiles { count: times.len(), median_ns, p90_ns, p99_ns }))
}
