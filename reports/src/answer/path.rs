//! The critical path: what a launch was waiting for, by cause and by thread.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{CauseSamples, Nanos, words};

/// The id of the cause of what a capture cannot tell.
pub const UNKNOWN_CAUSE: &str = "unknown";

/// The id of the cause of a wait for nothing that the launch needed.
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

/// Each list has the costliest first, and adds up to exactly the path's span.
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

    /// The time of the causes that the app's developers can work on.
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
    /// Absent for the unknown.
    pub owner: Option<Owner>,
    pub duration_ns: Nanos,
    /// What to do about it, given what was seen.
    pub advice: String,
    /// These three lists have the costliest few. Places are in words, and as the app sees them:
    /// where it was, and whom it waited for there.
    pub places: Vec<CauseLocation>,
    pub sections: Vec<PathSection>,
    pub threads: Vec<PathThread>,
    /// Absent if no stack was sampled in it.
    pub sampled: Option<CauseSamples>,
}

impl Cause {
    /// Only the app can end its idling, but that is no work to be made faster.
    pub fn is_apps(&self) -> bool {
        self.owner == Some(Owner::App) && self.id != IDLE_CAUSE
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
    /// Absent for time that no thread answers for.
    pub tid: Option<i32>,
    pub name: Option<String>,
    pub process: Option<String>,
    pub duration_ns: Nanos,
    /// Absent without scheduler data.
    pub running_ns: Option<Nanos>,
}
