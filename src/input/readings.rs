//! Unwraps each input file, passes its captures to a reader, and collects the results.

use std::path::PathBuf;

use amsa_parsers::Error;
use amsa_parsers::input::{Capture, Kind};
use amsa_parsers::profile::LATER_VERSION;
use amsa_reports::answer::{Input, InputKind, Note, NoteId};
use amsa_reports::text::counted;
use rayon::prelude::*;

use super::{InputFile, Inputs, bundles, files, results};

/// One input, and what the reader made of it. The content is the default if it could not be read.
#[derive(Debug, Default)]
pub(crate) struct Reading<T> {
    pub input: Input,
    pub content: T,
    /// The index of its [`InputFile`]. The members of an archive share one.
    pub file: Option<usize>,
}

pub(crate) struct Readings<T> {
    /// In the order of the user's paths, whatever the number of threads.
    pub all: Vec<Reading<T>>,
    /// How many files in folders are not captures.
    pub skipped: usize,
    /// The names of those that are empty.
    pub empty: Vec<String>,
    /// Notes on the inputs as a whole.
    pub notes: Vec<Note>,
}

/// Reads one capture, and adds what it learns about the capture to the input.
type CaptureReader<'a, T> = dyn Fn(&Capture, &mut Input) -> Result<T, Error> + Sync + 'a;

/// Reads all files in parallel.
pub(crate) fn read<T: Default + Send>(
    inputs: &Inputs<'_>,
    reader: &CaptureReader<'_, T>,
) -> Readings<T> {
    let files = files::list(inputs);
    let by_file = files.par_iter().map(|file| file.read(inputs, reader));
    let by_file = by_file.inspect(|_| inputs.observer.file_read(files.len())).collect();
    let readings = Readings::of(inputs.paths, &files, by_file);
    inputs.observer.inputs_read(&readings.errors());
    readings
}

impl<T> FromIterator<Reading<T>> for Readings<T> {
    fn from_iter<I: IntoIterator<Item = Reading<T>>>(readings: I) -> Self {
        Self {
            all: readings.into_iter().collect(),
            skipped: 0,
            empty: Vec::new(),
            notes: Vec::new(),
        }
    }
}

impl<T: Default> Readings<T> {
    /// `by_file` has the result of [`InputFile::read`] for each of `files`.
    pub fn of(paths: &[PathBuf], files: &[InputFile], by_file: Vec<Vec<Reading<T>>>) -> Self {
        let (mut readings, mut empty) = (Self::from_iter([]), Vec::new());
        let mut by_file = files.iter().zip(by_file).enumerate().peekable();
        for (path_index, path) in paths.iter().enumerate() {
            let (read_before, mut skipped) = (readings.all.len(), 0);
            let noted_before = readings.notes.len();
            while let Some((index, (_, of_file))) =
                by_file.next_if(|(_, (file, _))| file.path_index == path_index)
            {
                if of_file.iter().all(|it| it.input.kind.is_none() && it.input.error.is_none()) {
                    skipped += 1;
                    for Reading { mut input, .. } in of_file {
                        empty.extend(input.notes.is_empty().then_some(input.name));
                        readings.notes.append(&mut input.notes);
                    }
                } else {
                    let file = Some(index);
                    readings.all.extend(of_file.into_iter().map(|it| Reading { file, ..it }));
                }
            }
            if readings.all.len() == read_before {
                let others = counted(skipped, "file");
                let error = match readings.notes.get(noted_before) {
                    Some(note) => format!("has no capture that can be read: {}", note.message),
                    None => format!(
                        "is a folder with no capture in it ({others} of other kinds); check the path"
                    ),
                };
                readings.all.push(Reading::unread(path.display().to_string(), Some(error)));
            }
            readings.skipped += skipped;
        }
        readings.notes.extend(note_on_empty_files(&empty));
        Self { empty, ..readings }
    }

    /// Returns a message for each input that could not be read.
    pub fn errors(&self) -> Vec<String> {
        self.all.iter().filter_map(|reading| reading.input.failure()).collect()
    }
}

/// A failed run leaves an empty file, and would otherwise drop out of the statistics unnoticed.
fn note_on_empty_files(names: &[String]) -> Option<Note> {
    let count = counted(names.len(), "empty file");
    let examples = names[..names.len().min(5)].join(", ");
    let message = format!("Skipped {count}, which may be failed runs: {examples}.");
    (!names.is_empty()).then(|| Note::new(NoteId::EmptyFiles, message))
}

