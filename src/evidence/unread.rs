//! Lines that look like evidence and cannot be read as any. They are counted, and the first is shown.

use amsa_parsers::logcat::{Entry, Log};
use amsa_reports::answer::Input;

use super::Sighting;
use crate::model::{Field, Model, Role, Row, Source};

const LONGEST_QUOTATION: usize = 200;

/// Whether a message that no row reads has the tag and the beginning of one that matters.
pub(super) fn resembles_a_row(model: &Model, tag: &str, message: &str) -> bool {
    let is_alike = |row: &Row| {
        let evidence = &row.evidence;
        // The other rows begin with words that the system uses for much else.
        let matters = match evidence.role {
            Some(Role::Start | Role::Fork | Role::Displayed | Role::FullyDrawn) => true,
            None => evidence.outcome.is_some() && !message.contains("Record{"),
            _ => false,
        };
        matters
            && evidence.source == Source::Log
            && !evidence.pattern.prefix().is_empty()
            && message.starts_with(evidence.pattern.prefix())
            && evidence.tag.as_ref().is_some_and(|it| it.matches(tag))
    };
    model.candidates(message.as_bytes()).any(|row| is_alike(row))
}

/// Whether a row matched so loosely that what the line is for was not read.
fn lacks_its_point(sighting: &Sighting) -> bool {
    let hosting = || sighting.text.split_once(" for ").and_then(|(_, it)| it.split(' ').next());
    sighting.row.evidence.source == Source::Log
        && match sighting.row.evidence.role {
            Some(Role::Displayed | Role::FullyDrawn) => {
                sighting.get(Field::Millis).is_some()
                    && sighting.facts.number(Field::Millis).is_none()
            }
            Some(Role::Start) => {
                let own = sighting.text.split(" sel=").next().unwrap_or_default();
                sighting.get(Field::Component).is_none()
                    && own.contains("cmp=")
                    && !own.contains("cmp=null")
            }
            Some(Role::Witness) => hosting().is_some_and(|it| it.ends_with("activity")),
            _ => false,
        }
}

/// Reports the entries that were selected and are neither an event, one of `sightings` nor known.
pub(crate) fn report_entries(
    log: &Log,
    sightings: &[Sighting],
    is_known: impl Fn(&Entry) -> bool,
    input: &mut Input,
) {
    let mut seen = vec![None; log.entries.len()];
    for sighting in sightings {
        if let Some(slot) = sighting.place.as_ref().and_then(|it| seen.get_mut(it.position)) {
            *slot = Some(sighting);
        }
    }
    let is_unread = |&(position, entry): &(usize, &Entry)| match seen[position] {
        Some(sighting) => lacks_its_point(sighting),
        None => {
            entry.event().is_none()
                && !is_known(entry)
                && !continues_an_event(&log.entries[..position], entry)
        }
    };
    let unread: Vec<_> = log.entries.iter().enumerate().filter(is_unread).map(|it| it.1).collect();
    if let Some(first) = unread.iter().min_by_key(|entry| entry.line) {
        *input.unreadable.entry("unknown_messages".to_owned()).or_default() += unread.len() as u64;
        show(first.line, &format!("{}: {}", first.tag, first.message), input);
    }
}

/// Logcat repeats the header for each line of an event's text, such as an exception's message.
fn continues_an_event(earlier: &[Entry], entry: &Entry) -> bool {
    const MOST_LINES: usize = 200;
    let same_header = |it: &&Entry| (&it.tag, &it.stamp) == (&entry.tag, &entry.stamp);
    let mut lines = earlier.iter().rev().take(MOST_LINES).take_while(same_header);
    lines.any(|it| it.message.starts_with('[') && !it.message.ends_with(']'))
}

/// Adds the sentence that ends the input's `unreadable` note.
pub(crate) fn show(line: u64, text: &str, input: &mut Input) {
    let printable = text.chars().map(|it| if it.is_control() { ' ' } else { it });
    let quoted: String = printable.take(LONGEST_QUOTATION).collect();
    let rest = if text.chars().count() > LONGEST_QUOTATION { "…" } else { "" };
    let message = format!("The first in an unknown form is line {line}: {quoted}{rest}");
    input.unreadable_example.get_or_insert(message);
}
