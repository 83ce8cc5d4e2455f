//! Tallies a fleet's launches for `amsa summary`. Only the times and savings of each launch are
//! kept, so a fleet of millions fits in memory.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use amsa_reports::answer::{
    CauseShare, Cohort, Fleet, FleetGroup, GroupKey, KeyValue, Nanos, Note, NoteId, Outcome,
    Percentiles, Problem,
};
use amsa_reports::table::fleet::{FleetLaunch, FleetRow};

use super::fleet_fixes::FixTally;
use super::grouping::{Grouping, RunKey};
use super::{problem, summary};
use crate::statistics::quantile;

#[derive(Default)]
pub(crate) struct Tally {
    groups: BTreeMap<RunKey, GroupTally>,
    problems: BTreeMap<String, Problem>,
    files: usize,
    profiled: usize,
}

#[derive(Default)]
struct GroupTally {
    outcomes: BTreeMap<Outcome, usize>,
    /// Durations, TTIDs and TTFDs, in nanoseconds.
    times: [Vec<f64>; 3],
    with_causes: usize,
    causes: BTreeMap<String, Nanos>,
    fixes: FixTally,
}

impl Tally {
    /// Adds a row that was read with the keys `by`.
    pub fn add_row(&mut self, row: FleetRow, by: &[GroupKey]) {
        match row {
            FleetRow::Launch(launch) => self.add_launch(launch, by),
            FleetRow::Profiled => self.profiled += 1,
            FleetRow::Problem(problem, input) => self.add_problem(&problem, 1, &input),
            FleetRow::Input(input) => {
                if let Some(problem) = problem::classify(&input) {
                    self.add_problem(problem.as_str(), 1, &input.name);
                }
            }
        }
    }

    fn add_launch(&mut self, launch: FleetLaunch, by: &[GroupKey]) {
        let FleetLaunch { cohort, redacted, keys, outcome, times, causes, fixes } = launch;
        let keys = by.iter().zip(keys).map(|(key, value)| match (key, value) {
            (GroupKey::Type, _) => KeyValue::Text(cohort.start_type.to_string()),
            (GroupKey::Device, KeyValue::Text(fingerprint)) => KeyValue::Text(device(&fingerprint)),
            (_, value) => value,
        });
        let run = RunKey { fleet_keys: keys.collect(), cohort, redacted, ..RunKey::default() };
        let group = self.groups.entry(Grouping::Fleet.key(run)).or_default();
        *group.outcomes.entry(outcome).or_default() += 1;
        for (kept, time) in group.times.iter_mut().zip(times) {
            kept.extend(time.map(|time| time.0 as f64));
        }
        if let Some(fixes) = fixes {
            group.fixes.add_launch(fixes);
        }
        group.with_causes += usize::from(!causes.is_empty());
        for (id, time) in causes {
            *group.causes.entry(id).or_default() += time;
        }
    }

    fn add_problem(&mut self, problem: &str, count: usize, example: &str) {
        let new = || Problem { problem: problem.into(), count: 0, example: example.into() };
        let known = self.problems.entry(problem.to_owned()).or_insert_with(new);
        known.count += count;
        if example < known.example.as_str() {
            example.clone_into(&mut known.example);
        }
    }

    /// Merges the tally of one file. Files are tallied separately so that a damaged one adds nothing.
    pub fn add_file(&mut self, file: Self) {
        self.files += 1;
        self.profiled += file.profiled;
        for Problem { problem, count, example } in file.problems.values() {
            self.add_problem(problem, *count, example);
        }
        for (key, more) in file.groups {
            let group = self.groups.entry(key).or_default();
            group.with_causes += more.with_causes;
            group.fixes.merge(more.fixes);
            for (outcome, count) in more.outcomes {
                *group.outcomes.entry(outcome).or_default() += count;
            }
            for (cause, time) in more.causes {
                *group.causes.entry(cause).or_default() += time;
            }
            group.times.iter_mut().zip(more.times).for_each(|(times, more)| times.extend(more));
        }
    }

