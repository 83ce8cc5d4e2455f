//! Defines what leads from a launch's time to code: libraries, methods and source files.

use serde::{Deserialize, Serialize};

use super::{Nanos, words};

/// A library that a launch used.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct LibraryTime {
    pub name: String,
    /// Its time on the critical path. None if the evidence shows only that it was used.
    pub duration_ns: Option<Nanos>,
}

/// One of the app's or its libraries' methods.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct MethodTime {
    /// The class with its package, and the method, such as `com.example.App.onCreate`.
    pub name: String,
    /// Its time, with all that it calls.
    pub estimated_ns: Nanos,
    /// The library's name, or else its package or file. None for the app's own code.
    pub library: Option<String>,
}

/// What is known of a launch that was found in a method trace or a simpleperf report.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Profiled {
    /// The class whose `onCreate` or `onResume` ran. A method trace does not name its app.
    pub activity: Option<String>,
}

words! {
    /// What a search of the user's project looked for.
    #[derive(Default)]
    SourceKind {
        /// The call that begins a trace section.
        #[default]
        Section = "section",
        /// A string that equals a section's name, but is not in such a call.
        Text = "text",
        /// A class, a method or a composable.
        Declaration = "declaration",
        /// An initializer's entry in a manifest.
        Manifest = "manifest",
        /// A library's line in a build script or a version catalog.
        Dependency = "dependency",
        Resource = "resource",
    }
}

/// The result of searching the user's project for a fix.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SourceSearch {
    /// The name that was found, or else the first that was searched for.
    pub name: String,
    pub kind: SourceKind,
    /// The first matches. It is empty if there is none.
    pub locations: Vec<SourceLocation>,
    /// The number of matches, which can exceed the number that are listed.
    pub matches: usize,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct SourceLocation {
    /// The path, beginning with the folder as it was passed.
    pub file: String,
    /// Lines are counted from one.
    pub line: usize,
}
