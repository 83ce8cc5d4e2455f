use serde::Serialize;

use super::{Cohort, Input, Note, Owner, PathStacks, words};

words! {
    /// Ordered from the best to the worst.
    #[derive(Default)]
    Judgement {
        Pass = "pass",
        #[default]
        Inconclusive = "inconclusive",
        Regression = "regression",
    }
}

/// The answer of `amsa compare`. docs/json.md describes each key.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Compare {
    /// Those of one subject are together, the deciding metric first.
    pub comparisons: Vec<Comparison>,
    pub notes: Vec<Note>,
    /// The settings file that was read.
    pub config: Option<String>,
    pub baseline_inputs: Vec<Input>,
    pub candidate_inputs: Vec<Input>,
}

impl Compare {
    /// The comparisons of each subject.
    pub fn subjects(&self) -> impl Iterator<Item = &[Comparison]> {
        self.comparisons.chunk_by(|a, b| a.subject == b.subject)
    }

    /// The first comparison of each subject, by their verdicts.
    pub fn worst_first(&self) -> Vec<&Comparison> {
        let mut firsts: Vec<_> = self.subjects().filter_map(<[_]>::first).collect();
        firsts.sort_by_key(|comparison| std::cmp::Reverse(comparison.verdict));
        firsts
    }
}

/// What a series of like runs measures.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Subject {
    #[serde(flatten)]
    pub cohort: Cohort,
    /// Where an in-app navigation leads.
    pub component: Option<String>,
    pub benchmark: Option<String>,
}

impl Subject {
    pub fn label(&self) -> String {
        let app = self.component.as_deref().map(super::short_component);
        let app = app.or_else(|| self.cohort.package.clone().or(self.cohort.process.clone()));
        let is_typed = self.cohort.start_type != super::StartType::Unknown;
        let kind = (is_typed || self.benchmark.is_none()).then(|| self.cohort.kind());
        [self.benchmark.clone(), app, kind].into_iter().flatten().collect::<Vec<_>>().join(", ")
    }
}

/// One metric of one subject, on both sides.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Comparison {
    #[serde(flatten)]
    pub subject: Subject,
    /// The baseline's benchmark, where it is not the candidate's.
    pub baseline_benchmark: Option<String>,
    pub metric: String,
    /// Whether its verdict counts in a gate.
    pub decides: bool,
    pub verdict: Judgement,
    /// Only some runs are from redacted traces, so no number of them gives a verdict.
    #[serde(skip)]
    pub mixes_redacted: bool,
    pub baseline: Sample,
    pub candidate: Sample,
    #[serde(flatten)]
    pub change: Change,
    /// Of the baseline's median.
    pub change_percent: Option<f64>,
    pub interval_percent: Option<[f64; 2]>,
    /// Of the interval, from 0 to 1.
    pub confidence: f64,
    pub tolerance_ms: f64,
    /// In how many blocks the runs were paired.
    pub blocks: Option<usize>,
    /// Whether the interval allows for a recording that stopped as soon as it was decided.
    pub sequential: bool,
    /// Set when they, and not the change, stand in the way of a pass.
    pub slow_group: Option<SlowGroup>,
    /// About how many more runs on the shorter side would settle an inconclusive verdict.
    pub more_runs: Option<usize>,
    /// Over the metric's whole span, the largest change first. Absent unless both sides have them.
    pub causes: Option<Vec<CauseChange>>,
    /// These three are filled for a subject's first comparison. The largest change is first.
    pub phases: Vec<PhaseChange>,
    pub sections: Vec<SectionChange>,
    pub warnings: Vec<Note>,
    /// Likewise, where both sides have causes.
    #[serde(skip)]
    pub stacks: Option<StackChange>,
}

/// The typical launch of each side.
#[derive(Debug, Clone, PartialEq)]
pub struct StackChange {
    pub baseline: PathStacks,
    pub candidate: PathStacks,
    /// They have phases in the place of threads and sections.
    pub is_by_phase: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Sample {
    pub median_ms: f64,
    /// The median absolute deviation.
    #[serde(skip)]
    pub deviation_ms: f64,
    /// In run order.
    pub values_ms: Vec<f64>,
}

/// The runs that took far longer than the rest, where the candidate has more of them.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct SlowGroup {
    pub verdict: Judgement,
    /// A run is slow above this.
    pub above_ms: f64,
    /// How many there are.
    pub baseline: usize,
    pub candidate: usize,
    /// This and the rest are of the candidate's.
    pub median_ms: f64,
    pub inputs: Vec<String>,
    /// What most sets them apart. Its baseline is the candidate's other runs.
    pub cause: Option<CauseChange>,
}

/// How much slower the candidate is.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct Change {
    pub change_ms: f64,
    /// Absent when there are too few runs.
    pub interval_ms: Option<[f64; 2]>,
}

impl Change {
    /// Whether the interval leaves out zero.
    pub fn is_clear(self) -> bool {
        self.interval_ms.is_some_and(|[low, high]| low > 0.0 || high < 0.0)
    }
}

words! {
    Presence {
        Both = "both",
        New = "new",
        Vanished = "vanished",
    }
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct PhaseChange {
    pub name: String,
    pub title: String,
    pub presence: Presence,
    /// Medians.
    pub baseline_ms: f64,
    pub candidate_ms: f64,
    #[serde(flatten)]
    pub change: Change,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct CauseChange {
    pub id: String,
    pub title: String,
    pub owner: Option<Owner>,
    /// Medians.
    pub baseline_ms: f64,
    pub candidate_ms: f64,
    #[serde(flatten)]
    pub change: Change,
}

/// Times are self times, so that a change is not counted again in each enclosing section.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct SectionChange {
    pub name: String,
    pub presence: Presence,
    /// Medians. Absent where most runs do not list the section.
    pub baseline_ms: Option<f64>,
    pub candidate_ms: Option<f64>,
    #[serde(flatten)]
    pub change: Change,
    /// With the sections inside it.
    pub total_change_ms: f64,
}

/// The answer of `amsa gate`.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Gate {
    /// The worst of its checks.
    pub verdict: Judgement,
    /// Whether an inconclusive verdict fails.
    pub strict: bool,
    /// Why the gate could not do its job, which fails it whatever the verdict.
    pub error: Option<String>,
    /// The worst first.
    pub checks: Vec<GateCheck>,
    pub budgets: Vec<BudgetUse>,
    /// About the runs that only budgets cover. The others' are in their comparisons.
    pub warnings: Vec<Note>,
    #[serde(flatten)]
    pub compare: Compare,
}

/// One ground for a gate's verdict.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct GateCheck {
    pub id: String,
    /// What was checked. It stays the same from one build to the next.
    pub name: String,
    pub verdict: Judgement,
    pub message: String,
}

/// A budget, held against one subject of the candidate.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct BudgetUse {
    #[serde(flatten)]
    pub subject: Subject,
    pub metric: String,
    pub percentile: f64,
    pub max_ms: f64,
    pub value_ms: f64,
    /// Set for a section that no run lists. Its value of zero stands for anything up to this.
    pub floor_ms: Option<f64>,
    pub runs: usize,
    pub exceeded: bool,
}
