use std::sync::Arc;

use amsa_parsers::trace::Pid;
use amsa_parsers::{Span, Time};
use amsa_reports::answer::{self, Actor, StartType};
use serde::{Deserialize, Serialize};

use crate::evidence::ToNanos;
use crate::model::{Facts, Field, Role, Row, Source};

/// One piece of evidence, found in a capture.
///
/// The launch store saves it with a [`RowId`](crate::model::RowId) as its row.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Sighting<R = Arc<Row>> {
    pub row: R,
    pub facts: Facts,
    pub text: String,
    /// When the step began, if the evidence shows that.
    pub begin: Option<Time>,
    /// When it ended, if the evidence shows that.
    pub end: Option<Time>,
    /// The process and thread that wrote it.
    pub pid: Option<Pid>,
    pub tid: Option<Pid>,
    /// Absent in a trace.
    pub place: Option<LogPlace>,
}

/// Where a log holds a sighting.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct LogPlace {
    pub line: u64,
    /// Lines are in the order of events only within one run of a file.
    pub run: u32,
    /// Its position among the log's entries, in the order they happened.
    pub position: usize,
    pub stamp: String,
}

impl<R> Sighting<R> {
    pub fn map_row<S>(self, convert: impl FnOnce(R) -> S) -> Sighting<S> {
        let Self { row, facts, text, begin, end, pid, tid, place } = self;
        Sighting { row: convert(row), facts, text, begin, end, pid, tid, place }
    }
}

impl Sighting {
    /// The first moment that it shows.
    pub fn time(&self) -> Time {
        self.known_time().unwrap_or_default()
    }

    /// The same, but absent in a log that prints no times.
    pub fn known_time(&self) -> Option<Time> {
        self.begin.or(self.end)
    }

    /// The type of start that the platform states with it.
    pub fn stated_type(&self) -> Option<StartType> {
        let printed = || StartType::named(&self.get(Field::Type)?.to_lowercase());
        self.row.evidence.states.or_else(printed)
    }

    /// Its position among a log's entries.
    pub fn position(&self) -> Option<usize> {
        self.place.as_ref().map(|place| place.position)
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

    /// Its text and where it is, short enough for a sentence.
    pub fn quoted(&self) -> String {
        const LONGEST: usize = 72;
        let text = match self.row.evidence.source {
            Source::Event => self.text.split(':').next().unwrap_or_default(),
            _ => &self.text,
        };
        let cut = text.floor_char_boundary(LONGEST);
        let quote = format!("`{}{}`", &text[..cut], if cut < text.len() { "…" } else { "" });
        match &self.place {
            Some(place) => format!("{quote} (line {})", place.line),
            None => quote,
        }
    }

    pub fn to_evidence(&self, input: &str) -> answer::Evidence {
        answer::Evidence {
            step: self.step().to_owned(),
            text: self.text.clone(),
            input: input.to_owned(),
            time_ns: self.known_time().map(ToNanos::nanos),
            duration_ns: self.begin.zip(self.end).map(|(begin, end)| (end - begin).nanos()),
            line: self.place.as_ref().map(|place| place.line),
            pid: self.pid,
            tid: self.tid,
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
        let from = &self[self.partition_point(|it| it.time() < span.begin)..];
        &from[..from.partition_point(|it| it.time() <= span.end)]
    }

    fn with_role(&self, role: Role) -> impl DoubleEndedIterator<Item = &Sighting> {
        self.iter().filter(move |it| it.is(role))
    }
}
