//! Defines the answer of `amsa trend`.

use serde::Serialize;

use super::{Input, Note, Subject};

#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Trend {
    /// The builds' labels, in the order given.
    pub builds: Vec<String>,
    /// Series with a step change come first.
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
    /// The standard deviation of the builds' medians around their levels. None with too few builds.
    pub noise_percent: Option<f64>,
    pub warnings: Vec<Note>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct TrendPoint {
    pub build: String,
    /// The build's index in [`Trend::builds`].
    pub index: usize,
    pub median_ms: f64,
    /// The typical time of all builds between the neighbouring step changes.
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
    /// One minus the probability that a series with no real step shows one this clear at any build.
    pub confidence: f64,
    /// How many builds the new level lasts for.
    pub lasts: usize,
    /// The phase that moved most in the step's direction. None if the runs have no phases.
    pub phase: Option<StepPhase>,
    /// The change in each cause, largest first. None unless both levels have causes.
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
