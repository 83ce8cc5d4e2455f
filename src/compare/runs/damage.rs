//! Finds the damage in a build's captures that its runs do not show.

use std::path::Path;

use amsa_reports::answer::{CaptureDamage, Input, Note, NoteId};

/// `empty` has the names of the empty files in the build's folders.
pub(super) fn find(inputs: &[Input], empty: &[String]) -> CaptureDamage {
    let lost = inputs.iter().filter(|input| has_lost_launch(input)).map(|input| &input.name);
    let lost = lost.chain(empty.iter().filter(|name| is_named_as_trace(name)));
    CaptureDamage {
        lost: lost.cloned().collect(),
        notes: inputs.iter().flat_map(notes_on_cut_times).collect(),
    }
}

fn has_lost_launch(input: &Input) -> bool {
    let has_note = |id| input.notes.iter().any(|note| note.id == id);
    (has_note(NoteId::DataLost) || has_note(NoteId::CutShort))
        && (input.launches == 0 || has_note(NoteId::BeganTooLate))
}

/// Other empty files, such as `stderr.txt`, are usual in a folder of results.
fn is_named_as_trace(name: &str) -> bool {
    let name = Path::new(name).file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.split('.').skip(1).any(|it| it.ends_with("trace") || matches!(it, "perfetto" | "pb"))
}

fn notes_on_cut_times(input: &Input) -> impl Iterator<Item = Note> {
    let skipped = input.cut_time_lines.first().map(|line| {
        let message = format!("Line {line} is cut off inside a launch's time, which is left out.");
        Note::new(NoteId::CutShort, message)
    });
    let doubtful = input.notes.iter().filter(|note| note.id == NoteId::MaybeCutShort).cloned();
    skipped.into_iter().chain(doubtful).map(|note| {
        let message = format!("{}: {} Capture it again.", input.name, note.message);
        Note { message, ..note }
    })
}
