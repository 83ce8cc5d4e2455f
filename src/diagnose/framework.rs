//! Says what a launch's times mean if the app is built with a cross-platform framework.

use amsa_reports::answer::{Launch, Note, NoteId};

use crate::model::Library;

/// Names the framework and adds its note, unless `library` is none or the launch has one already.
pub(crate) fn add(launch: &mut Launch, library: &Library) {
    if let Some(note) = note(library).filter(|_| launch.framework.is_none()) {
        launch.framework = Some(library.name.clone());
        launch.notes.push(note);
    }
}

/// Returns None unless `library` is a framework.
pub(crate) fn note(library: &Library) -> Option<Note> {
    let meaning = library.display_times.as_ref()?;
    Some(Note::new(NoteId::Framework, format!("This app uses {}. {meaning}", library.name)))
}
