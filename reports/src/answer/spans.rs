//! Defines the sections of a launch's two spans: until the first frame, and on to fully drawn.

use serde::{Deserialize, Serialize};

use super::{Nanos, words};

words! {
    SpanId {
        ToFirstFrame = "to_first_frame",
        ToFullyDrawn = "to_fully_drawn",
    }
}

impl SpanId {
    /// Returns a phrase that follows a noun, as in "causes until the first frame".
    pub fn phrase(self) -> &'static str {
        match self {
            Self::ToFirstFrame => "until the first frame",
            Self::ToFullyDrawn => "from first frame to fully drawn",
        }
    }
}

/// What a comparison needs to know about a launch's sections. docs/reference/json.md describes
/// each key.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SpanSections {
    pub to_first_frame: SectionsOnPath,
    pub to_fully_drawn: Option<SectionsOnPath>,
    pub placements: Placements,
}

impl SpanSections {
    pub fn of(&self, span: SpanId) -> Option<&SectionsOnPath> {
        match span {
            SpanId::ToFirstFrame => Some(&self.to_first_frame),
            SpanId::ToFullyDrawn => self.to_fully_drawn.as_ref(),
        }
    }
}

/// The sections of the app's threads that have the most self time on one critical path.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SectionsOnPath {
    pub sections: Vec<SectionOnPath>,
    /// A section that is not listed had no more self time than this.
    pub floor_ns: Nanos,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SectionOnPath {
    /// None for a thread's time outside any section.
    pub name: Option<String>,
    /// The thread that has most of its time. None for the main thread.
    pub thread: Option<String>,
    pub self_ns: Nanos,
    pub total_ns: Nanos,
}

/// Where the sections that an app can move ran, on the critical path or not.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Placements {
    pub sections: Vec<PlacedSection>,
    /// A section took no longer than this in a place for which it is not listed.
    pub floor_ns: Nanos,
    /// How far beyond the first frame the trace was searched.
    pub searched_ns: Nanos,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct PlacedSection {
    pub name: String,
    pub place: SectionPlace,
    pub total_ns: Nanos,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct SectionPlace {
    /// None for the main thread.
    pub thread: Option<String>,
    /// Whether the section began after the first frame.
    pub after_first_frame: bool,
}

/// A section's place in the baseline, and its place in the candidate.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct SectionMove {
    pub from: SectionPlace,
    pub to: SectionPlace,
    /// Whether some of the work stayed.
    pub partly: bool,
}