impl InputFile {
    /// Returns a reading for each capture. A file of another kind in a folder has none.
    pub fn read<T: Default>(
        &self,
        inputs: &Inputs<'_>,
        reader: &CaptureReader<'_, T>,
    ) -> Vec<Reading<T>> {
        let bytes = match self.open() {
            Ok(bytes) => bytes,
            Err(reason) => return vec![Reading::unread(self.name.clone(), Some(reason))],
        };
        let mut readings = Vec::with_capacity(1);
        bundles::unwrap(&self.name, bytes, &mut |member, capture| {
            // One Macrobenchmark file can hold the benchmarks of both builds.
            if self.is_excluded && capture.as_ref().is_ok_and(|it| it.kind != Kind::Macrobenchmark)
            {
                return;
            }
            if capture.as_ref().is_ok_and(|it| it.kind == Kind::Window) && self.is_in_bugreport() {
                return;
            }
            let name = self.name_of(member);
            match capture.and_then(|capture| read_capture(name.clone(), &capture, inputs, reader)) {
                Ok(reading) => readings.push(reading),
                Err(Error::Empty) if !self.was_named => readings.push(Reading::unread(name, None)),
                Err(error @ Error::NearMiss { found: LATER_VERSION, .. })
                    if inputs.reads_profiles && !(self.was_named && member.is_empty()) =>
                {
                    let note = Note::new(NoteId::Unreadable, format!("{name} {error}."));
                    let mut reading = Reading::unread(name, None);
                    reading.input.notes.push(note);
                    readings.push(reading);
                }
                Err(Error::Unrecognised | Error::NearMiss { .. }) if !self.was_named => {}
                // An archive, like a folder, can hold files that this command cannot use.
                Err(Error::NearMiss { .. }) if !member.is_empty() => {}
                Err(error) => readings.push(Reading::unread(name, Some(error.to_string()))),
            }
        });
        readings
    }

    /// Whether the file was found in an unpacked bugreport, whose main text has the same tree.
    fn is_in_bugreport(&self) -> bool {
        let mut folders = std::path::Path::new(&self.name).ancestors();
        !self.was_named && folders.any(|folder| folder.join("main_entry.txt").is_file())
    }
}

fn read_capture<T>(
    name: String,
    capture: &Capture,
    inputs: &Inputs<'_>,
    reader: &CaptureReader<'_, T>,
) -> Result<Reading<T>, Error> {
    if inputs.needs_captures {
        results::refuse(capture)?;
    }
    let kind = match capture.kind {
        Kind::Perfetto => InputKind::Perfetto,
        Kind::Systrace => InputKind::Systrace,
        Kind::Logcat => InputKind::Logcat,
        Kind::Dumpsys => InputKind::Dumpsys,
        Kind::Window => InputKind::Window,
        Kind::Bugreport => InputKind::Bugreport,
        Kind::Macrobenchmark => InputKind::Macrobenchmark,
        Kind::SavedAnalysis | Kind::Parquet => InputKind::Analysis,
        Kind::SavedBaseline => InputKind::Baseline,
        Kind::Recording => InputKind::Recording,
        Kind::App => InputKind::Apk,
        Kind::MethodTrace => InputKind::MethodTrace,
        Kind::Simpleperf => InputKind::Simpleperf,
        Kind::StartInfo => InputKind::StartInfo,
        _ => return Err(Error::Unrecognised),
    };
    if kind.is_profile() && !inputs.reads_profiles {
        return Err(Error::NearMiss {
            found: "a profile, which has only one app's methods and distorted times",
            advice: "pass it to `amsa analyze`, and give this command system traces or logs",
        });
    }
    let mut input = Input { name, kind: Some(kind), ..Input::default() };
    let content = reader(capture, &mut input)?;
    input.notes.extend(note_on_unreadable(&input));
    Ok(Reading { input, content, file: None })
}

fn note_on_unreadable(input: &Input) -> Option<Note> {
    let counts = input.unreadable.iter();
    let counts =
        Vec::from_iter(counts.map(|(name, count)| format!("{} ({count})", name.replace('_', " "))));
    let example = input.unreadable_example.as_ref().map(|it| format!(" {it}")).unwrap_or_default();
    let message =
        format!("Skipped records that could not be read: {}.{example}", counts.join(", "));
    (!counts.is_empty()).then(|| Note::new(NoteId::Unreadable, message))
}

impl<T: Default> Reading<T> {
    /// `error` is None for an empty file in a folder.
    fn unread(name: String, error: Option<String>) -> Self {
        Self { input: Input { name, error, ..Input::default() }, ..Self::default() }
    }
}
