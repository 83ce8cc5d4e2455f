use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{CauseTimes, Cohort, Nanos, Note, PathStacks, words};

words! {
    /// What became of a run, as far as a comparison cares.
    #[derive(Default)]
    Ending {
        #[default]
        Displayed = "displayed",
        /// It crashed, before or just after it was drawn.
        Crashed = "crashed",
        /// It stopped responding.
        Anr = "anr",
        /// It was aborted or blocked, or was never drawn.
        Failed = "failed",
        /// The log has no word of it, as is usual for its kind.
        NotReported = "not_reported",
        /// The capture ended first.
        CutOff = "cut_off",
    }
}

impl Ending {
    /// Whether it is held against the app.
    pub fn is_failure(self) -> bool {
        self.is_fatal() || self == Self::Failed
    }

    /// Whether one is enough to fail a gate.
    pub fn is_fatal(self) -> bool {
        matches!(self, Self::Crashed | Self::Anr)
    }

    /// What the launch did, as the end of a sentence.
    pub fn predicate(self) -> &'static str {
        match self {
            Self::Displayed => "drew",
            Self::Crashed => "crashed",
            Self::Anr => "stopped responding (ANR)",
            Self::Failed => "never drew",
            Self::NotReported => "had no time in the log",
            Self::CutOff => "outlasted the capture",
        }
    }
}

/// One launch or one iteration of a benchmark, with only what comparisons need.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub struct Run {
    #[serde(flatten)]
    pub cohort: Cohort,
    pub component: Option<String>,
    pub benchmark: Option<BenchmarkName>,
    pub ending: Ending,
    pub input: String,
    pub start_ns: Option<Nanos>,
    pub fingerprint: Option<String>,
    pub api_level: Option<u32>,
    pub version_code: Option<i64>,
    pub debuggable: Option<bool>,
    pub data_lost: bool,
    /// Its trace was redacted, so its times begin at the app's first step.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub redacted: bool,
    /// Its stacks were sampled, which slowed it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub sampled: bool,
    /// Why its sampled methods lack their real names. Methods are not saved, so neither is this.
    #[serde(skip)]
    pub note_on_names: Option<Note>,
    /// By the name of the metric.
    pub times_ns: BTreeMap<String, Nanos>,
    pub phases_ns: BTreeMap<String, Nanos>,
    /// The total and the self time of the main thread's longest sections.
    pub sections_ns: BTreeMap<String, (Nanos, Nanos)>,
    /// A section that is not listed took no longer than this. Absent without a trace.
    pub sections_floor_ns: Option<Nanos>,
    /// By the metric whose span they cover: `ttid`, `ttfd`, `duration` or `phase:NAME`.
    #[serde(default)]
    pub causes_ns: BTreeMap<String, CauseTimes>,
    /// Its trace lacks what it takes to tell some causes from others.
    #[serde(default)]
    pub causes_are_partial: bool,
    /// The causes that model files had signs for, as it was analysed.
    #[serde(default)]
    pub extended_causes: Vec<String>,
    pub compiled: Option<bool>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub compiler_filter: Option<String>,
    /// How `amsa record` readied the device and the app, such as "page cache": "dropped".
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub preparation: BTreeMap<String, String>,
    /// Runs of both sides that were recorded back to back share a block. It means nothing outside
    /// their own recording, so it is not saved.
    #[serde(skip)]
    pub block: Option<u32>,
    /// Only where a flame graph is to be drawn. They are too large to be saved.
    #[serde(skip)]
    pub stacks: Option<Arc<PathStacks>>,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct BenchmarkName {
    /// With its Java package.
    pub class: Option<String>,
    pub name: String,
}

impl BenchmarkName {
    pub fn simple_class(&self) -> Option<&str> {
        self.class.as_deref()?.rsplit('.').next()
    }

    /// `package.Class.method`.
    pub fn qualified(&self) -> String {
        self.within(self.class.as_deref())
    }

    /// `method`, `Class.method` and `package.Class.method`.
    pub fn spellings(&self) -> [String; 3] {
        [self.name.clone(), self.within(self.simple_class()), self.qualified()]
    }

    fn within(&self, class: Option<&str>) -> String {
        class.map_or(self.name.clone(), |class| format!("{class}.{}", self.name))
    }
}

/// Runs that are kept to compare later ones with.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
pub struct Baseline {
    pub runs: Vec<Run>,
}

impl Baseline {
    /// The version of the file's format, under the key `amsa_baseline`.
    pub const VERSION: u32 = 1;
}
