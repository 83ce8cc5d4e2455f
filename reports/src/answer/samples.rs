//! What stack samples tell. Their counts are facts, and their times estimates.

use serde::{Deserialize, Serialize};

use super::{Nanos, words};

words! {
    /// Whose code a method is, of all that an app ships.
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
    /// Absent unless a timer took samples of the app.
    pub period_ns: Option<Nanos>,
    /// Of all the app's threads, on the path or not.
    pub samples: u32,
    pub without_stack: u32,
    /// Unwinding failed, so the outer frames are missing.
    pub partial: u32,
    /// The file that undid R8's renaming.
    pub mapping: Option<String>,
}

impl Sampling {
    /// Stands for the file of a mapping that the trace carries.
    pub const MAPPING_OF_TRACE: &str = "in the trace";
}

/// The samples that were taken while a cause's thread ran. Each list has the costliest few.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct CauseSamples {
    pub samples: u32,
    pub estimated_ns: Nanos,
    /// A sample counts for one at most: for none, if all its frames are the framework's.
    pub methods: Vec<SampledMethod>,
    pub libraries: Vec<SampledLibrary>,
}

/// The app's innermost method on some stacks, or else the one by which a library was entered.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SampledMethod {
    pub name: String,
    /// Every method that it may be, where R8 gave several one name.
    pub candidates: Vec<String>,
    pub origin: CodeOrigin,
    /// The one that has most of its time, if any has.
    pub library: Option<String>,
    pub samples: u32,
    pub estimated_ns: Nanos,
}

/// A Java package or a native file, with all that it called.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SampledLibrary {
    pub name: String,
    pub samples: u32,
    pub estimated_ns: Nanos,
}
