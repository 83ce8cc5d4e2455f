//! Makes the APKs among the inputs known before any launch is diagnosed, and stores their answers.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

use amsa_reports::answer::Note;

use super::{Contents, Engine};
use crate::apps::Apps;
use crate::input::{InputFile, Inputs, Reading};

impl Engine {
    /// `first_pass` has the readings of each file, or None for one that holds only traces.
    pub(super) fn apps_among(
        &self,
        inputs: &Inputs<'_>,
        files: &[InputFile],
        first_pass: &[Option<Vec<Reading<Contents>>>],
    ) -> Apps {
        let (mut apps, mut captures) = (Vec::new(), Vec::new());
        for (file, readings) in files.iter().zip(first_pass) {
            captures.extend(readings.is_none().then_some(file.name.as_str()));
            for Reading { input, content, .. } in readings.iter().flatten() {
                captures.extend((!content.pending.is_empty()).then_some(input.name.as_str()));
                let was_named = file.was_named && file.name == input.name;
                apps.extend(content.app_file.as_ref().map(|it| (Arc::clone(it), was_named)));
            }
        }
        Apps::new(apps.into_iter(), &captures, &self.model, inputs.mapping)
    }
}

/// Puts each app's answer in its reading, and returns the notes on what could not be joined.
pub(super) fn conclude(
    inputs: &Inputs<'_>,
    apps: &Apps,
    readings: &mut [Reading<Contents>],
) -> io::Result<Vec<Note>> {
    if readings.iter().all(|it| it.content.app_file.is_none()) {
        return Ok(Vec::new());
    }
    let captures = readings.iter().filter(|it| it.content.saved.is_none());
    let launches: Vec<_> = captures.flat_map(|it| &it.content.launches).collect();
    let (answers, notes) = apps.conclude(&launches, inputs.mapping)?;
    // If a file was passed twice, its launches went to the first.
    let by_name = BTreeMap::from_iter(answers.iter().rev().map(|app| (&app.input, app)));
    for Reading { input, content, .. } in readings {
        if content.app_file.take().is_some() {
            content.apps.extend(by_name.get(&input.name).copied().cloned());
        }
    }
    Ok(notes)
}
