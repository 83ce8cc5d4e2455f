//! Writes the notes that say what TTFD means under `--ready`, and which launches lack the section.

use std::collections::BTreeSet;

use amsa_reports::answer::{LaunchSummary, Note, NoteId, Outcome};

use crate::evidence::section_name::{SectionPattern, did_you_mean};

/// Completes "TTFD ends at ...".
pub(crate) fn ending(section: Option<&str>) -> String {
    section.map_or("the frame of reportFullyDrawn()".to_owned(), |section| {
        format!("the first frame after the section `{section}`")
    })
}

/// Defines TTFD for `all` runs, of which `timed` have one.
pub(crate) fn note_on_definition(section: &str, timed: usize, all: usize) -> Note {
    let mut message = format!("TTFD ends at {}.", ending(Some(section)));
    if timed < all {
        let missing = all - timed;
        message += &format!(
            " It is unknown in {missing} of {all} runs; `amsa analyze --all` gives the reasons."
        );
    }
    Note::new(NoteId::ReadySection, message)
}

/// Returns a note if the section was searched for, and no launch has it.
pub(crate) fn note_on_miss<'a>(
    launches: impl Iterator<Item = &'a LaunchSummary>,
    pattern: Option<&SectionPattern>,
) -> Option<Note> {
    let (pattern, name) = (pattern?, pattern?.as_str());
    let drawn = launches.filter(|it| it.outcome == Outcome::Displayed);
    let searches: Vec<_> =
        drawn.filter_map(|it| it.ready.as_ref()).filter(|it| it.section == name).collect();
    if searches.is_empty() || searches.iter().any(|it| it.matched.is_some()) {
        return None;
    }
    let similar = searches.iter().flat_map(|it| &it.similar).map(String::as_str);
    let hint = did_you_mean(&pattern.closest(similar)).unwrap_or_else(|| {
        "check the name, and that the trace records the app's sections (`--app`).".to_owned()
    });
    let message =
        format!("No section of the app matches --ready `{name}`, so there is no TTFD; {hint}");
    Some(Note::new(NoteId::ReadyNotFound, message))
}

/// Returns the one note that an analysis needs. `pattern` is what this run of amsa searched for.
pub(crate) fn note(launches: &[&LaunchSummary], pattern: Option<&SectionPattern>) -> Option<Note> {
    let timed = || launches.iter().filter(|it| it.ttfd_ns.is_some());
    let mut definitions = BTreeSet::from_iter(timed().map(|it| it.ready_section()));
    let saved = definitions.iter().map(|&it| ending(it)).collect::<Vec<_>>().join(", or at ");
    definitions.extend(pattern.map(|it| Some(it.as_str())));
    if definitions.len() > 1 {
        let message = format!(
            "A saved result keeps the TTFD that it was saved with, so TTFD here ends at {saved}. \
             To use one definition, analyse the traces again with the same --ready."
        );
        return Some(Note::new(NoteId::DifferentReady, message));
    }
    note_on_miss(launches.iter().copied(), pattern).or_else(|| {
        // A single launch states its own definition.
        let section = (*definitions.first()?).filter(|_| launches.len() > 1)?;
        let searched = || launches.iter().filter(|it| it.ready.is_some());
        let found = searched().filter(|it| it.ready.iter().any(|it| it.matched.is_some()));
        let cohorts = BTreeSet::from_iter(found.map(|it| &it.cohort));
        let all = searched().filter(|it| cohorts.contains(&it.cohort)).count();
        (all > 0).then(|| note_on_definition(section, timed().count(), all))
    })
}
