//! Chooses the advice for parts of a path, and never advises deferring what cannot be deferred.

use super::PathPart;
use crate::diagnose::tally::tally;
use crate::diagnose::threads::Threads;

/// The cause whose advice is to defer work.
const APP_CODE: &str = "app_code";

/// A library with a smaller share of the parts is not mentioned.
const LEAST_SHARE: f64 = 0.1;

/// `parts` share a cause.
pub(in crate::diagnose) fn advice(threads: &Threads<'_>, parts: &[&PathPart]) -> String {
    let libraries = threads.subject.model.libraries();
    let needed = |part: &PathPart| {
        let slice = part.section.filter(|_| threads.causes.cause_of(part.sign).id == APP_CODE)?;
        let library = libraries.of_section(threads.section_name(slice))?;
        let is_needed = library.is_framework() || library.keep.is_some();
        (is_needed && !library.runs_other_code).then_some(library.name.as_str())
    };
    let times = tally(parts.iter().map(|it| ((needed(it), it.sign), it.span.duration())));
    let whole: f64 = times.iter().map(|(.., time)| time.0 as f64).sum();
    let by_library = tally(times.iter().map(|&((library, _), _, time)| (library, time)));
    let large = by_library.iter().filter(|(.., time)| time.0 as f64 >= LEAST_SHARE * whole);
    let large = Vec::from_iter(large.map(|&(library, ..)| library));
    let warnings = large
        .iter()
        .flatten()
        .filter_map(|it| libraries.named(it))
        .flat_map(|it| [it.warning(), it.action()]);
    let mut sentences = Vec::from_iter(warnings.flatten());
    let rest = times.iter().find(|((library, _), ..)| library.is_none());
    if let Some(&((_, sign), ..)) = rest.filter(|_| large.contains(&None) || sentences.is_empty()) {
        let advice = threads.causes.advice_of(sign, threads.subject.trace.info().is_redacted);
        let introduction = if sentences.is_empty() { "" } else { "For the rest of this time: " };
        sentences.push(format!("{introduction}{advice}"));
    }
    sentences.join(" ")
}
