//! Defines what the system itself recorded about a launch, and about the process before it.

use serde::{Deserialize, Serialize};

use super::{Nanos, StartType, words};

words! {
    #[derive(Default)]
    RecordKind {
        /// `dumpsys activity start-info`.
        #[default]
        StartInfo = "start_info",
        /// statsd's atoms in a trace.
        Statsd = "statsd",
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct SystemRecord {
    pub kind: RecordKind,
    pub input: String,
    /// On the monotonic clock for start-info, and in boot time for statsd.
    pub start_ns: Option<Nanos>,
    #[serde(rename = "type")]
    pub start_type: StartType,
    /// The system's word for why the app was started, in snake case.
    pub reason: Option<String>,
    pub caller: Option<String>,
    pub force_stopped: Option<bool>,
    /// The timestamps that can be trusted, in time order.
    pub timestamps: Vec<RecordedTime>,
    /// How it was matched with the launch. None if the launch is known only from this record.
    pub matched_by: Option<String>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct RecordedTime {
    pub name: String,
    /// The time since the record's start.
    pub offset_ns: Nanos,
}

/// The death of an app's process, as `dumpsys activity exit-info` gives it.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct ProcessExit {
    pub input: String,
    /// The device's local time.
    pub when: String,
    pub pid: Option<i32>,
    pub reason: String,
    pub subreason: Option<String>,
    pub description: Option<String>,
}
