//! Groups one build's runs into series of comparable runs.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use amsa_reports::answer::{BenchmarkName, Cohort, Ending, Nanos, Run, StartType, Subject};
use amsa_reports::text::counted;

use super::metric::Metric;
use crate::runs::{Grouping, RunKey};

/// With fewer runs of either build, no interval is computed.
pub(super) const FEWEST_RUNS: usize = 3;

/// Runs that can be compared with one another, in run order.
#[derive(Debug, Clone, Default)]
pub(crate) struct Series {
    pub subject: Subject,
    pub benchmark: Option<BenchmarkName>,
    pub runs: Vec<Run>,
    /// The number of starts of each other type that were recorded with these runs and excluded.
    pub strays: BTreeMap<StartType, usize>,
}

impl Series {
    pub fn timed(&self) -> impl Iterator<Item = &Run> + Clone {
        self.runs.iter().filter(|run| run.ending == Ending::Displayed && !run.times_ns.is_empty())
    }

    pub fn has_times(&self) -> bool {
        self.timed().next().is_some()
    }

    pub fn has_causes(&self) -> bool {
        self.timed().any(|run| !run.causes_ns.is_empty())
    }

    pub fn is_traced(&self) -> bool {
        self.timed().any(|run| run.sections_floor_ns.is_some())
    }

    pub fn millis(&self, time: impl Fn(&Run) -> Option<Nanos>) -> Vec<f64> {
        self.timed().filter_map(time).map(Nanos::millis).collect()
    }

    pub fn count(&self, ending: Ending) -> usize {
        self.runs.iter().filter(|run| run.ending == ending).count()
    }

    pub fn lists(&self, metric: &Metric) -> bool {
        self.timed().any(|run| metric.is_listed_in(run))
    }

    pub fn mostly_lists(&self, metric: &Metric) -> bool {
        2 * self.timed().filter(|run| metric.is_listed_in(run)).count() >= self.timed().count()
    }

    /// Returns false for the incidental launches that a capture happens to contain.
    pub fn is_deliberate(&self) -> bool {
        self.benchmark.is_some() || self.timed().count() >= FEWEST_RUNS
    }

    /// Macrobenchmark's JSON does not say which app it measured.
    pub fn is_of_unnamed_app(&self) -> bool {
        self.benchmark.is_some() && self.subject.cohort.package.is_none()
    }

    /// Returns a sentence such as "2 of the candidate's 10 launches crashed."
    pub fn describe_ending(&self, build: &str, ending: Ending) -> String {
        let all = counted(self.runs.len(), "launch");
        format!("{} of the {build}'s {all} {}.", self.count(ending), ending.predicate())
    }

    pub fn describe(&self) -> String {
        let timed = self.timed().count();
        let untimed = match self.runs.len() - timed {
            0 => String::new(),
            count => format!(", and {count} with no time"),
        };
        format!("{} ({}{untimed})", self.subject.label(), counted(timed, "run"))
    }
}

/// Describes the first few series, for use in a sentence.
pub(crate) fn listed<'a>(series: impl IntoIterator<Item = &'a Series>) -> String {
    const MOST: usize = 6;
    let mut series = series.into_iter();
    let mut names: Vec<_> = series.by_ref().take(MOST).map(Series::describe).collect();
    names.extend(Some(series.count()).filter(|&rest| rest > 0).map(|it| format!("and {it} more")));
    if names.is_empty() { "no launches".to_owned() } else { names.join("; ") }
}

/// Groups runs into series. Startups come before in-app launches, and longer series first.
pub(crate) fn split(runs: Vec<Run>) -> Vec<Series> {
    let (mut benchmarks, mut plain) = (BTreeMap::new(), Vec::new());
    for (key, runs) in Grouping::Series.group(runs, RunKey::of_run) {
        if let Some(name) = key.benchmark {
            benchmarks.insert(name, runs);
        } else {
            let subject = Subject { cohort: key.cohort, component: key.component, benchmark: None };
            plain.push(Series { subject, runs, ..Series::default() });
        }
    }
    let apps = plain.chunk_by_mut(is_same_app);
    apps.filter(|of_app| !of_app[0].subject.cohort.in_app).for_each(attach_strays);
    let mut all = of_benchmarks(benchmarks);
    all.extend(plain.into_iter().filter(|series| !series.runs.is_empty()));
    all.sort_by_cached_key(|it| (it.subject.cohort.in_app, Reverse(it.timed().count())));
    all
}

fn is_same_app(a: &Series, b: &Series) -> bool {
    let (a, b) = (&a.subject.cohort, &b.subject.cohort);
    (a.app(), a.in_app) == (b.app(), b.in_app)
}

fn of_benchmarks(benchmarks: BTreeMap<BenchmarkName, Vec<Run>>) -> Vec<Series> {
    let mut uses = BTreeMap::<_, usize>::new();
    for spelling in benchmarks.keys().flat_map(|it| BTreeSet::from(it.spellings())) {
        *uses.entry(spelling).or_default() += 1;
    }
    let series = benchmarks.into_iter().map(|(name, mut runs)| {
        let cohort = usual_cohort(&runs);
        let mut strays = BTreeMap::new();
        let is_stray = |run: &mut Run| {
            ![StartType::Unknown, cohort.start_type].contains(&run.cohort.start_type)
        };
        for stray in runs.extract_if(.., is_stray) {
            *strays.entry(stray.cohort.start_type).or_default() += 1;
        }
        let shown = name.spellings().into_iter().find(|it| uses[it] == 1);
        let shown = shown.unwrap_or_else(|| name.qualified());
        let subject = Subject { cohort, component: None, benchmark: Some(shown) };
        Series { subject, benchmark: Some(name), runs, strays }
    });
    series.collect()
}

/// Returns the cohort with the most common known start type, preferring one that names its app.
fn usual_cohort(runs: &[Run]) -> Cohort {
    let mut counts = BTreeMap::<_, usize>::new();
    runs.iter().for_each(|run| *counts.entry(run.cohort.start_type).or_default() += 1);
    let usual = runs.iter().map(|run| &run.cohort).min_by_key(|cohort| {
        let is_untyped = cohort.start_type == StartType::Unknown;
        let count = counts[&cohort.start_type];
        (is_untyped, Reverse(count), cohort.start_type, cohort.package.is_none())
    });
    usual.cloned().unwrap_or_default()
}

/// Updates an app's longest series with the starts that were probably meant for it: counts the few
/// of another type, and moves in those that failed before their type was known.
fn attach_strays(of_app: &mut [Series]) {
    let lengths: Vec<_> = of_app.iter().map(|series| series.timed().count()).collect();
    let Some(main) = (0..lengths.len()).min_by_key(|&at| Reverse(lengths[at])) else { return };
    for other in (0..lengths.len()).filter(|&at| at != main) {
        let start_type = of_app[other].subject.cohort.start_type;
        if start_type == StartType::Unknown {
            let is_failure = |run: &mut Run| run.ending.is_failure();
            let failures: Vec<_> = of_app[other].runs.extract_if(.., is_failure).collect();
            of_app[main].runs.extend(failures);
        } else if (1..=lengths[main] / 2).contains(&lengths[other])
            && of_app[main].subject.cohort.start_type != StartType::Unknown
        {
            of_app[main].strays.insert(start_type, lengths[other]);
        }
    }
}
