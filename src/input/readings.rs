//! Reads what the user named: files, folders and standard input, in parallel.

use std::path::{Path, PathBuf};

use amsa_parsers::Error;
use amsa_parsers::input::{self, Capture, Kind};
use amsa_reports::answer::{Input, InputKind, Note, NoteId};
use amsa_reports::text::counted;
use rayon::prelude::*;

use super::sources::{self, Source};

/// Called as each file is done, with the number of files in all.
pub(crate) type Progress<'a> = dyn Fn(usize) + Sync + 'a;

/// One input, and what was made of it. The content is the default when it could not be read.
#[derive(Debug, Default)]
pub(crate) struct Reading<T> {
    pub input: Input,
    pub content: T,
}

pub(crate) struct Readings<T> {
    /// In the order that the paths were given, whatever the number of threads.
    pub all: Vec<Reading<T>>,
    /// Files in folders that are not captures.
    pub skipped: usize,
    /// The names of those among them that hold nothing.
    empty: Vec<String>,
}

impl<T> FromIterator<Reading<T>> for Readings<T> {
    fn from_iter<I: IntoIterator<Item = Reading<T>>>(readings: I) -> Self {
        Self { all: readings.into_iter().collect(), skipped: 0, empty: Vec::new() }
    }
}

impl<T> Readings<T> {
    pub fn map<U>(self, mut convert: impl FnMut(&Input, T) -> U) -> Readings<U> {
        let all = self
            .all
            .into_iter()
            .map(|Reading { input, content }| Reading { content: convert(&input, content), input });
        Readings { all: all.collect(), skipped: self.skipped, empty: self.empty }
    }

    /// A failed run leaves an empty file, and would otherwise drop out of the statistics unnoticed.
    pub fn note_on_empty_files(&self) -> Option<Note> {
        let names = self.empty.iter().take(5).map(String::as_str).collect::<Vec<_>>().join(", ");
        let message = format!(
            "Skipped {}, which may be failed runs: {names}.",
            counted(self.empty.len(), "empty file")
        );
        (!self.empty.is_empty()).then(|| Note::new(NoteId::EmptyFiles, message))
    }
}

/// Makes something of one capture, and adds what it learns about it to the input.
pub(crate) type Reader<'a, T> = dyn Fn(&Capture, &mut Input) -> Result<T, Error> + Sync + 'a;

pub(crate) fn read<T: Default + Send>(
    paths: &[PathBuf],
    reader: &Reader<'_, T>,
    progress: &Progress<'_>,
) -> Readings<T> {
    let sources: Vec<_> = paths.iter().map(|path| sources::of(path)).collect();
    let total = sources.iter().map(Vec::len).sum();
    let read_one = |source| {
        let readings = read_source(source, reader);
        progress(total);
        readings
    };
    let by_path: Vec<Vec<_>> = sources
        .into_par_iter()
        .map(|of_path| of_path.into_par_iter().map(read_one).collect())
        .collect();

    let mut readings = Readings { all: Vec::new(), skipped: 0, empty: Vec::new() };
    for (path, files) in paths.iter().zip(by_path) {
        let is_skipped = |input: &Input| input.kind.is_none() && input.error.is_none();
        let (empty, files): (Vec<_>, Vec<_>) =
            files.into_iter().partition(|file| file.iter().all(|it| is_skipped(&it.input)));
        let skipped = empty.len();
        readings.empty.extend(empty.into_iter().flatten().map(|reading| reading.input.name));
        if files.is_empty() {
            let others = counted(skipped, "file");
            let error = format!(
                "is a folder with no capture in it ({others} of other kinds); check the path"
            );
            readings.all.push(Reading::failed(path.display().to_string(), error));
        }
        readings.skipped += skipped;
        readings.all.extend(files.into_iter().flatten());
    }
    readings
}

/// Nothing, for a file of another kind that was only found in a folder.
fn read_source<T: Default>(source: Source, reader: &Reader<'_, T>) -> Vec<Reading<T>> {
    let (name, was_named) = (source.name.clone(), source.was_named);
    let bytes = match source.open() {
        Ok(bytes) => bytes,
        Err(error) => return vec![Reading::failed(name, Error::from(error))],
    };
    let mut readings = Vec::with_capacity(1);
    input::unwrap(bytes, &mut |member, capture| {
        let name = if member.is_empty() { name.clone() } else { format!("{name}!{member}") };
        match capture.and_then(|capture| read_capture(name.clone(), &capture, reader)) {
            Ok(reading) => readings.push(reading),
            Err(Error::Empty) if !was_named => readings
                .push(Reading { input: Input { name, ..Input::default() }, ..Reading::default() }),
            Err(Error::Unrecognised | Error::NearMiss { .. }) if !was_named => {}
            // An archive, like a folder, can hold what this command has no use for.
            Err(Error::NearMiss { .. }) if !member.is_empty() => {}
            Err(error) => readings.push(Reading::failed(name, error)),
        }
    });
    readings
}

fn read_capture<T>(
    name: String,
    capture: &Capture,
    reader: &Reader<'_, T>,
) -> Result<Reading<T>, Error> {
    let kind = match capture.kind {
        Kind::Perfetto => InputKind::Perfetto,
        Kind::Systrace => InputKind::Systrace,
        Kind::Logcat => InputKind::Logcat,
        Kind::Dumpsys => InputKind::Dumpsys,
        Kind::Bugreport => InputKind::Bugreport,
        Kind::Macrobenchmark => InputKind::Macrobenchmark,
        Kind::SavedAnalysis | Kind::Parquet => InputKind::Analysis,
        Kind::SavedBaseline => InputKind::Baseline,
        Kind::Recording => InputKind::Recording,
        _ => return Err(Error::Unrecognised),
    };
    let mut input = Input { name, kind: Some(kind), ..Input::default() };
    let content = reader(capture, &mut input)?;
    let example =
        input.notes.extract_if(.., |note| note.id == NoteId::Unreadable).reduce(|first, _| first);
    input.notes.extend(unreadable_note(&input, example));
    Ok(Reading { input, content })
}

/// `example` is what the reader had to show of them.
fn unreadable_note(input: &Input, example: Option<Note>) -> Option<Note> {
    let counts: Vec<_> = input
        .unreadable
        .iter()
        .map(|(name, count)| format!("{} ({count})", name.replace('_', " ")))
        .collect();
    let example = example.map(|note| format!(" {}", note.message)).unwrap_or_default();
    let message = format!(
        "Some records could not be read and were passed over: {}.{example}",
        counts.join(", ")
    );
    (!counts.is_empty()).then(|| Note::new(NoteId::Unreadable, message))
}

impl<T: Default> Reading<T> {
    fn failed(name: String, error: impl ToString) -> Self {
        Self {
            input: Input { name, error: Some(error.to_string()), ..Input::default() },
            ..Self::default()
        }
    }
}

/// Whether a file would be read as an input if it were found in a folder.
pub(crate) fn is_capture(path: &Path) -> bool {
    let mut found = false;
    if let Ok(bytes) = input::Bytes::open(path) {
        input::unwrap(bytes, &mut |_, capture| found |= capture.is_ok());
    }
    found
}
