//! Runs the stages of an analysis in order: read, find, join, check and diagnose.
//!
//! Joining a log to a traced launch and diagnosing the result both need the launch's decoded
//! window, and a window is too large to keep for every launch. So the engine reads everything else
//! before the traces. A traced launch that no log can match is then completed at once, while its
//! window is at hand. The other launches wait in the store until all are matched, and their windows
//! are decoded again, one at a time.

mod analysis;
mod complete;
mod contents;
mod duplicates;
mod find;
mod join;
mod profiled;
pub(crate) mod recordings;
mod spill;
mod store;
#[cfg(test)]
mod tests;

use std::io;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use amsa_parsers::dumpsys::Dump;
use amsa_parsers::input::Capture;
use amsa_reports::answer::Input;
use rayon::prelude::*;

use crate::check::Depth;
use crate::hierarchy;
use crate::input::results::folder_name;
use crate::input::{self, InputFile, Inputs, Reading, Readings};
use crate::model::{Model, ModelError};
use crate::runs::filter::PackageFilter;
pub(crate) use analysis::listed_inputs;
pub(crate) use contents::Contents;
use find::{Finder, LoggedApps};
use join::CaptureLaunches;
use store::LaunchStore;

/// Selects the work that an [`Engine`] does. The default is what `amsa analyze` prints.
#[derive(Debug, Default)]
pub(crate) struct EngineOptions {
    /// Files that add rows to the built-in model.
    pub model_files: Vec<PathBuf>,
    /// Launches of other apps are found, but neither checked nor diagnosed.
    pub packages: PackageFilter,
    /// Overrides the API level that the captures state.
    pub api_level: Option<u32>,
    pub check_depth: Depth,
    /// Checks launches and the task hierarchy, and skips diagnosis.
    pub only_checks: bool,
    /// Builds the timelines that the report, flame graphs and Perfetto's tracks draw.
    pub builds_timelines: bool,
    /// Fills [`Contents::outline`].
    pub builds_outlines: bool,
    /// Never moves launches to a temporary file, so that loading one cannot fail.
    pub stays_in_memory: bool,
}

/// Owns the model, the options and the launch store. Every command reads its inputs through one.
pub(crate) struct Engine {
    model: Model,
    options: EngineOptions,
    /// The handles keep the store alive, so it is freed when none of its launches is in use.
    store: Mutex<Weak<LaunchStore>>,
}

impl Engine {
    pub fn new(options: EngineOptions) -> Result<Self, ModelError> {
        let model = Model::extended(&options.model_files)?;
        Ok(Self { model, store: Mutex::default(), options })
    }

    pub fn model(&self) -> &Model {
        &self.model
    }

    pub fn packages(&self) -> &PackageFilter {
        &self.options.packages
    }

    fn store(&self) -> Arc<LaunchStore> {
        let mut current = self.store.lock().unwrap_or_else(PoisonError::into_inner);
        current.upgrade().unwrap_or_else(|| {
            let store = Arc::new(LaunchStore::new(self.options.stays_in_memory));
            *current = Arc::downgrade(&store);
            store
        })
    }

    /// Runs every stage. Each launch is listed once, under the input that shows most of it.
    pub fn read(&self, inputs: &Inputs<'_>) -> io::Result<Readings<Contents>> {
        let files = input::list(inputs);
        let mut readings = self.find(inputs, &files);
        let mut notes = Vec::from_iter(profiled::remove(&mut readings.all));
        notes.extend(profiled::note_on_suspects(&readings.all));
        let copies = duplicates::remove_copied_traces(&mut readings.all);
        let captures =
            readings.all.iter_mut().map(|Reading { input, content, .. }| CaptureLaunches {
                launches: &mut content.pending,
                fingerprint: input.fingerprint.as_deref(),
                folder: folder_name(&input.name),
            });
        notes.extend(join::match_by_folder(&mut Vec::from_iter(captures)));
        let of_each_file = readings.all.par_chunk_by_mut(|a, b| a.file == b.file);
        of_each_file.try_for_each(|of_file| self.complete_file(inputs, &files, of_file))?;
        notes.extend(readings.all.iter().flat_map(|reading| reading.content.saved_notes()));
        let repeats = copies + duplicates::remove_saved_repeats(&mut readings.all)?;
        notes.extend(crate::runs::repeats::note(repeats));
        notes.extend(duplicates::note_on_stale_result(&readings.all));
        readings.notes.extend(notes);
        analysis::drop_repeated_notes(&mut readings.notes);
        inputs.observer.inputs_read(&readings.errors());
        Ok(readings)
    }

    /// Reads every file and finds its launches. Files that hold only traces are read last.
    fn find(&self, inputs: &Inputs<'_>, files: &[InputFile]) -> Readings<Contents> {
        let finder = &Finder::new(self, inputs);
        let read = |file: &InputFile, logged_apps| {
            let readings =
                file.read(inputs, &|capture, input| finder.read(capture, input, logged_apps));
            inputs.observer.file_read(files.len());
            readings
        };
        let first_pass: Vec<_> = (files.par_iter())
            .map(|file| (!file.holds_only_traces()).then(|| read(file, &LoggedApps::Unknown)))
            .collect();
        let read_so_far = || first_pass.iter().flatten().flatten();
        let logged_apps = &LoggedApps::among(read_so_far());
        let other_build = recordings::OtherBuild::of(read_so_far(), inputs.build);
        let by_file = files.par_iter().zip(first_pass).map(|(file, readings)| match readings {
            _ if other_build.holds(&file.name) => Vec::new(),
            Some(readings) => readings,
            None => read(file, logged_apps),
        });
        let mut readings = Readings::of(inputs.paths, files, by_file.collect());
        readings.all.retain(|reading| !other_build.holds(&reading.input.name));
        readings
    }

    /// Reads the dumps of the task hierarchy, and no launches.
    pub fn read_dumps(&self, inputs: &Inputs<'_>) -> Readings<Vec<Dump>> {
        input::read(inputs, &hierarchy::read_dumps)
    }

    /// Reads the event logs and dumps that a replay needs, and no launches.
    pub fn read_hierarchy(&self, inputs: &Inputs<'_>) -> Readings<hierarchy::LogAndDumps> {
        input::read(inputs, &|capture: &Capture, input: &mut Input| {
            hierarchy::read_log_and_dumps(&self.model, capture, None, input)
        })
    }
}
