//! Defines the fixes of a launch, and the savings that are predicted for them.

use serde::{Deserialize, Serialize};

use super::{Nanos, SourceSearch};

/// A predicted saving.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Saving {
    pub low: Nanos,
    /// None if only the upper bound is known.
    pub expected: Option<Nanos>,
    pub high: Nanos,
}

impl Saving {
    pub fn between(low: Nanos, expected: Nanos, high: Nanos) -> Self {
        Self { low, expected: Some(expected), high }
    }

    pub fn at_most(high: Nanos) -> Self {
        Self { low: Nanos(0), expected: None, high }
    }
}

/// What a change would save. A saving is None if the launch has no such time.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Savings {
    pub ttid_saving_ns: Option<Saving>,
    pub ttfd_saving_ns: Option<Saving>,
    /// Says why a range is wide, or is only an upper bound.
    pub caveat: Option<String>,
}

/// One thing that a developer can change.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Fix {
    /// The kind of fix. docs/reference/fixes.md lists them.
    pub id: String,
    /// Names the place, and where it runs. With `id`, it identifies the fix across runs.
    pub title: String,
    pub action: String,
    /// The whole name of the section or the profiled method that it runs in. None if it has no
    /// single place.
    pub place: Option<String>,
    /// The whole names of the trace sections that it is about.
    pub sections: Vec<String>,
    /// The library that it is about, by its name in the table of libraries.
    pub library: Option<String>,
    /// The methods or classes that its time is in, with their packages, the costliest first.
    pub methods: Vec<String>,
    /// The input that `methods` come from, if that is a profile of another run.
    pub methods_from: Option<String>,
    /// Its fraction of a profiled launch, whose times are too distorted to give a saving.
    pub share_of_profile: Option<f64>,
    /// The file of a layout or a resource, such as `res/layout/main.xml`.
    pub resource: Option<String>,
    /// None unless a project was searched, and the fix names something to search for.
    pub source: Option<SourceSearch>,
    /// The name of its thread, unless that is the main thread.
    pub thread: Option<String>,
    pub ttid_saving_ns: Option<Saving>,
    pub ttfd_saving_ns: Option<Saving>,
    pub caveat: Option<String>,
    /// How many runs have this fix. It is None for a single launch.
    pub runs: Option<usize>,
    /// How long the work takes, which is not what it would save. None if the fix is not work.
    pub duration_ns: Option<Nanos>,
    /// None in a summary, and for a fix that has no one place.
    pub longest: Option<Stretch>,
}

/// A span of a launch.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stretch {
    /// The time since the launch began.
    pub offset_ns: Nanos,
    pub duration_ns: Nanos,
}

impl Fix {
    pub fn savings(&self) -> impl Iterator<Item = Saving> {
        self.ttid_saving_ns.into_iter().chain(self.ttfd_saving_ns)
    }

    /// Returns the larger of the two expected savings.
    pub fn expected(&self) -> Option<Nanos> {
        self.savings().filter_map(|saving| saving.expected).max()
    }

    /// Returns the larger of the two upper bounds.
    pub fn high(&self) -> Option<Nanos> {
        self.savings().map(|saving| saving.high).max()
    }
}

/// What the largest fixes save when they are all made.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct FixesTogether {
    /// The positions of those fixes in `fixes`, counted from zero.
    pub fixes: Vec<usize>,
    pub ttid_saving_ns: Option<Saving>,
    pub ttfd_saving_ns: Option<Saving>,
    pub caveat: Option<String>,
}

/// What a launch would save if some sections did no work and did not sleep.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct WhatIf {
    /// The names that matched.
    pub sections: Vec<String>,
    pub ttid_saving_ns: Option<Saving>,
    pub ttfd_saving_ns: Option<Saving>,
    pub caveat: Option<String>,
    pub unmatched: Vec<UnmatchedSection>,
    /// How many runs have any of the sections. It is None for a single launch.
    pub runs: Option<usize>,
}

/// A requested name that no section of a launch has.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct UnmatchedSection {
    pub name: String,
    /// The launch's closest names, the closest first.
    pub similar: Vec<String>,
}
