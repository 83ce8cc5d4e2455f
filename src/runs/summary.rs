//! Summarises the groups of an analysis: their times, their causes and their slowest runs.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use amsa_reports::answer::{
    Analysis, CauseExcess, CauseMedian, CauseTime, CohortSummary, Distribution, GroupSummary,
    LaunchHandle, LaunchSummary, LoadedAnalysis, Nanos, Note, NoteId, Outcome, Sample, SlowRuns,
};
use amsa_reports::text::counted;

use super::grouping::{Grouping, RunKey};
use super::{fixes, libraries};
use crate::model::Model;
use crate::statistics::{median, quantile, sorted};

/// With fewer runs, there is no usual time to compare the slowest with.
const FEWEST_FOR_SLOW_RUNS: usize = 3;

/// Returns the launches with their summaries. Their variants must be named already.
pub(crate) fn analysis(launches: Vec<LaunchHandle>, model: &Model) -> Analysis {
    let all = launches.iter().map(|launch| &launch.summary).filter(|run| !run.is_profiled);
    let with_variant = all.clone().filter(|run| run.variant.is_some());
    let summaries = LoadedAnalysis {
        summary: summarise(Grouping::Cohort, all, model),
        variants: summarise(Grouping::Variant, with_variant, model),
        groups: groups(&launches),
        ..LoadedAnalysis::default()
    };
    summaries.with_launches(launches)
}

/// Returns the groups that text, HTML and charts show: startups before navigations, and then the
/// largest first. Launches with no duration are left out.
fn groups(launches: &[LaunchHandle]) -> Vec<GroupSummary> {
    let measured = (0..).zip(launches).filter(|(_, run)| !run.summary.is_profiled);
    let timed = measured.filter_map(|(at, run)| Some((at, run.summary.duration_ns?)));
    let groups =
        Grouping::Variant.group(timed, |&(at, _)| RunKey::of_summary(&launches[at].summary));
    let mut groups = Vec::from_iter(groups);
    groups
        .sort_by_key(|(key, runs)| (key.cohort.in_app, Reverse(runs.len()), key.cohort.start_type));
    let groups = groups.into_iter().map(|(_, mut runs)| {
        let members = runs.iter().map(|&(at, _)| at).collect();
        let durations = sample(runs.iter().map(|(_, duration)| duration.millis()).collect());
        runs.sort_by_key(|&(_, duration)| duration);
        GroupSummary { members, typical: runs[(runs.len() - 1) / 2].0, durations, stacks: None }
    });
    groups.collect()
}

/// Returns the times with their median and their spread, which are zero if there are no times.
pub(crate) fn sample(values_ms: Vec<f64>) -> Sample {
    let median_ms = median(&values_ms).unwrap_or_default();
    let deviations: Vec<_> = values_ms.iter().map(|value| (value - median_ms).abs()).collect();
    Sample { median_ms, deviation_ms: median(&deviations).unwrap_or_default(), values_ms }
}

fn summarise<'a>(
    grouping: Grouping,
    launches: impl Iterator<Item = &'a LaunchSummary>,
    model: &Model,
) -> Vec<CohortSummary> {
    let groups = grouping.group(launches, |run| RunKey::of_summary(run));
    groups.into_iter().map(|(key, runs)| summarise_group(key, &runs, model)).collect()
}

fn summarise_group(key: RunKey, launches: &[&LaunchSummary], model: &Model) -> CohortSummary {
    let of = |time: fn(&LaunchSummary) -> Option<Nanos>| {
        let millis: Vec<_> =
            launches.iter().filter_map(|run| time(run)).map(Nanos::millis).collect();
        distribution(&millis, Nanos::from_millis)
    };
    let traced: Vec<_> = launches.iter().copied().filter(|run| !run.causes.is_empty()).collect();
    let whole = of(|launch| launch.ttid_ns.or(launch.duration_ns)).unwrap_or_default().median_ns;
    let fixes = fixes::ranked(&traced, whole);
    CohortSummary {
        fixes_together: fixes::together(&traced, &fixes),
        what_if: fixes::what_if(&traced),
        fixes,
        libraries: libraries::medians(&traced),
        cohort: key.cohort,
        variant: key.variant,
        count: launches.len(),
        not_displayed: launches.iter().filter(|run| run.outcome != Outcome::Displayed).count(),
        duration: of(|launch| launch.duration_ns),
        ttid: of(|launch| launch.ttid_ns),
        ttfd: of(|launch| launch.ttfd_ns),
        compiled: launches.iter().filter(|run| run.compiled == Some(true)).count(),
        not_compiled: launches.iter().filter(|run| run.compiled == Some(false)).count(),
        runs_with_causes: traced.len(),
        causes: cause_medians(&traced, model),
        slow_runs: slow_runs(&traced, model),
    }
}

pub(crate) fn note_on_profiled(count: usize) -> Option<Note> {
    let launches = counted(count, "profiled launch");
    let message = format!("Left out {launches}, because a profiler distorts times.");
    (count > 0).then(|| Note::new(NoteId::Profiled, message))
}

