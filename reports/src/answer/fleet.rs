//! The answer of `amsa summary`: a fleet's launches, group by group.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;

use super::{Cohort, Nanos, Note, words};

words! {
    /// What a fleet's launches can be grouped by.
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
    pub const ALL: [Self; 9] = [
        Self::Device,
        Self::Version,
        Self::Api,
        Self::Fingerprint,
        Self::Package,
        Self::Type,
        Self::Component,
        Self::Compiled,
        Self::Debuggable,
    ];

    /// Whether it tells more than a group's cohort does.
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
    /// The largest first.
    pub groups: Vec<FleetGroup>,
    /// The commonest first.
    pub errors: Vec<Problem>,
    /// How many tables were read.
    pub files: usize,
    /// A sentence for each file that could not be.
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
    /// Their captures do not show how they ended.
    pub unfinished: usize,
    pub duration: Option<Percentiles>,
    pub ttid: Option<Percentiles>,
    pub ttfd: Option<Percentiles>,
    pub runs_with_causes: usize,
    /// The costliest first.
    pub causes: Vec<CauseShare>,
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
    /// Of the time on the group's critical paths, from 0 to 1.
    pub share: f64,
}

/// The captures that gave no launch for one reason.
#[derive(Debug, Serialize)]
pub struct Problem {
    pub problem: String,
    pub count: usize,
    /// The first by name.
    pub example: String,
}
