//! Defines [`Origin`], the text of a sighting and its place in a log.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use amsa_parsers::logcat::{Entry, Log};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// What a sighting was read from. A log's sightings refer to its entries, since copies would
/// double the memory that a long log needs. A stored sighting comes back as a copy.
#[derive(Clone)]
pub(crate) enum Origin {
    /// The entry at this position, whose text is its message.
    Line(Arc<Log>, usize),
    /// The entry at this position, whose text begins with its tag.
    Event(Arc<Log>, usize),
    Copy(Box<(String, Option<LogPlace>)>),
}

impl Origin {
    pub fn new(text: impl Into<String>, place: Option<LogPlace>) -> Self {
        Self::Copy(Box::new((text.into(), place)))
    }

    pub fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Line(log, at) => Cow::from(&log.entries[*at].message),
            Self::Event(log, at) => {
                let Entry { tag, message, .. } = &log.entries[*at];
                [tag.as_str(), ": ", message].concat().into()
            }
            Self::Copy(copy) => Cow::from(&copy.0),
        }
    }

    pub fn place(&self) -> Option<LogPlace> {
        match self {
            Self::Line(log, at) | Self::Event(log, at) => {
                Some(LogPlace::of(&log.entries[*at], *at))
            }
            Self::Copy(copy) => copy.1.clone(),
        }
    }

    pub fn position(&self) -> Option<usize> {
        match self {
            Self::Line(_, at) | Self::Event(_, at) => Some(*at),
            Self::Copy(copy) => copy.1.as_ref().map(|place| place.position),
        }
    }
}

impl fmt::Debug for Origin {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        (self.text(), self.place()).fmt(out)
    }
}

impl Serialize for Origin {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.text(), self.place()).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Origin {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Box::deserialize(deserializer).map(Self::Copy)
    }
}

/// The position of a sighting in a log.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct LogPlace {
    /// The file, if the log was merged from several.
    pub file: Option<String>,
    pub line: u64,
    /// The run of consecutive lines that it is in. Lines are in event order only within a run.
    pub run: u32,
    /// Its position among the log's entries, in the order they happened.
    pub position: usize,
    pub stamp: String,
}

impl LogPlace {
    pub fn of(entry: &Entry, position: usize) -> Self {
        let file = entry.file.as_deref().map(str::to_owned);
        Self { file, line: entry.line, run: entry.run, position, stamp: entry.stamp.clone() }
    }
}

/// `line 12`, or `line 12 of events.txt` in a merged log.
impl fmt::Display for LogPlace {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "line {}", self.line)?;
        self.file.iter().try_for_each(|file| write!(out, " of {file}"))
    }
}
