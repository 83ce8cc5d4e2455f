//! Decides which runs belong together. Every summary, table and comparison groups its runs here,
//! under one of the policies of [`Grouping`].

use std::collections::BTreeMap;

use amsa_reports::answer::{BenchmarkName, Cohort, KeyValue, Launch, LaunchSummary, Nanos, Run};

/// What separates one group of runs from another. A cohort is an app, a start type, and whether
/// the launch is an in-app navigation. Only `Fleet` separates redacted traces from other captures.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Grouping {
    /// By cohort, for the JSON `summary`. A launch with no app name is a group of its own.
    Cohort,
    /// By cohort and variant (build or benchmark), for the JSON `variants`, text, HTML and charts.
    /// A launch with no app name is a group of its own.
    Variant,
    /// By cohort, for the summary table. Launches with no app name share a group only if they have
    /// the same input and start time.
    Table,
    /// By cohort, redaction and the `--by` keys, for `amsa summary`. Launches with no app name
    /// share a group, which is counted but not timed.
    Fleet,
    /// By benchmark, for comparisons. Other runs are grouped by cohort, and in-app navigations
    /// also by component. Launches with no app name share a group.
    Series,
}

/// Everything that can set a run apart. As the key of a group, it has only the fields that the
/// policy uses. Groups sort by these fields, in this order.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct RunKey {
    pub benchmark: Option<BenchmarkName>,
    pub cohort: Cohort,
    /// The run's position among those that are grouped.
    pub position: Option<usize>,
    /// The launch's `input`, `start_ns` and `when`.
    pub origin: Option<(String, Option<Nanos>, Option<String>)>,
    pub variant: Option<String>,
    pub component: Option<String>,
    pub redacted: bool,
    pub fleet_keys: Vec<KeyValue>,
}

impl Grouping {
    /// Returns the key of the group that `run` belongs to.
    pub fn key(self, run: RunKey) -> RunKey {
        let is_unnamed = run.cohort.name().is_none();
        let position = run.position.filter(|_| is_unnamed);
        let key = RunKey { cohort: run.cohort, ..RunKey::default() };
        match self {
            Self::Cohort => RunKey { position, ..key },
            Self::Variant => RunKey { position, variant: run.variant, ..key },
            Self::Table => RunKey { origin: run.origin.filter(|_| is_unnamed), ..key },
            Self::Fleet => RunKey { redacted: run.redacted, fleet_keys: run.fleet_keys, ..key },
            Self::Series if run.benchmark.is_some() => {
                RunKey { benchmark: run.benchmark, ..RunKey::default() }
            }
            Self::Series => {
                RunKey { component: run.component.filter(|_| key.cohort.in_app), ..key }
            }
        }
    }

    /// Splits `runs` into groups. Each group keeps its runs in their original order.
    pub fn group<T>(
        self,
        runs: impl IntoIterator<Item = T>,
        describe: impl Fn(&T) -> RunKey,
    ) -> BTreeMap<RunKey, Vec<T>> {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for (position, run) in runs.into_iter().enumerate() {
            let key = self.key(RunKey { position: Some(position), ..describe(&run) });
            groups.entry(key).or_default().push(run);
        }
        groups
    }
}

impl RunKey {
    pub fn of_summary(launch: &LaunchSummary) -> Self {
        Self { cohort: launch.cohort.clone(), variant: launch.variant.clone(), ..Self::default() }
    }

    pub fn of_launch(launch: &Launch) -> Self {
        let origin = Some((launch.input.clone(), launch.start_ns, launch.when.clone()));
        Self { cohort: launch.cohort(), origin, ..Self::default() }
    }

    pub fn of_run(run: &Run) -> Self {
        let (benchmark, component) = (run.benchmark.clone(), run.component.clone());
        Self { benchmark, cohort: run.cohort.clone(), component, ..Self::default() }
    }
}
