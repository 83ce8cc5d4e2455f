//! Runs the stages over one set of inputs.

use std::io;

use rayon::prelude::*;

use super::find::{Finder, LoggedApps};
use super::join::{self, CaptureLaunches};
use super::{Contents, Engine, analysis, apps, art_module, duplicates, profiled, recordings};
use crate::apps::Apps;
use crate::hierarchy;
use crate::input::results::folder_name;
use crate::input::{self, InputFile, Inputs, Reading, Readings};

impl Engine {
    /// Runs every stage. Each launch is listed once, under the input that shows most of it.
    pub fn read(&self, inputs: &Inputs<'_>) -> io::Result<Readings<Contents>> {
        let files = input::list(inputs);
        let (mut readings, apps) = self.find(inputs, &files);
        art_module::mark_captures(&mut readings.all);
        let mut notes = Vec::from_iter(profiled::remove(&mut readings.all, &files));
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
        of_each_file.try_for_each(|of_file| self.complete_file(inputs, &apps, &files, of_file))?;
        notes.extend(apps::conclude(inputs, &apps, &mut readings.all)?);
        notes.extend(self.lend_methods(&mut readings.all)?);
        notes.extend(readings.all.iter().flat_map(|reading| reading.content.saved_notes()));
        let repeats = copies + duplicates::remove_saved_repeats(&mut readings.all)?;
        let repeats = repeats + self.join_records(inputs, &apps, &mut readings.all)?;
        notes.extend(crate::runs::repeats::note(repeats));
        notes.extend(duplicates::note_on_stale_result(&readings.all));
        readings.notes.extend(notes);
        analysis::drop_repeated_notes(&mut readings.notes);
        inputs.observer.inputs_read(&readings.errors());
        Ok(readings)
    }

    /// Reads every file and finds its launches. Files that hold only traces are read last, when
    /// the logs and the APKs are known. No launch is completed before that.
    fn find(&self, inputs: &Inputs<'_>, files: &[InputFile]) -> (Readings<Contents>, Apps) {
        let finder = Finder::new(self, inputs);
        let read = |finder: &Finder<'_>, file: &InputFile, logged_apps: &LoggedApps| {
            file.read(inputs, &|capture, input| finder.read(capture, input, logged_apps))
        };
        let read_and_count = |finder: &Finder<'_>, file, logged_apps| {
            let readings = read(finder, file, logged_apps);
            inputs.observer.file_read(files.len());
            readings
        };
        let first_pass: Vec<_> = (files.par_iter())
            .map(|file| {
                (!file.holds_only_traces())
                    .then(|| read_and_count(&finder, file, &LoggedApps::Unknown))
            })
            .collect();
        let apps = self.apps_among(inputs, files, &first_pass);
        let finder = &finder.with_apps(&apps);
        let read_so_far = || first_pass.iter().flatten().flatten();
        let logged_apps = &LoggedApps::among(read_so_far());
        let other_build = recordings::OtherBuild::of(read_so_far(), inputs.build);
        let by_file = files.par_iter().zip(first_pass).map(|(file, readings)| match readings {
            _ if other_build.holds(&file.name) => Vec::new(),
            Some(readings) => readings,
            None => read_and_count(finder, file, logged_apps),
        });
        let mut by_file: Vec<_> = by_file.collect();
        // The log inside one trace can show a launch that another trace has completed already.
        if by_file.iter().flatten().count() > 1 {
            let logged_apps = &LoggedApps::among(by_file.iter().flatten());
            let stale = files.par_iter().zip(&mut by_file);
            stale
                .filter(|(_, readings)| readings.iter().any(|it| logged_apps.came_late_for(it)))
                .for_each(|(file, readings)| *readings = read(finder, file, logged_apps));
        }
        let mut readings = Readings::of(inputs.paths, files, by_file);
        readings.all.retain(|reading| !other_build.holds(&reading.input.name));
        self.merge_log_parts(finder, files, &mut readings.all);
        (readings, apps)
    }

    /// Reads the dumps of the task hierarchy, and no launches.
    pub fn read_dumps(&self, inputs: &Inputs<'_>) -> Readings<hierarchy::LogAndDumps> {
        input::read(inputs, &hierarchy::read_dumps)
    }

    /// Reads the event logs and dumps that a replay needs.
    pub fn read_hierarchy(&self, inputs: &Inputs<'_>) -> Readings<hierarchy::LogAndDumps> {
        input::read(inputs, &|capture, input| {
            let mut content = hierarchy::read_log_and_dumps(&self.model, capture, None, input)?;
            if let Some(events) = content.log.as_ref().filter(|_| self.options.finds_marks) {
                content.marks = self.marks(capture, &input.name, events)?;
            }
            Ok(content)
        })
    }
}
