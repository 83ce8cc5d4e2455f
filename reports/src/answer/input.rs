//! The description of one input file.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Nanos, Note, words};

words! {
    InputKind {
        Perfetto = "perfetto",
        Systrace = "systrace",
        Logcat = "logcat",
        Dumpsys = "dumpsys",
        Bugreport = "bugreport",
        Macrobenchmark = "macrobenchmark",
        Analysis = "analysis",
        Baseline = "baseline",
        Recording = "recording",
    }
}

impl InputKind {
    /// Whether it holds what a tool made of captures, and is none itself.
    pub fn is_result(self) -> bool {
        matches!(self, Self::Macrobenchmark | Self::Analysis | Self::Baseline | Self::Recording)
    }
}

/// One capture that was read, or could not be.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Input {
    /// Its path as given, with `!member` after it when it came from an archive.
    pub name: String,
    pub kind: Option<InputKind>,
    /// Why it could not be read.
    pub error: Option<String>,
    pub api_level: Option<u32>,
    pub fingerprint: Option<String>,
    /// `baseline` or `candidate`, in a recording of two builds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub side: Option<String>,
    /// The time that it covers.
    pub length_ns: Option<Nanos>,
    /// How many launches it holds, before any filter.
    pub launches: usize,
    /// Records that could not be read, by kind.
    pub unreadable: BTreeMap<String, u64>,
    pub notes: Vec<Note>,
}

impl Input {
    /// Its name and why it could not be read, as one sentence.
    pub fn failure(&self) -> Option<String> {
        Some(format!("{} {}", self.name, self.error.as_ref()?))
    }
}
