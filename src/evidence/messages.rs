//! A message of several lines, such as a crash and its exception, becomes one sighting.

use amsa_parsers::Time;

use super::Sighting;
use crate::model::{Field, Role, Source};

/// Other threads' lines can come between those of one message.
const MOST_BETWEEN: usize = 8;

/// A tombstone is written line by line, so its times differ.
const SAME_MESSAGE: Time = Time::from_secs(1);

pub(super) fn join(lines: Vec<Sighting>) -> Vec<Sighting> {
    let mut joined: Vec<Sighting> = Vec::with_capacity(lines.len());
    for line in lines {
        if !line.is(Role::Sequel) {
            joined.push(line);
        } else if let Some(first) =
            joined.iter_mut().rev().take(MOST_BETWEEN).find(|first| continues(first, &line))
        {
            first.facts.fill(line.facts);
        } else if line.row.evidence.outcome.is_some() {
            // A filter can leave this line alone, and it still proves the failure.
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
    let tag = |it: &Sighting| it.row.evidence.tag.as_ref().map(|tag| tag.as_str().to_owned());
    let times = first.known_time().zip(line.known_time());
    let names_another = first.get(Field::Pid).is_some() && line.get(Field::Pid).is_some();
    first.row.evidence.source == Source::Log
        && first.step() == line.step()
        && tag(first) == tag(line)
        && first.pid.zip(line.pid).is_none_or(|(a, b)| a == b)
        && times.is_none_or(|(a, b)| a.distance(b) < SAME_MESSAGE)
        && !names_another
}
