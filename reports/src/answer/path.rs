//! Defines the critical path: what a launch was waiting for, by cause and by thread.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{CauseSamples, Nanos, words};

/// The id of the cause for time that the capture does not explain.
pub const UNKNOWN_CAUSE: &str = "unknown";

/// The id of the cause for time in which no work held up the launch.
pub const IDLE_CAUSE: &str = "idle";

/// The time of each cause in some span, by its id.
pub type CauseTimes = BTreeMap<String, Nanos>;

words! {
    /// Who can shorten a cause.
    Owner {
        App = "app",
        Platform = "platform",
        Device = "device",
    }
}

/// A critical path. Each list is sorted longest first, and adds up to the path's duration.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Path {
    pub causes: Vec<Cause>,
    pub threads: Vec<PathThread>,
}

impl Path {
    pub fn duration(&self) -> Nanos {
        self.causes.iter().map(|cause| cause.duration_ns).sum()
    }

    /// Returns the total time of the causes that the app's developers can reduce.
    pub fn app_time(&self) -> Nanos {
        self.causes.iter().filter(|it| it.is_apps()).map(|it| it.duration_ns).sum()
    }

    pub fn time_of(&self, id: &str) -> Nanos {
        self.causes.iter().find(|it| it.id == id).map_or(Nanos(0), |it| it.duration_ns)
    }

    pub fn times(&self) -> CauseTimes {
        self.causes.iter().map(|cause| (cause.id.clone(), cause.duration_ns)).collect()
    }
}

/// A kind of work or wait.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Cause {
    pub id: String,
    pub title: String,
    /// None for the unknown cause.
    pub owner: Option<Owner>,
    pub duration_ns: Nanos,
    /// What to do about it, given what was seen.
    pub advice: String,
    /// This and the next two lists have only the longest entries. A place describes where the app
    /// was and what it waited for there.
    pub places: Vec<CauseLocation>,
    pub sections: Vec<PathSection>,
    pub threads: Vec<PathThread>,
    /// None if no stack was sampled during this cause.
    pub sampled: Option<CauseSamples>,
}

impl Cause {
    pub fn is_apps(&self) -> bool {
        self.owner == Some(Owner::App)
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct CauseLocation {
    pub name: String,
    pub duration_ns: Nanos,
}

/// The time for which a section was the innermost one open on the path's thread.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct PathSection {
    pub name: String,
    pub thread: Option<String>,
    pub duration_ns: Nanos,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct PathThread {
    /// None for time that is not attributed to a thread.
    pub tid: Option<i32>,
    pub name: Option<String>,
    pub process: Option<String>,
    pub duration_ns: Nanos,
    /// None without scheduler data.
    pub running_ns: Option<Nanos>,
}
