//! Defines the results of stack sampling. Sample counts are exact, and times are estimates.

use serde::{Deserialize, Serialize};

use super::{Nanos, words};

words! {
    /// Whether a method in the APK is the app's own code or a library's.
    #[derive(Default)]
    CodeOrigin {
        #[default]
        App = "app",
        Library = "library",
    }
}

/// How a launch's stacks were sampled.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Sampling {
    /// None unless the app was sampled on a timer.
    pub period_ns: Option<Nanos>,
    /// The number of samples on all of the app's threads, on or off the critical path.
    pub samples: u32,
    pub without_stack: u32,
    /// The number of samples whose outer frames are missing because unwinding failed.
    pub partial: u32,
    /// The R8 mapping file that was used to deobfuscate names.
    pub mapping: Option<String>,
}

impl Sampling {
    /// The value of `mapping` when the mapping is embedded in the trace.
    pub const MAPPING_OF_TRACE: &str = "in the trace";
}

/// The samples taken while a cause's thread ran. Each list has only the longest entries.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct CauseSamples {
    pub samples: u32,
    pub estimated_ns: Nanos,
    /// Each sample counts for at most one method, and for none if it has only framework frames.
    pub methods: Vec<SampledMethod>,
    pub libraries: Vec<SampledLibrary>,
}

/// The app's innermost method on a stack, or else the method through which a library was entered.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SampledMethod {
    pub name: String,
    /// All possible original methods, if R8 gave several the same name.
    pub candidates: Vec<String>,
    pub origin: CodeOrigin,
    /// The library that accounts for most of the method's time, if any does.
    pub library: Option<String>,
    pub samples: u32,
    pub estimated_ns: Nanos,
}

/// A Java package or a native library. Its time includes everything that it called.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SampledLibrary {
    pub name: String,
    pub samples: u32,
    pub estimated_ns: Nanos,
}
