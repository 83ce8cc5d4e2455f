//! Reads what the user named: files, folders and standard input, in parallel.

mod sources;

use std::path::{Path, PathBuf};

use amsa_parsers::Error;
use amsa_parsers::input::{self, Capture, Kind};
use amsa_reports::answer::{Input, InputKind, Note};
use rayon::prelude::*;

use crate::flow::Model;
use crate::launch::{self, Launch};
use sources::Source;

/// Called as each file is done, with the number of files in all.
pub(crate) type Progress<'a> = dyn Fn(usize) + Sync + 'a;

/// What one capture holds.
#[derive(Default)]
pub(crate) struct Reading<'m> {
    pub input: Input,
    pub launches: Vec<Launch<'m>>,
}

pub(crate) struct Readings<'m> {
    /// In the order that the paths were given, whatever the number of threads.
    pub all: Vec<Reading<'m>>,
    /// Files in folders that are not captures.
    pub skipped: usize,
}

pub(crate) fn read<'m>(
    model: &'m Model,
    paths: &[PathBuf],
    progress: &Progress<'_>,
) -> Readings<'m> {
    let sources: Vec<_> = paths.iter().map(|path| sources::of(path)).collect();
    let total = sources.iter().map(Vec::len).sum();
    let read_one = |source| {
        let readings = read_source(model, source);
        progress(total);
        readings
    };
    let by_path: Vec<Vec<_>> = sources
        .into_par_iter()
        .map(|of_path| of_path.into_par_iter().map(read_one).collect())
        .collect();

    let mut readings = Readings { all: Vec::new(), skipped: 0 };
    for (path, files) in paths.iter().zip(by_path) {
        let skipped = files.iter().filter(|file| file.is_empty()).count();
        if skipped == files.len() {
            let others = amsa_reports::text::counted(skipped, "file");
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
fn read_source<'m>(model: &'m Model, source: Source) -> Vec<Reading<'m>> {
    let (name, was_named) = (source.name.clone(), source.was_named);
    let bytes = match source.open() {
        Ok(bytes) => bytes,
        Err(error) => return vec![Reading::failed(name, Error::from(error))],
    };
    let mut readings = Vec::new();
    input::unwrap(bytes, &mut |member, capture| {
        let name = if member.is_empty() { name.clone() } else { format!("{name}!{member}") };
        match capture.and_then(|capture| read_capture(model, name.clone(), &capture)) {
            Ok(reading) => readings.push(reading),
            Err(Error::Empty | Error::Unrecognised | Error::NearMiss { .. }) if !was_named => {}
            Err(error) => readings.push(Reading::failed(name, error)),
        }
    });
    readings
}

fn read_capture<'m>(
    model: &'m Model,
    name: String,
    capture: &Capture,
) -> Result<Reading<'m>, Error> {
    let kind = match capture.kind {
        Kind::Perfetto => InputKind::Perfetto,
        Kind::Systrace => InputKind::Systrace,
        _ => return Err(Error::Unrecognised),
    };
    let mut input = Input { name, kind: Some(kind), ..Input::default() };
    let launches = launch::trace::find(model, capture, &mut input)?;
    input.launches = launches.len();
    input.notes.extend(unreadable_note(&input));
    Ok(Reading { input, launches })
}

fn unreadable_note(input: &Input) -> Option<Note> {
    let counts: Vec<_> =
        input.unreadable.iter().map(|(name, count)| format!("{name} {count}")).collect();
    let message =
        format!("Some records could not be read and were passed over: {}.", counts.join(", "));
    (!counts.is_empty()).then(|| Note::new("unreadable", message))
}

impl Reading<'_> {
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
