use serde::{Deserialize, Serialize};

use super::{Cohort, Input, Launch, LaunchHandle, Nanos, Note, Owner};

/// The answer of `amsa analyze`, with its launches in either form.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct AnalysisOf<L> {
    #[serde(default)]
    pub inputs: Vec<Input>,
    /// Files in folders that are not captures.
    #[serde(default)]
    pub skipped: usize,
    #[serde(default)]
    pub notes: Vec<Note>,
    #[serde(default)]
    pub summary: Vec<CohortSummary>,
    /// The rows of `summary` that hold several builds or benchmarks, again for each of those.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub variants: Vec<CohortSummary>,
    #[serde(default = "Vec::new")]
    pub launches: Vec<L>,
}

/// As it is rendered.
pub type Analysis = AnalysisOf<LaunchHandle>;

/// As it is read back from a file.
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
    /// How many are known to be compiled ahead of time, and how many known not to be.
    #[serde(default)]
    pub compiled: usize,
    #[serde(default)]
    pub not_compiled: usize,
    #[serde(default)]
    pub runs_with_causes: usize,
    /// The largest first.
    #[serde(default)]
    pub causes: Vec<CauseMedian>,
    pub slow_runs: Option<SlowRuns>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct CauseMedian {
    pub id: String,
    pub title: String,
    pub owner: Option<Owner>,
    /// Over `duration_ns`.
    pub median_ns: Nanos,
    /// Among the runs that have a TTFD.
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

impl<L> AnalysisOf<L> {
    pub fn with_launches<M>(self, launches: Vec<M>) -> AnalysisOf<M> {
        let Self { inputs, skipped, notes, summary, variants, .. } = self;
        AnalysisOf { inputs, skipped, notes, summary, variants, launches }
    }
}

impl Analysis {
    /// Whether a list of the launches is better served by their times than by their input's name.
    pub fn has_one_input(&self) -> bool {
        self.launches.array_windows().all(|[a, b]| a.summary.input == b.summary.input)
    }
}
