//! Counts the log lines that look like evidence but cannot be parsed, and quotes the first one.

use amsa_parsers::logcat::{Entry, Log};
use amsa_reports::answer::Input;

use super::Sighting;
use crate::model::{Field, Model, Role, Row, Source};

const MAX_QUOTE_LENGTH: usize = 200;

/// Whether a message that matches no row has the tag and the prefix of an important row.
pub(super) fn resembles_a_row(model: &Model, tag: &str, message: &str) -> bool {
    let is_alike = |row: &Row| {
        let evidence = &row.evidence;
        // The prefixes of the other rows also start many unrelated messages.
        let matters = match evidence.role {
            Some(Role::Start | Role::Fork | Role::Displayed | Role::FullyDrawn) => true,
            None => evidence.outcome.is_some() && !message.contains("Record{"),
            _ => false,
        };
        matters
            && evidence.source == Source::Log
            && !evidence.pattern.prefix().is_empty()
            && message.starts_with(evidence.pattern.prefix())
            && evidence.tag.as_ref().is_some_and(|wanted| wanted.matches(tag))
    };
    model.candidates(message.as_bytes()).any(|row| is_alike(row))
}

/// Whether only a fallback pattern matched, so that the line's main value was not captured.
fn is_missing_value(sighting: &Sighting) -> bool {
    let text = sighting.text();
    let hosting = || text.split_once(" for ").and_then(|(_, it)| it.split(' ').next());
    sighting.row.evidence.source == Source::Log
        && match sighting.row.evidence.role {
            Some(Role::Displayed | Role::FullyDrawn) => {
                sighting.get(Field::Millis).is_some()
                    && sighting.facts.number(Field::Millis).is_none()
            }
            Some(Role::Start) => {
                let own = text.split(" sel=").next().unwrap_or_default();
                sighting.get(Field::Component).is_none()
                    && own.contains("cmp=")
                    && !own.contains("cmp=null")
            }
            Some(Role::Witness) => hosting().is_some_and(|it| it.ends_with("activity")),
            _ => false,
        }
}

/// Reports the selected entries that are not events, not among `sightings` and not `is_known`.
pub(crate) fn report_entries(
    log: &Log,
    sightings: &[Sighting],
    is_known: impl Fn(&Entry) -> bool,
    input: &mut Input,
) {
    let mut seen = vec![None; log.entries.len()];
    for sighting in sightings {
        if let Some(slot) = sighting.position().and_then(|at| seen.get_mut(at)) {
            *slot = Some(sighting);
        }
    }
    let is_unread = |&(position, entry): &(usize, &Entry)| match seen[position] {
        Some(sighting) => is_missing_value(sighting),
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
    const MAX_LINES: usize = 200;
    let same_header = |it: &&Entry| (&it.tag, &it.stamp) == (&entry.tag, &entry.stamp);
    let mut lines = earlier.iter().rev().take(MAX_LINES).take_while(same_header);
    lines.any(|it| it.message.starts_with('[') && !it.message.ends_with(']'))
}

/// Quotes a line as the example in the input's `unreadable` note.
pub(crate) fn show(line: u64, text: &str, input: &mut Input) {
    let message = format!("The first in an unknown format is line {line}: {}", excerpt(text));
    input.unreadable_example.get_or_insert(message);
}

/// Returns the start of a line, without its control characters.
pub(super) fn excerpt(text: &str) -> String {
    let printable = text.chars().map(|it| if it.is_control() { ' ' } else { it });
    let rest = (text.chars().count() > MAX_QUOTE_LENGTH).then_some('…');
    printable.take(MAX_QUOTE_LENGTH).chain(rest).collect()
}
