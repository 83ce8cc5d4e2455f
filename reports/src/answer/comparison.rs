//! Defines the answers of `amsa compare` and `amsa gate`.

use serde::Serialize;

use super::{AppChanges, Cohort, Input, Note, Owner, PathStacks, SectionMove, SpanId, words};

words! {
    /// The verdict of a comparison or a gate, ordered from best to worst.
    #[derive(Default)]
    Judgement {
        Pass = "pass",
        #[default]
        Inconclusive = "inconclusive",
        Regression = "regression",
    }
}

/// The answer of `amsa compare`. docs/reference/json.md describes each key.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Compare {
    pub ungated_regression: Option<UngatedRegression>,
    /// Grouped by subject, with each subject's deciding metric first.
    pub comparisons: Vec<Comparison>,
    /// The apps whose APK is among the inputs of both builds.
    pub apps: Vec<AppChanges>,
    pub notes: Vec<Note>,
    /// The settings file that was read.
    pub config: Option<String>,
    pub baseline_inputs: Vec<Input>,
    pub candidate_inputs: Vec<Input>,
}

/// A clear regression in the time to full display, which does not affect the verdict.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct UngatedRegression {
    pub metric: String,
    /// A clause for the headline, such as "TTFD regressed by 614.1 ms (98.6%)".
    pub summary: String,
    /// A sentence that says how to gate on the metric.
    pub advice: String,
}

impl UngatedRegression {
    pub fn message(&self) -> String {
        format!("{}. {}", self.summary, self.advice)
    }
}

impl Compare {
    /// Returns the comparisons, grouped by subject.
    pub fn subjects(&self) -> impl Iterator<Item = &[Comparison]> {
        self.comparisons.chunk_by(|a, b| a.subject == b.subject)
    }

    /// Returns each subject's comparisons, the subject with the worst first verdict first.
    pub fn worst_first(&self) -> Vec<&[Comparison]> {
        let mut subjects: Vec<_> = self.subjects().collect();
        subjects.sort_by_key(|comparisons| std::cmp::Reverse(comparisons[0].verdict));
        subjects
    }
}

/// What a series of comparable runs measures: an app, a start type and perhaps a benchmark.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Subject {
    #[serde(flatten)]
    pub cohort: Cohort,
    /// The destination activity of an in-app navigation.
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

/// One metric of one subject, compared between the baseline and the candidate.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Comparison {
    #[serde(flatten)]
    pub subject: Subject,
    /// The baseline's benchmark, if it differs from the candidate's.
    pub baseline_benchmark: Option<String>,
    pub metric: String,
    /// Whether its verdict counts in a gate.
    pub decides: bool,
    /// Whether it passes unless it is clearly slower, as TTID does beside the app's part of it.
    pub is_guard: bool,
    pub verdict: Judgement,
    /// Whether it counts towards [`Compare::ungated_regression`].
    #[serde(skip)]
    pub is_ungated_regression: bool,
    /// Whether the runs mix redacted and full traces. More runs cannot then give a verdict.
    #[serde(skip)]
    pub mixes_redacted: bool,
    pub baseline: Sample,
    pub candidate: Sample,
    #[serde(flatten)]
    pub change: Change,
    /// The change as a percentage of the baseline's median, or of its TTID for `owner:app`.
    pub change_percent: Option<f64>,
    pub interval_percent: Option<[f64; 2]>,
    /// The confidence level of the interval, from 0 to 1.
    pub confidence: f64,
    pub tolerance_ms: f64,
    /// The number of blocks in which the runs were paired.
    pub blocks: Option<usize>,
    /// Whether the interval allows for a recording that stopped as soon as it was decided.
    pub sequential: bool,
    /// Set if a group of slow runs, rather than the overall change, prevents a pass.
    pub slow_group: Option<SlowGroup>,
    /// About how many more runs of the build with fewer runs would decide an inconclusive verdict.
    pub more_runs: Option<usize>,
    /// The change in each cause, largest first. None unless both builds have causes.
    pub causes: Option<Vec<CauseChange>>,
    /// This and the next four are set only on a subject's first comparison.
    pub spans: Vec<SpanChange>,
    /// Says which build has no TTFD, if only the first span can be compared.
    pub ttfd_note: Option<String>,
    /// These and the sections have the largest change first.
    pub phases: Vec<PhaseChange>,
    pub sections: Vec<SectionChange>,
    pub warnings: Vec<Note>,
    /// Set only on a subject's first comparison, and only if both builds have causes.
    #[serde(skip)]
    pub stacks: Option<StackChange>,
}

