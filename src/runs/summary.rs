//! Many launches at a glance.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use amsa_reports::answer::{
    CauseExcess, CauseMedian, CauseTime, Cohort, CohortSummary, Distribution, LaunchHandle,
    LaunchSummary, Nanos, Note, NoteId, Outcome, SlowRuns,
};

use crate::model::Model;
use crate::statistics::{median, quantile};

/// Among fewer runs, the slowest tells nothing of what is usual.
const FEWEST_FOR_SLOW_RUNS: usize = 3;

pub(crate) fn by_cohort(launches: &[LaunchHandle], model: &Model) -> Vec<CohortSummary> {
    let mut cohorts = BTreeMap::<_, Vec<_>>::new();
    for (position, LaunchHandle { summary, .. }) in launches.iter().enumerate() {
        cohorts.entry(summary.cohort.group(position)).or_default().push(summary);
    }
    cohorts.into_iter().map(|((cohort, _), launches)| row(cohort, None, &launches, model)).collect()
}

/// Only of the cohorts that hold several builds or benchmarks.
pub(crate) fn by_variant(launches: &[LaunchHandle], model: &Model) -> Vec<CohortSummary> {
    let mut variants = BTreeMap::<_, Vec<_>>::new();
    for summary in launches.iter().map(|it| &it.summary).filter(|it| it.variant.is_some()) {
        variants.entry((&summary.cohort, &summary.variant)).or_default().push(summary);
    }
    let rows = variants.into_iter();
    rows.map(|((cohort, variant), all)| row(cohort, variant.clone(), &all, model)).collect()
}

fn row(
    cohort: &Cohort,
    variant: Option<String>,
    launches: &[&LaunchSummary],
    model: &Model,
) -> CohortSummary {
    let of = |time: fn(&LaunchSummary) -> Option<Nanos>| {
        distribution(launches.iter().filter_map(|it| time(it)))
    };
    let traced: Vec<_> = launches.iter().copied().filter(|it| !it.causes.is_empty()).collect();
    CohortSummary {
        cohort: cohort.clone(),
        variant,
        count: launches.len(),
        not_displayed: launches.iter().filter(|it| it.outcome != Outcome::Displayed).count(),
        duration: of(|launch| launch.duration_ns),
        ttid: of(|launch| launch.ttid_ns),
        ttfd: of(|launch| launch.ttfd_ns),
        compiled: launches.iter().filter(|it| it.compiled == Some(true)).count(),
        not_compiled: launches.iter().filter(|it| it.compiled == Some(false)).count(),
        runs_with_causes: traced.len(),
        causes: cause_medians(&traced, model),
        slow_runs: slow_runs(&traced, model),
    }
}

/// Says so where one row sums up times that begin at different moments.
pub(crate) fn note_on_redaction(launches: &[LaunchHandle]) -> Option<Note> {
    let cohorts = |is_redacted| -> BTreeSet<_> {
        let all = launches.iter().map(|launch| &launch.summary);
        let timed = all.filter(|it| it.is_redacted == is_redacted && it.duration_ns.is_some());
        timed.map(|it| &it.cohort).collect()
    };
    let (redacted, whole) = (cohorts(true), cohorts(false));
    let mixed: BTreeSet<_> = redacted.intersection(&whole).filter_map(|it| it.name()).collect();
    let message = format!(
        "The summary of {} mixes redacted traces with whole captures. A redacted trace's times \
         begin at the app's first step and so are shorter. Give each kind by itself.",
        Vec::from_iter(mixed.iter().copied()).join(", ")
    );
    (!mixed.is_empty()).then(|| Note::new(NoteId::MixedRedaction, message))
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

/// Every cause that any run has, each with one run's record of it.
fn kinds<'a>(runs: &[&'a LaunchSummary]) -> impl Iterator<Item = &'a CauseTime> {
    let all = runs.iter().flat_map(|run| &run.causes);
    all.map(|it| (&it.id, it)).collect::<BTreeMap<_, _>>().into_values()
}

/// A run that does not list a cause spent no time on it.
fn millis(runs: &[&LaunchSummary], id: &str, time: impl Fn(&CauseTime) -> Nanos) -> Vec<f64> {
    let of = |run: &&LaunchSummary| {
        run.causes.iter().find(|it| &*it.id == id).map_or(0.0, |it| time(it).millis())
    };
    runs.iter().map(of).collect()
}

fn cause_medians(runs: &[&LaunchSummary], model: &Model) -> Vec<CauseMedian> {
    let reporting: Vec<_> = runs.iter().copied().filter(|run| run.ttfd_ns.is_some()).collect();
    let medians = kinds(runs).map(|CauseTime { id, owner, .. }| {
        let of = |runs, time: fn(&CauseTime) -> Nanos| {
            median(&millis(runs, id, time)).map(Nanos::from_millis)
        };
        CauseMedian {
            id: id.to_string(),
            title: model.causes().title_of(id).to_owned(),
            owner: *owner,
            median_ns: of(runs, |it| it.until_drawn).unwrap_or_default(),
            to_fully_drawn_ns: of(&reporting, |it| it.to_fully_drawn),
        }
    });
    let mut medians: Vec<_> = medians.collect();
    medians.sort_by_key(|cause| Reverse(cause.total()));
    medians
}

/// The slowest quarter against the rest. Means are used since they add up, as medians do not.
fn slow_runs(runs: &[&LaunchSummary], model: &Model) -> Option<SlowRuns> {
    let is_to_ttfd = runs.iter().all(|run| run.ttfd_ns.is_some());
    let time = |run: &LaunchSummary| {
        if is_to_ttfd { run.ttfd_ns } else { run.duration_ns }.unwrap_or_default()
    };
    let mut sorted = Some(runs.to_vec()).filter(|it| it.len() >= FEWEST_FOR_SLOW_RUNS)?;
    sorted.sort_by_key(|run| Reverse(time(run)));
    let count = (runs.len() / 4).max(1);
    let excess = |millis: Vec<f64>| {
        let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
        Nanos::from_millis(mean(&millis[..count]) - mean(&millis[count..]))
    };
    let spent =
        |it: &CauseTime| it.until_drawn + if is_to_ttfd { it.to_fully_drawn } else { Nanos(0) };
    let causes = kinds(runs).map(|CauseTime { id, .. }| CauseExcess {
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
