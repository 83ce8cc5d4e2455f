//! The answer of `amsa summary`: a fleet's launches, group by group.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;
use strum::VariantArray;

use super::{Cohort, Fix, Nanos, Note, words};

words! {
    /// What a fleet's launches can be grouped by.
    #[derive(VariantArray)]
    GroupKey {
        Device = "device",
        Version = "version",
        Api = "api",
        Fingerprint = "fingerprint",
        Package = "package",
        Type = "type",
        Component = "component",
        Compiled = "compiled",
        Debuggable = "debuggable",
    }
}

impl GroupKey {
    pub const ALL: &[Self] = Self::VARIANTS;

    /// Returns false for the keys that every cohort already includes.
    pub(crate) fn splits_a_cohort(self) -> bool {
        !matches!(self, Self::Package | Self::Type)
    }
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(untagged)]
pub enum KeyValue {
    Flag(bool),
    Number(i64),
    Text(String),
    Unknown,
}

impl fmt::Display for KeyValue {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Flag(flag) => flag.fmt(formatter),
            Self::Number(number) => number.fmt(formatter),
            Self::Text(text) => text.fmt(formatter),
            Self::Unknown => "unknown".fmt(formatter),
        }
    }
}

#[derive(Debug, Serialize)]
pub struct Fleet {
    pub by: Vec<GroupKey>,
    pub launches: usize,
    /// Sorted by count, the largest first.
    pub groups: Vec<FleetGroup>,
    /// Sorted by count, the largest first.
    pub errors: Vec<Problem>,
    /// How many tables were read.
    pub files: usize,
    /// A message for each file that could not be read.
    pub unreadable: Vec<String>,
    pub notes: Vec<Note>,
}

#[derive(Debug, Serialize)]
pub struct FleetGroup {
    pub keys: BTreeMap<GroupKey, KeyValue>,
    #[serde(flatten)]
    pub cohort: Cohort,
    pub redacted: bool,
    pub count: usize,
    pub not_displayed: usize,
    pub crashed: usize,
    pub anr: usize,
    /// How many launches have no outcome in their capture.
    pub unfinished: usize,
    pub duration: Option<Percentiles>,
    pub ttid: Option<Percentiles>,
    pub ttfd: Option<Percentiles>,
    pub runs_with_causes: usize,
    /// Sorted by mean time, the largest first.
    pub causes: Vec<CauseShare>,
    /// How many launches were searched for fixes.
    pub runs_with_fixes: usize,
    /// The medians over the launches that have each fix, ranked as in a summary of `analyze`.
    pub fixes: Vec<Fix>,
}

#[derive(Debug, Clone, Copy, Serialize)]
pub struct Percentiles {
    pub count: usize,
    pub median_ns: Nanos,
    pub p90_ns: Nanos,
    pub p99_ns: Nanos,
}

#[derive(Debug, Serialize)]
pub struct CauseShare {
    pub id: String,
    pub mean_ns: Nanos,
    /// Its fraction of the time on the group's critical paths.
    pub share: f64,
}

/// The captures that yielded no launch for the same reason.
#[derive(Debug, Serialize)]
pub struct Problem {
    pub problem: String,
    pub count: usize,
    /// The name of the one that sorts first.
    pub example: String,
}

words! {
    /// Why a capture yielded no launch, the most serious first. The Spark job adds its own reasons.
    ProblemKind {
        Unreadable = "unreadable",
        CutShort = "cut_short",
        NoLaunch = "no_launch",
    }
}

/// A row of the Spark job's table of errors.
#[derive(Debug, Serialize)]
pub struct CaptureError {
    pub capture: String,
    pub input: String,
    pub problem: ProblemKind,
    pub error: String,
}
