//! Defines a run, which is a launch reduced to what comparisons need, and a saved baseline.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{App, CauseTimes, Cohort, Nanos, Note, PathStacks, SpanSections, words};

words! {
    /// How a run ended, in the categories that a comparison distinguishes.
    #[derive(Default)]
    Ending {
        #[default]
        Displayed = "displayed",
        /// It crashed or its process died, before or just after it was drawn.
        Crashed = "crashed",
        /// It stopped responding.
        Anr = "anr",
        /// It was aborted or blocked, or was never drawn.
        Failed = "failed",
        /// The log does not report its result, which is usual for this kind of start.
        NotReported = "not_reported",
        /// The capture ended first.
        CutOff = "cut_off",
    }
}

impl Ending {
    /// Whether this counts as a failure of the app.
    pub fn is_failure(self) -> bool {
        self.is_fatal() || self == Self::Failed
    }

    /// Whether one such run is enough to fail a gate.
    pub fn is_fatal(self) -> bool {
        matches!(self, Self::Crashed | Self::Anr)
    }

    /// Returns a phrase that completes a sentence such as "2 launches ...".
    pub fn predicate(self) -> &'static str {
        match self {
            Self::Displayed => "drew",
            Self::Crashed => "crashed or died",
            Self::Anr => "stopped responding (ANR)",
            Self::Failed => "never drew",
            Self::NotReported => "had no time in the log",
            Self::CutOff => "did not finish within the capture",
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
    /// The version of the ART module, which is updated separately from the system.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub art_module: Option<u64>,
    pub version_code: Option<i64>,
    pub debuggable: Option<bool>,
    pub data_lost: bool,
    /// Its trace was redacted, so its times begin at the app's first step.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub redacted: bool,
    /// Its stacks were sampled, which slowed it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub sampled: bool,
    /// The value of `--ready` that its TTFD was measured with.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ready_section: Option<String>,
    /// Why the sampled methods are obfuscated. It is not saved, because the methods are not.
    #[serde(skip)]
    pub note_on_names: Option<Note>,
    /// The value of each metric, by its name.
    pub times_ns: BTreeMap<String, Nanos>,
    pub phases_ns: BTreeMap<String, Nanos>,
    /// The total and the self time of the main thread's longest sections.
    pub sections_ns: BTreeMap<String, (Nanos, Nanos)>,
    /// A section that is not listed took no longer than this. None without a trace.
    pub sections_floor_ns: Option<Nanos>,
    /// None without a TTID from a trace, and in a result that an older release saved.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub spans: Option<SpanSections>,
    /// The causes during each metric: `ttid`, `ttfd`, `duration` or `phase:NAME`.
    #[serde(default)]
    pub causes_ns: BTreeMap<String, CauseTimes>,
    /// Whether the trace lacks the data to distinguish some causes.
    #[serde(default)]
    pub causes_are_partial: bool,
    /// The causes that model files had extended when the run was analysed.
    #[serde(default)]
    pub extended_causes: Vec<String>,
    /// Identifies the version of amsa and the model files that assigned the causes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cause_rules: Option<String>,
    pub compiled: Option<bool>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub compiler_filter: Option<String>,
    /// How `amsa record` prepared the device and the app, such as "page cache": "dropped".
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub preparation: BTreeMap<String, String>,
    /// A baseline run and a candidate run that were recorded back to back share a block. It is
    /// meaningful only within one recording, so it is not saved.
    #[serde(skip)]
    pub block: Option<u32>,
    /// Its compilation mode, if its recording compares two. Like the block, it is not saved.
    #[serde(skip)]
    pub compared_mode: Option<String>,
    /// Set only if a flame graph is requested. Stacks are too large to save.
    #[serde(skip)]
    pub stacks: Option<Arc<PathStacks>>,
}

impl Run {
    /// Removes TTFD, and all that describes the time after the first frame.
    pub fn forget_ttfd(&mut self) {
        self.times_ns.remove("ttfd");
        self.causes_ns.remove("ttfd");
        if let Some(spans) = &mut self.spans {
            spans.to_fully_drawn = None;
        }
        if let Some(stacks) = &mut self.stacks {
            Arc::make_mut(stacks).to_fully_drawn.clear();
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct BenchmarkName {
    /// The fully qualified class name.
    pub class: Option<String>,
    pub name: String,
}

impl BenchmarkName {
    pub fn simple_class(&self) -> Option<&str> {
        self.class.as_deref()?.rsplit('.').next()
    }

    /// Returns `package.Class.method`.
    pub fn qualified(&self) -> String {
        self.within(self.class.as_deref())
    }

    /// Returns `method`, `Class.method` and `package.Class.method`.
    pub fn spellings(&self) -> [String; 3] {
        [self.name.clone(), self.within(self.simple_class()), self.qualified()]
    }

    fn within(&self, class: Option<&str>) -> String {
        class.map_or(self.name.clone(), |class| format!("{class}.{}", self.name))
    }
}

/// Saved runs that later runs are compared with.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
pub struct Baseline {
    pub runs: Vec<Run>,
    #[serde(default)]
    pub damage: CaptureDamage,
    #[serde(default)]
    pub apps: Vec<App>,
}

/// The damage in a build's captures that its runs do not show.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct CaptureDamage {
    /// The captures from which a launch may be missing.
    pub lost: Vec<String>,
    /// Other reasons to doubt the runs, such as a line that is cut off inside a time.
    pub notes: Vec<Note>,
}

impl Baseline {
    /// The version of the file's format, under the key `amsa_baseline`.
    pub const VERSION: u32 = 1;
}
