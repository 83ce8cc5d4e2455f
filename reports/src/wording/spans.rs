//! Selects what changed in each span of a comparison, and says where work moved.

use super::causes;
use super::words::Verbosity;
use crate::answer::{
    CauseChange, Change, PathSectionChange, SectionMove, SectionPlace, SpanChange, SpanId,
};

/// A smaller change in a part is not shown by default, in milliseconds.
pub(crate) const SMALLEST_NOTABLE: f64 = 0.5;

/// Without an interval, a part must have this share of the largest change in its table.
const LEAST_SHARE_OF_LARGEST: f64 = 0.01;

/// Whether a part changed by more than noise. `largest` is the largest change among its peers.
pub(crate) fn is_notable(change: Change, largest: Change) -> bool {
    let size = change.change_ms.abs();
    size >= SMALLEST_NOTABLE
        && match change.interval_ms {
            Some(_) => change.is_clear(),
            None => size >= LEAST_SHARE_OF_LARGEST * largest.change_ms.abs(),
        }
}

/// Returns the parts that changed, from a list that has the largest change first.
pub(crate) fn notable<T>(
    parts: &[T],
    change: fn(&T) -> Change,
    most: usize,
    verbosity: Verbosity,
) -> Vec<&T> {
    let is_shown =
        |it: &&T| verbosity == Verbosity::All || is_notable(change(it), change(&parts[0]));
    parts.iter().filter(is_shown).take(verbosity.limit(most)).collect()
}

/// Returns the `most` sections that changed most, and as many again that moved.
pub(crate) fn notable_sections(
    span: &SpanChange,
    most: usize,
    verbosity: Verbosity,
) -> Vec<&PathSectionChange> {
    let all = span.sections.as_deref().unwrap_or_default();
    let mut shown = notable(all, |it| it.change, most, verbosity);
    let moved = all.iter().filter(|it| it.moved.is_some() && !shown.contains(it));
    shown.extend(Vec::from_iter(moved.take(most)));
    shown
}

/// Describes a section that the candidate lacks. The search for it can end at fully drawn.
pub(crate) fn absence(spans: &[SpanChange]) -> &'static str {
    match spans.iter().any(|it| it.id == SpanId::ToFullyDrawn) {
        true => "removed, or after fully drawn",
        false => "removed",
    }
}

pub(crate) fn cause_label(cause: &CauseChange) -> String {
    match cause.owner {
        Some(_) => format!("{} ({})", cause.title, causes::owner_of(cause.owner)),
        None => cause.title.clone(),
    }
}

pub(crate) fn section_label(section: &PathSectionChange) -> String {
    match (&section.name, &section.thread) {
        (Some(name), Some(thread)) if section.moved.is_none() => format!("{name} (on {thread})"),
        (Some(name), _) => name.clone(),
        (None, Some(thread)) => format!("No section (on {thread})"),
        (None, None) => "No section (on the main thread)".to_owned(),
    }
}

/// Returns a phrase such as "moved behind the first frame".
pub(crate) fn move_phrase(SectionMove { from, to, partly }: &SectionMove) -> String {
    let time = match (from.after_first_frame, to.after_first_frame) {
        (false, true) => Some("behind the first frame".to_owned()),
        (true, false) => Some("ahead of the first frame".to_owned()),
        _ => None,
    };
    let thread = (from.thread != to.thread).then(|| match to {
        SectionPlace { thread: Some(name), .. } => format!("to thread {name}"),
        _ => "to the main thread".to_owned(),
    });
    let places = Vec::from_iter(thread.into_iter().chain(time)).join(", ");
    format!("{}moved {places}", if *partly { "partly " } else { "" })
}
