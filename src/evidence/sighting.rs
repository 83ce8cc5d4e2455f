//! Defines [`Sighting`], a slice or log entry that matched a row of the model.

use std::borrow::Cow;
use std::sync::Arc;

use amsa_parsers::trace::Pid;
use amsa_parsers::{Span, Time};
use amsa_reports::answer::{self, Actor, StartType};
use serde::{Deserialize, Serialize};

use super::{LogPlace, Origin, ToNanos};
use crate::model::{Facts, Field, Role, Row, Source};

/// One piece of evidence, found in a capture.
///
/// The launch store saves it with a [`RowId`](crate::model::RowId) as its row.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Sighting<R = Arc<Row>> {
    pub row: R,
    pub facts: Facts,
    pub origin: Origin,
    /// When the step began, if the evidence shows that.
    pub begin: Option<Time>,
    /// When it ended, if the evidence shows that.
    pub end: Option<Time>,
    /// The process and thread that wrote it.
    pub pid: Option<Pid>,
    pub tid: Option<Pid>,
}

impl<R> Sighting<R> {
    pub fn map_row<S>(self, convert: impl FnOnce(R) -> S) -> Sighting<S> {
        let Self { row, facts, origin, begin, end, pid, tid } = self;
        Sighting { row: convert(row), facts, origin, begin, end, pid, tid }
    }
}

impl Sighting {
    /// Returns the slice's name, or the log entry's text.
    pub fn text(&self) -> Cow<'_, str> {
        self.origin.text()
    }

    /// Returns None for a slice.
    pub fn place(&self) -> Option<LogPlace> {
        self.origin.place()
    }

    /// Returns [`Self::known_time`], or zero if there is none.
    pub fn time(&self) -> Time {
        self.known_time().unwrap_or_default()
    }

    /// Returns the begin time, or else the end time. None in a log without timestamps.
    pub fn known_time(&self) -> Option<Time> {
        self.begin.or(self.end)
    }

    /// Returns the time since `earlier`, if both have one.
    pub fn since(&self, earlier: &Self) -> Option<Time> {
        Some(self.known_time()? - earlier.known_time()?)
    }

    /// The start type that the platform states in it.
    pub fn stated_type(&self) -> Option<StartType> {
        let printed = || StartType::named(&self.get(Field::Type)?.to_lowercase());
        self.row.evidence.states.or_else(printed)
    }

    /// Its position among a log's entries.
    pub fn position(&self) -> Option<usize> {
        self.origin.position()
    }

    pub fn step(&self) -> &str {
        &self.row.step.id
    }

    pub fn actor(&self) -> Actor {
        self.row.step.actor
    }

    /// Whether system_server wrote it.
    pub fn is_by_system(&self) -> bool {
        let is_signal = self.row.step.is_signal && !self.is(Role::Start);
        self.actor() == Actor::SystemServer && !is_signal
    }

    /// Whether it is a log line or an event, as opposed to a trace's slice or binder call.
    pub fn is_logged(&self) -> bool {
        self.row.evidence.source.is_log()
    }

    /// Whether it is a timestamp in the system's own record of a start.
    pub fn is_recorded(&self) -> bool {
        self.row.evidence.source == Source::Record
    }

    pub fn role(&self) -> Option<Role> {
        self.row.evidence.role
    }

    pub fn is(&self, role: Role) -> bool {
        self.role() == Some(role)
    }

    pub fn get(&self, field: Field) -> Option<&str> {
        self.facts.get(field)
    }

    /// False only when both threads are known and differ.
    pub fn may_share_thread(&self, other: &Self) -> bool {
        self.tid.zip(other.tid).is_none_or(|(a, b)| a == b)
    }

    /// Quotes its text, shortened to fit in a sentence, with its line number if it has one.
    pub fn quoted(&self) -> String {
        const MAX_LENGTH: usize = 72;
        let whole = self.text();
        let text = match self.row.evidence.source {
            Source::Event => whole.split(':').next().unwrap_or_default(),
            _ => &whole,
        };
        let cut = text.floor_char_boundary(MAX_LENGTH);
        let quote = format!("`{}{}`", &text[..cut], if cut < text.len() { "…" } else { "" });
        match self.place() {
            Some(place) => format!("{quote} ({place})"),
            None => quote,
        }
    }

    pub fn to_evidence(&self, input: &str) -> answer::Evidence {
        let place = self.place();
        answer::Evidence {
            step: self.step().to_owned(),
            text: self.text().into_owned(),
            input: place.as_ref().and_then(|it| it.file.as_deref()).unwrap_or(input).to_owned(),
            time_ns: self.known_time().map(ToNanos::nanos),
            duration_ns: self.begin.zip(self.end).map(|(begin, end)| (end - begin).nanos()),
            line: place.map(|place| place.line),
            pid: self.pid,
            tid: self.tid,
            from_record: self.is_recorded(),
        }
    }
}

/// Queries on sightings that are in time order.
pub(crate) trait Sightings {
    fn during(&self, span: Span) -> &[Sighting];
    fn with_role(&self, role: Role) -> impl DoubleEndedIterator<Item = &Sighting>;
}

impl Sightings for [Sighting] {
    fn during(&self, span: Span) -> &[Sighting] {
        let from = &self[self.partition_point(|sighting| sighting.time() < span.begin)..];
        &from[..from.partition_point(|sighting| sighting.time() <= span.end)]
    }

    fn with_role(&self, role: Role) -> impl DoubleEndedIterator<Item = &Sighting> {
        self.iter().filter(move |sighting| sighting.is(role))
    }
}
