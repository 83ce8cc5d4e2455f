//! Says what a launch's times mean if the app is built with a cross-platform framework.

use amsa_reports::answer::{Launch, Note, NoteId};

use crate::model::Library;

/// Names the framework and adds its note, unless `library` is none or the launch has one already.
pub(crate) fn add(launch: &mut Launch, library: &Library) {
    if let Some(meaning) = library.display_times.as_ref().filter(|_| launch.framework.is_none()) {
        launch.framework = Some(library.name.clone());
        let message = format!("This app uses {}. {meaning}", library.name);
        launch.notes.push(Note::new(NoteId::Framework, message));
    }
}
