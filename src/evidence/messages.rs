//! Merges the lines of a multi-line message, such as a crash and its exception, into one sighting.

use amsa_parsers::Time;

use super::Sighting;
use crate::model::{Field, Pattern, Role, Source};

/// How many sightings to search backwards, since other threads' lines can interrupt a message.
const MAX_LOOKBACK: usize = 8;

/// A tombstone is written line by line, so its timestamps differ.
const SAME_MESSAGE: Time = Time::from_secs(1);

pub(super) fn join(lines: Vec<Sighting>) -> Vec<Sighting> {
    let mut joined: Vec<Sighting> = Vec::with_capacity(lines.len());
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
