//! Defines the description of one input file.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Fix, LibraryTime, MethodTime, Nanos, Note, Observation, ProfileStacks, words};

words! {
    InputKind {
        Perfetto = "perfetto",
        Systrace = "systrace",
        Logcat = "logcat",
        Dumpsys = "dumpsys",
        Window = "window",
        Bugreport = "bugreport",
        Macrobenchmark = "macrobenchmark",
        Analysis = "analysis",
        Baseline = "baseline",
        Recording = "recording",
        Apk = "apk",
        MethodTrace = "method_trace",
        Simpleperf = "simpleperf",
        StartInfo = "start_info",
    }
}

impl InputKind {
    pub fn is_profile(self) -> bool {
        matches!(self, Self::MethodTrace | Self::Simpleperf)
    }

    /// Whether the input is a result that a tool derived from captures, rather than a capture.
    pub fn is_result(self) -> bool {
        matches!(self, Self::Macrobenchmark | Self::Analysis | Self::Baseline | Self::Recording)
    }

    /// Whether the input was recorded on a device.
    pub fn is_capture(self) -> bool {
        !self.is_result() && self != Self::Apk
    }
}

/// One input file, whether or not it could be read.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Input {
    /// The path as it was passed, followed by `!member` for a file in an archive.
    pub name: String,
    pub kind: Option<InputKind>,
    /// Why it could not be read.
    pub error: Option<String>,
    pub api_level: Option<u32>,
    pub fingerprint: Option<String>,
    /// The version of the ART module, from Macrobenchmark's JSON or a recording's manifest.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub art_module: Option<u64>,
    /// `baseline` or `candidate`, in a recording of two builds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub side: Option<String>,
    /// The length of time that the input covers.
    pub length_ns: Option<Nanos>,
    /// The number of launches in the input, before filtering.
    pub launches: usize,
    /// The app's libraries in a capture with no launch. A trace gives their times on its main thread.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub libraries: Vec<LibraryTime>,
    /// What the lines of an app's own log show, if it has no launch.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub fixes: Vec<Fix>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub observations: Vec<Observation>,
    /// Records that could not be read, by kind.
    pub unreadable: BTreeMap<String, u64>,
    /// The lines of a log that were skipped because they are cut off inside a launch's time.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cut_time_lines: Vec<u64>,
    /// A sentence that quotes the first unreadable record, for the note on them.
    #[serde(skip)]
    pub unreadable_example: Option<String>,
    pub notes: Vec<Note>,
    /// The costliest methods of a profile that has no launch.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub methods: Vec<MethodTime>,
    /// The flame graphs of a profile, if an output needs them.
    #[serde(skip)]
    pub stacks: Vec<ProfileStacks>,
    /// The crashes and ANRs in a log, whether or not they belong to a launch.
    #[serde(skip)]
    pub crashes: Vec<LoggedCrash>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct LoggedCrash {
    pub process: String,
    /// The exception, the signal or the ANR's reason, or else the line that reports the crash.
    pub cause: String,
}

impl Input {
    /// Returns a sentence with the input's name and its error, or None if it was read.
    pub fn failure(&self) -> Option<String> {
        Some(format!("{} {}", self.name, self.error.as_ref()?))
    }
}