    pub fn cohorts(&self) -> impl Iterator<Item = &Cohort> + Clone {
        self.groups.keys().map(|key| &key.cohort)
    }

    /// Summarises the groups whose cohort is wanted.
    pub fn finish(self, by: &[GroupKey], is_wanted: impl Fn(&Cohort) -> bool) -> Fleet {
        let wanted = self.groups.into_iter().filter(|(key, _)| is_wanted(&key.cohort));
        let mut groups: Vec<_> = wanted.map(|(key, tally)| summarise(by, key, tally)).collect();
        groups.sort_by_key(|group| Reverse(group.count));
        let mut errors: Vec<_> = self.problems.into_values().collect();
        errors.sort_by_key(|problem| Reverse(problem.count));
        let message = "Launches with no app name may be from different apps, so they are counted but not timed.";
        let has_unnamed = groups.iter().any(|group| may_mix_apps(&group.cohort, group.count));
        let unnamed = has_unnamed.then(|| Note::new(NoteId::AppUnknown, message));
        Fleet {
            by: by.to_vec(),
            launches: groups.iter().map(|group| group.count).sum(),
            groups,
            errors,
            files: self.files,
            unreadable: Vec::new(),
            notes: unnamed.into_iter().chain(summary::note_on_profiled(self.profiled)).collect(),
        }
    }
}

/// Returns `BRAND/DEVICE` from `BRAND/PRODUCT/DEVICE:RELEASE/ID/...`, which updates do not change.
fn device(fingerprint: &str) -> String {
    let hardware = fingerprint.split_once(':').map_or(fingerprint, |(before, _)| before);
    match hardware.splitn(3, '/').collect::<Vec<_>>()[..] {
        [brand, _, device] => format!("{brand}/{device}"),
        _ => hardware.to_owned(),
    }
}

fn may_mix_apps(cohort: &Cohort, count: usize) -> bool {
    cohort.name().is_none() && count > 1
}

fn summarise(by: &[GroupKey], key: RunKey, mut tally: GroupTally) -> FleetGroup {
    let count = tally.outcomes.values().sum();
    if may_mix_apps(&key.cohort, count) {
        tally = GroupTally { outcomes: tally.outcomes, ..GroupTally::default() };
    }
    let ended = |outcome| tally.outcomes.get(&outcome).copied().unwrap_or(0);
    let total = tally.causes.values().copied().sum();
    let causes = tally.causes.into_iter().map(|(id, time)| CauseShare {
        id,
        mean_ns: Nanos(time.0 / tally.with_causes.max(1) as i64),
        share: time.share_of(total),
    });
    let mut causes: Vec<_> = causes.collect();
    causes.sort_by_key(|cause| Reverse(cause.mean_ns));
    let [duration, ttid, ttfd] = tally.times.map(percentiles);
    FleetGroup {
        keys: by.iter().copied().zip(key.fleet_keys).collect(),
        cohort: key.cohort,
        redacted: key.redacted,
        count,
        not_displayed: count - ended(Outcome::Displayed),
        crashed: ended(Outcome::Crashed),
        anr: ended(Outcome::Anr),
        unfinished: ended(Outcome::Unfinished),
        duration,
        ttid,
        ttfd,
        runs_with_causes: tally.with_causes,
        causes,
        runs_with_fixes: tally.fixes.launches,
        fixes: tally.fixes.ranked(ttid.or(duration).map_or(Nanos(0), |it| it.median_ns)),
    }
}

fn percentiles(mut times: Vec<f64>) -> Option<Percentiles> {
    times.sort_unstable_by(f64::total_cmp);
    let at = |part| quantile(&times, part).map(|time| Nanos(time.round() as i64));
    let (median_ns, p90_ns, p99_ns) = (at(0.5)?, at(0.9)?, at(0.99)?);
    Some(Percentiles { count: times.len(), median_ns, p90_ns, p99_ns })
}
