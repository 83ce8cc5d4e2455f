//! Prints the notes about a launch and about the inputs.

use super::page::{ACCENT, FAINT, PLAIN, Page, STRONG, WARNING};
use super::{Verbosity, causes, diagnosis, fixes, methods};
use crate::answer::{Input, Note, NoteId};
use crate::wording::counted;

pub(super) fn note(page: &mut Page, note: &Note) {
    page.paragraph((WARNING, "  Note: "), PLAIN, &note.message);
    if let Some(command) = &note.command {
        for line in command.lines() {
            page.put(PLAIN, "          ").line(ACCENT, line);
        }
    }
}

pub(super) fn warnings(page: &mut Page, warnings: &[Note]) {
    for warning in warnings {
        page.paragraph((WARNING, "  Warning: "), PLAIN, &warning.message);
    }
}

fn is_own_log(input: &Input) -> bool {
    input.notes.iter().any(|note| note.id == NoteId::OwnLog)
}

/// Prints the inputs' notes, grouping inputs whose notes are the same. `named` is the only input,
/// if the page has already named it.
pub(super) fn of_inputs(page: &mut Page, inputs: &[Input], skipped: usize, named: Option<&str>) {
    let mut groups: Vec<(&Input, usize)> = Vec::new();
    for input in inputs.iter().filter(|input| !input.notes.is_empty()) {
        let is_own_log = is_own_log(input);
        match groups.iter_mut().find(|(first, _)| {
            !is_own_log && first.notes == input.notes && first.methods == input.methods
        }) {
            Some((_, others)) => *others += 1,
            None => groups.push((input, 0)),
        }
    }
    for (input, others) in groups {
        let is_named = inputs.len() == 1 && named == Some(&input.name);
        page.gap().put(STRONG, if is_named { "About this capture" } else { &input.name });
        if others > 0 {
            page.put(PLAIN, format_args!(" and {}", counted(others, "other capture")));
        }
        page.end_line();
        input.notes.iter().for_each(|note| self::note(page, note));
        methods::write(page, &input.methods, Verbosity::Normal);
        if is_own_log(input) {
            fixes::of_app(page, &input.fixes, Verbosity::All);
            causes::libraries(page.gap(), &input.libraries, Verbosity::All);
            diagnosis::observations(page, &input.observations);
        }
    }
    page.gap();
    if skipped > 0 {
        page.line(
            FAINT,
            format_args!("Skipped {} that this command does not read.", counted(skipped, "file")),
        );
    }
}