/// Warns if a row of the summary mixes times that are measured from different starting points.
pub(crate) fn note_on_redaction(launches: &[LaunchHandle]) -> Option<Note> {
    let cohorts = |is_redacted| -> BTreeSet<_> {
        let all = launches.iter().map(|launch| &launch.summary).filter(|run| !run.is_profiled);
        let timed = all.filter(|run| run.is_redacted == is_redacted && run.duration_ns.is_some());
        timed.map(|run| &run.cohort).collect()
    };
    let (redacted, full) = (cohorts(true), cohorts(false));
    let mixed: BTreeSet<_> =
        redacted.intersection(&full).filter_map(|cohort| cohort.name()).collect();
    let message = format!(
        "The summary of {} mixes redacted traces with full captures. Times in a redacted trace \
         start at the app's first step, so they are shorter. Analyse each kind separately.",
        Vec::from_iter(mixed.iter().copied()).join(", ")
    );
    (!mixed.is_empty()).then(|| Note::new(NoteId::MixedRedaction, message))
}

/// `to_nanos` converts from the unit of `times`.
pub(super) fn distribution(times: &[f64], to_nanos: fn(f64) -> Nanos) -> Option<Distribution> {
    let times = sorted(times);
    let at = |part| quantile(&times, part).map(to_nanos);
    let (min_ns, median_ns, p90_ns, max_ns) = (at(0.0)?, at(0.5)?, at(0.9)?, at(1.0)?);
    Some(Distribution { count: times.len(), min_ns, median_ns, p90_ns, max_ns })
}

/// Returns one entry for each cause that occurs in any of the runs.
fn distinct_causes<'a>(runs: &[&'a LaunchSummary]) -> impl Iterator<Item = &'a CauseTime> {
    let all = runs.iter().flat_map(|run| &run.causes);
    all.map(|cause| (&cause.id, cause)).collect::<BTreeMap<_, _>>().into_values()
}

/// Returns each run's time for the cause `id`, which is zero if the run does not list it.
fn millis(runs: &[&LaunchSummary], id: &str, time: impl Fn(&CauseTime) -> Nanos) -> Vec<f64> {
    let causes = runs.iter().map(|run| run.causes.iter().find(|cause| &*cause.id == id));
    causes.map(|cause| cause.map_or(0.0, |cause| time(cause).millis())).collect()
}

fn cause_medians(runs: &[&LaunchSummary], model: &Model) -> Vec<CauseMedian> {
    let reporting: Vec<_> = runs.iter().copied().filter(|run| run.ttfd_ns.is_some()).collect();
    let medians = distinct_causes(runs).map(|CauseTime { id, owner, .. }| {
        let of = |runs, time: fn(&CauseTime) -> Nanos| {
            median(&millis(runs, id, time)).map(Nanos::from_millis)
        };
        CauseMedian {
            id: id.to_string(),
            title: model.causes().title_of(id).to_owned(),
            owner: *owner,
            median_ns: of(runs, |cause| cause.until_drawn).unwrap_or_default(),
            to_fully_drawn_ns: of(&reporting, |cause| cause.to_fully_drawn),
        }
    });
    let mut medians: Vec<_> = medians.collect();
    medians.sort_by_key(|cause| Reverse(cause.total()));
    medians
}

/// Compares the slowest quarter with the other runs. It uses means, because medians do not add up.
fn slow_runs(runs: &[&LaunchSummary], model: &Model) -> Option<SlowRuns> {
    let is_to_ttfd = runs.iter().all(|run| run.ttfd_ns.is_some());
    let time = |run: &LaunchSummary| {
        if is_to_ttfd { run.ttfd_ns } else { run.duration_ns }.unwrap_or_default()
    };
    let mut sorted = Some(runs.to_vec()).filter(|runs| runs.len() >= FEWEST_FOR_SLOW_RUNS)?;
    sorted.sort_by_key(|run| Reverse(time(run)));
    let count = (runs.len() / 4).max(1);
    let excess = |millis: Vec<f64>| {
        let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
        Nanos::from_millis(mean(&millis[..count]) - mean(&millis[count..]))
    };
    let spent = |cause: &CauseTime| {
        cause.until_drawn + if is_to_ttfd { cause.to_fully_drawn } else { Nanos(0) }
    };
    let causes = distinct_causes(runs).map(|CauseTime { id, .. }| CauseExcess {
        id: id.to_string(),
        title: model.causes().title_of(id).to_owned(),
        excess_ns: excess(millis(&sorted, id, spent)),
    });
    let mut causes: Vec<_> = causes.collect();
    causes.sort_by_key(|cause| Reverse(cause.excess_ns));
    Some(SlowRuns {
        metric: if is_to_ttfd { "ttfd" } else { "duration" }.to_owned(),
        count,
        excess_ns: excess(sorted.iter().map(|run| time(run).millis()).collect()),
        causes,
    })
}
