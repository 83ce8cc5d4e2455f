//! Removes the log lines that were cut off, since `+71` of `+714ms` would be read as a time.

use amsa_parsers::logcat::{Entry, Log};
use amsa_reports::answer::{Input, Note, NoteId};

use super::{log::is_known, unread};
use crate::model::{Facts, Field, Model, Role, Source};

/// How many entries of other threads can come between two lines of an `am start -W` reply.
const MAX_INTERRUPTION: usize = 3;

/// What was found in one log.
#[derive(Default)]
pub(crate) struct IncompleteLines {
    skipped: Vec<Entry>,
    /// The numbers of the skipped lines that state a launch's time.
    cut_time_lines: Vec<u64>,
    /// The first line that was kept although its number may have lost digits.
    doubtful: Option<Entry>,
}

enum Completeness {
    Whole,
    Doubtful,
    Cut,
}

impl IncompleteLines {
    pub fn remove_from(log: &mut Log, model: &Model) -> Self {
        let verdicts: Vec<_> = {
            let has_wait_time = log.entries.iter().any(|it| is_end_of_reply(model, it));
            (0..log.entries.len()).map(|at| judge(model, log, at, has_wait_time)).collect()
        };
        let (mut found, mut verdicts) = (Self::default(), verdicts.into_iter());
        let cut = log.entries.extract_if(.., |entry| {
            let verdict = verdicts.next();
            if matches!(verdict, Some(Completeness::Doubtful)) {
                found.doubtful.get_or_insert_with(|| entry.clone());
            }
            matches!(verdict, Some(Completeness::Cut))
        });
        found.skipped = cut.collect();
        let times = found.skipped.iter().filter(|it| stated_time(model, &it.message).is_some());
        found.cut_time_lines = times.map(|entry| entry.line).collect();
        log.cut_short |= found.skipped.iter().any(|entry| entry.is_unterminated);
        found
    }

    /// Counts the skipped lines in `input`, and adds the note on a doubtful one.
    pub fn report(self, input: &mut Input) {
        input.cut_time_lines = self.cut_time_lines;
        if let Some(first) = self.skipped.iter().min_by_key(|entry| entry.line) {
            let count = input.unreadable.entry("incomplete_lines".to_owned()).or_default();
            *count += self.skipped.len() as u64;
            let other = input.unreadable_example.take().map(|it| format!(" {it}"));
            let (line, other) = (first.line, other.unwrap_or_default());
            let example = format!("Line {line} is cut off: `{}`.{other}", quoted(first));
            input.unreadable_example = Some(example);
        }
        if let Some(entry) = self.doubtful {
            let sign = if entry.is_unterminated {
                "is the last and has no line end"
            } else {
                "is not followed by the rest of its reply"
            };
            let message = format!(
                "Line {} {sign}, so it may be cut off: `{}`. Its time is used, and is too short \
                 if the line is incomplete.",
                entry.line,
                quoted(&entry)
            );
            input.notes.push(Note::new(NoteId::MaybeCutShort, message));
        }
    }
}

fn quoted(entry: &Entry) -> String {
    match entry.tag.as_str() {
        "" => unread::excerpt(&entry.message),
        tag => unread::excerpt(&format!("{tag}: {}", entry.message)),
    }
}

fn judge(model: &Model, log: &Log, position: usize, has_wait_time: bool) -> Completeness {
    let entry = &log.entries[position];
    let message = entry.message.as_str();
    if message.ends_with(']') {
        return Completeness::Whole;
    }
    if let Some(event) = entry.event() {
        // A reason is free text, which can go on over several lines and follows the other fields.
        let is_cut = message.contains('[') && !message.contains(']');
        let is_cut = is_cut && event.get("reason").is_none();
        return if is_cut { Completeness::Cut } else { Completeness::Whole };
    }
    let Some((role, facts)) = stated_time(model, message) else {
        let is_cut = entry.is_unterminated && !entry.tag.is_empty() && !is_known(model, entry);
        return if is_cut { Completeness::Cut } else { Completeness::Whole };
    };
    let Some(time) = facts.get(Field::Total).or(facts.get(Field::Millis)) else {
        return Completeness::Whole;
    };
    let (before, after) = (&log.entries[..position], &log.entries[position + 1..]);
    let may_lack_digits = message.ends_with(time) && time.parse::<i64>().is_ok();
    let is_total = role == Role::ReplyClosing;
    if is_cut_duration(time)
        || message.rsplit_once("ms (").is_some_and(|(_, total)| !total.contains(')'))
        || may_lack_digits && entry.is_unterminated && log.cut_short
        || is_total && is_cut_total(model, &facts, before.last())
    {
        return Completeness::Cut;
    }
    let is_reply_open = is_total
        && has_wait_time
        && !after.iter().take(1 + MAX_INTERRUPTION).any(|it| is_end_of_reply(model, it));
    if may_lack_digits && (entry.is_unterminated || is_reply_open) {
        Completeness::Doubtful
    } else {
        Completeness::Whole
    }
}

/// Reads a message of a kind that can state a launch's time.
fn stated_time(model: &Model, message: &str) -> Option<(Role, Facts)> {
    use Role::*;
    let rows = model.candidates(message.as_bytes());
    rows.filter(|row| row.evidence.source == Source::Log).find_map(|row| {
        let states_time = |it: &Role| matches!(it, Displayed | FullyDrawn | Report | ReplyClosing);
        Some((row.evidence.role.filter(states_time)?, row.read(message)?.1))
    })
}

/// Android ends every duration in milliseconds, even `+2s0ms`.
fn is_cut_duration(time: &str) -> bool {
    time.strip_prefix('+').is_some_and(|parts| {
        !parts.ends_with("ms") && parts.chars().all(|it| it.is_ascii_digit() || "dhms".contains(it))
    })
}

/// A total is cut if other text runs into it, or if it is less than the `ThisTime` above it.
fn is_cut_total(model: &Model, facts: &Facts, above: Option<&Entry>) -> bool {
    let this_time = above.and_then(|entry| model.recognise(Source::Log, &entry.message));
    let this_time = this_time.filter(|(row, _)| row.evidence.role == Some(Role::Reply));
    let least = this_time.and_then(|(_, facts)| facts.number(Field::Millis));
    facts.number(Field::Total).is_none_or(|total| least.is_some_and(|least| total < least))
}

/// Whether this is a line that follows the total in a reply, such as `WaitTime`.
fn is_end_of_reply(model: &Model, entry: &Entry) -> bool {
    model.candidates(entry.message.as_bytes()).any(|row| {
        row.evidence.role == Some(Role::ReplyClosing)
            && row.read(&entry.message).is_some_and(|(_, facts)| facts.get(Field::Total).is_none())
    })
}
