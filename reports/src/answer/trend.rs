use serde::Serialize;

use super::{Input, Note, Subject};

/// The answer of `amsa trend`.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Trend {
    /// The builds' labels, in the order given.
    pub builds: Vec<String>,
    /// Those that stepped come first.
    pub series: Vec<TrendSeries>,
    pub notes: Vec<Note>,
    pub inputs: Vec<Input>,
}

/// One metric of one subject, across the builds that have it.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct TrendSeries {
    #[serde(flatten)]
    pub subject: Subject,
    pub metric: String,
    pub points: Vec<TrendPoint>,
    pub steps: Vec<TrendStep>,
    /// The standard deviation of the builds' medians around their levels. Absent with too few builds.
    pub noise_percent: Option<f64>,
    pub warnings: Vec<Note>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct TrendPoint {
    pub build: String,
    /// Its position in [`Trend::builds`].
    pub index: usize,
    pub median_ms: f64,
    /// What the builds between the steps on either side come to.
    pub level_ms: f64,
    pub values_ms: Vec<f64>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct TrendStep {
    /// The first build at the new level.
    pub build: String,
    pub index: usize,
    pub before_ms: f64,
    pub after_ms: f64,
    pub change_ms: f64,
    pub change_percent: f64,
    pub interval_ms: [f64; 2],
    /// One less the chance of a step this clear, at any build, in a series that has none.
    pub confidence: f64,
    /// How many builds the new level lasts for.
    pub lasts: usize,
    /// The phase that moved most in the step's direction. Absent where the runs have no phases.
    pub phase: Option<StepPhase>,
    /// Over the metric's whole span, the largest change first. Absent unless both levels have them.
    pub causes: Option<Vec<StepCause>>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct StepCause {
    pub id: String,
    pub title: String,
    pub change_ms: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct StepPhase {
    pub name: String,
    pub title: String,
    pub change_ms: f64,
}
