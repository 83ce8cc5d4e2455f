//! Matches a log's entries against the model, and turns them into sightings.

use std::sync::Arc;

use amsa_parsers::Time;
use amsa_parsers::logcat::{Entry, Event, Log, Selection};
use rayon::prelude::*;

use super::{Origin, Sighting, unread};
use crate::model::{Facts, Field, Model, Pattern, Role, Row, Source, StepEdge};

/// How many sightings to search backwards, since other threads' lines can interrupt a message.
const MAX_LOOKBACK: usize = 8;

/// How many entries are matched at once. It bounds the memory for joining the threads' results.
const BATCH: usize = 8192;

/// A tombstone is written line by line, so its timestamps differ.
const SAME_MESSAGE: Time = Time::from_secs(1);

/// Calls `read` with a selection of the entries that may match the model.
pub(crate) fn with_selection<T>(model: &Model, read: impl FnOnce(&Selection<'_>) -> T) -> T {
    let rows = model.rows().filter(|row| row.evidence.source == Source::Log);
    let mut beginnings: Vec<_> = rows.map(word_to_find).collect();
    beginnings.sort_unstable();
    beginnings.dedup();
    let is_wanted = |tag: &str, message: &str| {
        text_rows(model, tag, message).next().is_some()
            || unread::resembles_a_row(model, tag, message)
    };
    read(&with_layouts_of(model, Selection::new(beginnings, &is_wanted).for_rereading()))
}

/// Makes `selection` also use the event layouts from the user's model files.
pub(crate) fn with_layouts_of<'a>(model: &Model, selection: Selection<'a>) -> Selection<'a> {
    match model.event_layouts() {
        Some(layouts) => selection.with_shared_layouts(Arc::clone(layouts)),
        None => selection,
    }
}

/// Returns text that every matching line contains: the prefix of the message, or else of the tag.
fn word_to_find(row: &Arc<Row>) -> &str {
    match (row.evidence.pattern.prefix(), &row.evidence.tag) {
        ("", Some(tag)) => tag.prefix(),
        (beginning, _) => beginning,
    }
}

/// Returns a sighting for each entry that matches the model, in the order of the events.
pub(crate) fn sightings(model: &Model, log: &Arc<Log>) -> Vec<Sighting> {
    let count = log.entries.len();
    let lines = (0..count).step_by(BATCH).flat_map(|first| {
        let positions = (first..count.min(first + BATCH)).into_par_iter().with_min_len(512);
        positions.flat_map_iter(|position| sightings_of(model, log, position)).collect::<Vec<_>>()
    });
    join_messages(lines, count)
}

/// A row, and the fields that it captured from an entry.
type RowMatch = (Arc<Row>, Facts);

fn sightings_of(model: &Model, log: &Arc<Log>, position: usize) -> impl Iterator<Item = Sighting> {
    let entry = &log.entries[position];
    let (event, texts) = (entry.event(), || text_rows(model, &entry.tag, &entry.message));
    let matches = match &event {
        Some(event) => {
            let by_tag = || texts().find(|(row, _)| row.evidence.tag.is_some());
            winners(event_rows(model, event), by_tag)
        }
        None => winners(texts(), || None),
    };
    matches.into_iter().flatten().map(move |(row, facts)| {
        let origin = match row.evidence.source {
            Source::Event => Origin::Event(Arc::clone(log), position),
            _ => Origin::Line(Arc::clone(log), position),
        };
        let time_at = |edge| entry.time.filter(|_| row.evidence.marks == edge);
        let (begin, end) = (time_at(StepEdge::Begin), time_at(StepEdge::End));
        let Entry { pid, tid, .. } = *entry;
        Sighting { row, facts, origin, begin, end, pid, tid }
    })
}

/// The first match wins. If its row is shared, so does the user's row that would win without it.
/// That row wins alone if it has a role, since it then says what the entry means.
fn winners(
    mut matches: impl Iterator<Item = RowMatch>,
    last_resort: impl FnOnce() -> Option<RowMatch>,
) -> [Option<RowMatch>; 2] {
    let first = matches.next();
    if !first.as_ref().is_some_and(|(row, _)| row.evidence.shared) {
        return [first, None];
    }
    let next = matches.find(|(row, _)| !row.evidence.shared).or_else(last_resort);
    let added = next.filter(|(row, _)| row.evidence.is_added);
    let is_replaced = added.as_ref().is_some_and(|(row, _)| row.evidence.role.is_some());
    [first.filter(|_| !is_replaced), added]
}

/// Whether a row matches the entry, even if it was merged into an earlier line's sighting.
pub(crate) fn is_known(model: &Model, entry: &Entry) -> bool {
    text_rows(model, &entry.tag, &entry.message).next().is_some()
}

fn text_rows(model: &Model, tag: &str, message: &str) -> impl Iterator<Item = RowMatch> {
    let has_tag = move |row: &&Arc<Row>| {
        tag.is_empty() || row.evidence.tag.as_ref().is_none_or(|wanted| wanted.matches(tag))
    };
    model
        .candidates(message.as_bytes())
        .filter(|row| row.evidence.source == Source::Log)
        .filter(has_tag)
        .filter_map(move |row| row.read(message))
}

fn event_rows(model: &Model, event: &Event<'_>) -> impl Iterator<Item = RowMatch> {
    let rows = model.candidates(event.name().as_bytes()).filter(move |row| {
        let mut conditions = row.evidence.when.iter();
        row.evidence.source == Source::Event
            && row.evidence.pattern.matches(event.name())
            && conditions
                .all(|(field, wanted)| event.get(field).is_some_and(|value| wanted.matches(value)))
    });
    rows.map(move |row| {
        let mut facts = Facts::default();
        for (name, value) in event.fields() {
            if let Some(field) = Field::named(name) {
                facts.set(field, value);
            }
        }
        (Arc::clone(row), facts)
    })
}

/// Merges the lines of a multi-line message, such as a crash and its exception, into one sighting.
fn join_messages(lines: impl Iterator<Item = Sighting>, capacity: usize) -> Vec<Sighting> {
    let mut joined: Vec<Sighting> = Vec::with_capacity(capacity);
    for line in lines {
        if !line.is(Role::Sequel) {
            joined.push(line);
        } else if let Some(first) =
            joined.iter_mut().rev().take(MAX_LOOKBACK).find(|first| continues(first, &line))
        {
            first.facts.fill(line.facts);
        } else if line.row.evidence.outcome.is_some() {
            // A filter may have removed the first line, but this one still proves the failure.
            joined.push(line);
        }
    }
    for message in joined.iter_mut().filter(|it| it.row.evidence.about_writer) {
        if let (None, Some(writer)) = (message.get(Field::Pid), message.pid) {
            message.facts.set(Field::Pid, &writer.to_string());
        }
    }
    joined
}

fn continues(first: &Sighting, line: &Sighting) -> bool {
    let [first_tag, tag] =
        [first, line].map(|it| it.row.evidence.tag.as_ref().map(Pattern::as_str));
    let times = first.known_time().zip(line.known_time());
    let both_have_pid = first.get(Field::Pid).is_some() && line.get(Field::Pid).is_some();
    first.row.evidence.source == Source::Log
        && first.step() == line.step()
        && first_tag == tag
        && first.pid.zip(line.pid).is_none_or(|(a, b)| a == b)
        && times.is_none_or(|(a, b)| a.distance(b) < SAME_MESSAGE)
        && !both_have_pid
}