/// The stacks of each build's typical launch.
#[derive(Debug, Clone, PartialEq)]
pub struct StackChange {
    pub baseline: PathStacks,
    pub candidate: PathStacks,
    /// Whether the stacks contain phases instead of threads and sections.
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

/// The runs that took far longer than the rest, if the candidate has more of them.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct SlowGroup {
    pub verdict: Judgement,
    /// A run counts as slow above this time.
    pub above_ms: f64,
    /// The number of slow runs in each build.
    pub baseline: usize,
    pub candidate: usize,
    /// This and the following fields describe the candidate's slow runs.
    pub median_ms: f64,
    pub inputs: Vec<String>,
    /// The cause that differs most. Its baseline is the candidate's other runs.
    pub cause: Option<CauseChange>,
}

/// How much slower the candidate is.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct Change {
    pub change_ms: f64,
    /// None if there are too few runs.
    pub interval_ms: Option<[f64; 2]>,
}

impl Change {
    /// Whether the interval excludes zero.
    pub fn is_clear(self) -> bool {
        self.interval_ms.is_some_and(|[low, high]| low > 0.0 || high < 0.0)
    }
}

words! {
    Presence {
        Both = "both",
        New = "new",
        Vanished = "vanished",
        /// The section runs on another thread, or on the other side of the first frame.
        Moved = "moved",
    }
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct PhaseChange {
    pub name: String,
    pub title: String,
    pub presence: Presence,
    /// The median in each build.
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
    /// The median in each build.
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
    pub moved: Option<SectionMove>,
    /// The median in each build. None if most of its runs do not list the section.
    pub baseline_ms: Option<f64>,
    pub candidate_ms: Option<f64>,
    #[serde(flatten)]
    pub change: Change,
    /// The change in total time, which includes nested sections.
    pub total_change_ms: f64,
}

/// The change in one span, and its parts.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct SpanChange {
    pub id: SpanId,
    /// The median in each build.
    pub baseline_ms: f64,
    pub candidate_ms: f64,
    #[serde(flatten)]
    pub change: Change,
    /// This and `sections` have the largest change first, and are None unless both builds have them.
    pub causes: Option<Vec<CauseChange>>,
    pub sections: Option<Vec<PathSectionChange>>,
}

/// The change in a section's self time on a critical path.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct PathSectionChange {
    /// None for a thread's time outside any section.
    pub name: Option<String>,
    /// None for the main thread.
    pub thread: Option<String>,
    pub presence: Presence,
    pub moved: Option<SectionMove>,
    /// The median in each build. None if most of its runs do not list the section.
    pub baseline_ms: Option<f64>,
    pub candidate_ms: Option<f64>,
    #[serde(flatten)]
    pub change: Change,
    /// The change with nested sections, as in a flame graph. None if one build's total is unknown.
    pub total_change_ms: Option<f64>,
}

/// The answer of `amsa gate`.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Gate {
    /// The worst verdict of its checks.
    pub verdict: Judgement,
    /// Whether an inconclusive verdict fails.
    pub strict: bool,
    /// Why the gate could not be evaluated. An error fails the gate whatever the verdict.
    pub error: Option<String>,
    /// Sorted with the worst verdict first.
    pub checks: Vec<GateCheck>,
    pub budgets: Vec<BudgetUse>,
    /// Warnings about runs that only budgets cover. Other warnings are in their comparisons.
    pub warnings: Vec<Note>,
    #[serde(flatten)]
    pub compare: Compare,
}

/// One check that contributes to a gate's verdict.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct GateCheck {
    pub id: String,
    /// What was checked. It stays the same from one build to the next.
    pub name: String,
    pub verdict: Judgement,
    pub message: String,
}

/// The result of checking one subject of the candidate against a budget.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct BudgetUse {
    #[serde(flatten)]
    pub subject: Subject,
    pub metric: String,
    pub percentile: f64,
    pub max_ms: f64,
    pub value_ms: f64,
    /// Set if no run lists the section. A value of zero then means at most this time.
    pub floor_ms: Option<f64>,
    pub runs: usize,
    pub exceeded: bool,
}
