//! The answer of `amsa analyze`: its inputs, its launches and their summaries.

use serde::{Deserialize, Serialize};

use super::{
    App, Cohort, Fix, FixesTogether, Input, Launch, LaunchHandle, LibraryTime, Nanos, Note, Owner,
    Sample, TypicalStacks, WhatIf,
};

/// The answer of `amsa analyze`. `L` is a launch or a handle to one.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct AnalysisOf<L> {
    #[serde(default)]
    pub inputs: Vec<Input>,
    /// The number of files in folders that are not captures.
    #[serde(default)]
    pub skipped: usize,
    #[serde(default)]
    pub notes: Vec<Note>,
    #[serde(default)]
    pub summary: Vec<CohortSummary>,
    /// One row for each build or benchmark, for the rows of `summary` that have several.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub variants: Vec<CohortSummary>,
    /// The APKs and bundles among the inputs.
    #[serde(default)]
    pub apps: Vec<App>,
    /// Renderings read these through `Analysis::groups`.
    #[serde(skip)]
    pub groups: Vec<GroupSummary>,
    /// The rows of the summary table. It is empty unless that table was requested.
    #[serde(skip)]
    pub metrics: Vec<MetricSummary>,
    #[serde(default = "Vec::new")]
    pub launches: Vec<L>,
}

/// The keys of a launch that have a single value. They are the columns of Python's `table()`.
/// `cause_rules` is left out, because scripts select the causes' times there by the prefix `cause_`.
#[rustfmt::skip]
pub const SCALAR_KEYS: &[&str] = &[
    "input", "package", "process", "component", "type", "in_app", "restored", "outcome", "when",
    "start_ns", "duration_ns", "ttid_ns", "ttfd_ns", "displayed_ms", "fully_drawn_ms", "pid",
    "task", "new_task", "version_code", "debuggable", "compiled", "compiler_filter", "activity",
    "framework",
];

/// An analysis whose launches are loaded on demand.
pub type Analysis = AnalysisOf<LaunchHandle>;

/// An analysis whose launches are all in memory, such as one read from a file.
pub type LoadedAnalysis = AnalysisOf<Launch>;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct CohortSummary {
    #[serde(flatten)]
    pub cohort: Cohort,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub variant: Option<String>,
    pub count: usize,
    pub not_displayed: usize,
    pub duration: Option<Distribution>,
    pub ttid: Option<Distribution>,
    pub ttfd: Option<Distribution>,
    /// How many launches are known to be compiled ahead of time, and how many are known not to be.
    #[serde(default)]
    pub compiled: usize,
    #[serde(default)]
    pub not_compiled: usize,
    #[serde(default)]
    pub runs_with_causes: usize,
    /// Sorted by time, the largest first.
    #[serde(default)]
    pub causes: Vec<CauseMedian>,
    pub slow_runs: Option<SlowRuns>,
    /// The median savings, over the runs that have each fix.
    #[serde(default)]
    pub fixes: Vec<Fix>,
    #[serde(default)]
    pub fixes_together: Option<FixesTogether>,
    #[serde(default)]
    pub what_if: Option<WhatIf>,
    /// The medians of the runs with causes, the costliest first.
    #[serde(default)]
    pub libraries: Vec<LibraryTime>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct CauseMedian {
    pub id: String,
    pub title: String,
    pub owner: Option<Owner>,
    /// The median of the cause's time within `duration_ns`.
    pub median_ns: Nanos,
    /// The median of its time after the first frame, among the runs that have a TTFD.
    pub to_fully_drawn_ns: Option<Nanos>,
}

impl CauseMedian {
    pub fn total(&self) -> Nanos {
        self.median_ns + self.to_fully_drawn_ns.unwrap_or_default()
    }
}

/// How the mean of the slowest runs differs from that of the others.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SlowRuns {
    pub metric: String,
    pub count: usize,
    pub excess_ns: Nanos,
    /// The largest excess first.
    pub causes: Vec<CauseExcess>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct CauseExcess {
    pub id: String,
    pub title: String,
    pub excess_ns: Nanos,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Distribution {
    pub count: usize,
    pub min_ns: Nanos,
    pub median_ns: Nanos,
    pub p90_ns: Nanos,
    pub max_ns: Nanos,
}

/// What the analysis computed for one group. Launches are indexes into its `launches`.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct GroupSummary {
    pub members: Vec<usize>,
    /// The launch with the median duration, or the faster of the two nearest to it.
    pub typical: usize,
    pub durations: Sample,
    /// None unless a flame graph of this group was requested.
    pub stacks: Option<TypicalStacks>,
}

/// The statistics of one time or one phase within a cohort.
#[derive(Debug, Clone, PartialEq)]
pub struct MetricSummary {
    pub cohort: Cohort,
    pub metric: String,
    pub times: Distribution,
    pub mean_ns: Nanos,
    /// The sample standard deviation, or None for a single launch.
    pub deviation_ns: Option<Nanos>,
}

impl<L> AnalysisOf<L> {
    pub fn with_launches<M>(self, launches: Vec<M>) -> AnalysisOf<M> {
        let Self { inputs, skipped, notes, summary, variants, apps, groups, metrics, .. } = self;
        AnalysisOf { inputs, skipped, notes, summary, variants, apps, groups, metrics, launches }
    }
}

impl Analysis {
    /// Returns whether all launches come from the same input.
    pub fn has_one_input(&self) -> bool {
        self.launches.array_windows().all(|[a, b]| a.summary.input == b.summary.input)
    }
}
