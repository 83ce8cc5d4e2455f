//! Defines the answer of `amsa trend`.

use serde::Serialize;

use super::{Input, Note, NoteId, Subject};

#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Trend {
    /// The builds' labels, in the order given.
    pub builds: Vec<String>,
    /// Series with a step change come first, and then those with an outlier.
    pub series: Vec<TrendSeries>,
    pub notes: Vec<Note>,
    pub inputs: Vec<Input>,
}

impl Trend {
    /// Returns the warnings to show with a series. Damaged captures or builds in the wrong order
    /// can make any result wrong, so those notes are shown with the first series, not at the end.
    pub fn warnings_with(&self, series: &TrendSeries) -> Vec<Note> {
        let is_first = self.series.first() == Some(series);
        let leading = self.notes.iter().filter(|note| is_first && is_warning(note));
        leading.chain(&series.warnings).cloned().collect()
    }

    /// Returns the notes that are shown with no series.
    pub fn other_notes(&self) -> impl Iterator<Item = &Note> {
        self.notes.iter().filter(|note| self.series.is_empty() || !is_warning(note))
    }
}

fn is_warning(note: &Note) -> bool {
    use NoteId::*;
    matches!(note.id, DatesOutOfOrder | DataLost | CutShort | MaybeCutShort | IncompleteRecording)
}

/// One metric of one subject, across the builds that have it.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct TrendSeries {
    #[serde(flatten)]
    pub subject: Subject,
    pub metric: String,
    pub points: Vec<TrendPoint>,
    pub steps: Vec<TrendStep>,
    /// The slowest first.
    pub outliers: Vec<TrendOutlier>,
    /// The change from the first build to the last, if it is large but has no step or outlier.
    pub drift_percent: Option<f64>,
    /// The standard deviation of the builds' medians around their levels. None with too few builds.
    pub noise_percent: Option<f64>,
    pub warnings: Vec<Note>,
}

impl TrendSeries {
    pub fn has_finding(&self) -> bool {
        !self.steps.is_empty() || !self.outliers.is_empty() || self.drift_percent.is_some()
    }
}

/// A build that is far from the others at its level, without being a step change.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct TrendOutlier {
    pub build: String,
    pub index: usize,
    /// The median of the builds at its level that are not outliers.
    pub typical_ms: f64,
    pub change_ms: f64,
    pub change_percent: f64,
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
