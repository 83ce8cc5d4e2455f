//! The files behind a path.

use std::io;
use std::path::{Path, PathBuf};

use amsa_parsers::input::Bytes;
use walkdir::WalkDir;

use super::order::natural_key;

/// The name of the input that `-` stands for.
pub(crate) const STANDARD_INPUT: &str = "standard input";

/// The empty file with which Spark marks a finished data set.
pub(super) const JOB_IS_DONE: &str = "_SUCCESS";

pub(super) struct Source {
    pub name: String,
    /// The user named this very file, so it is an error if it is no capture.
    pub was_named: bool,
    place: Place,
}

enum Place {
    StandardInput,
    File(PathBuf),
    Unreachable(io::Error),
}

/// The path itself, or every file under it in the order that people number things.
pub(super) fn of(path: &Path) -> Vec<Source> {
    let file = |path: &Path, was_named, place| Source {
        name: path.display().to_string(),
        was_named,
        place,
    };
    if path == Path::new("-") {
        return vec![file(Path::new(STANDARD_INPUT), true, Place::StandardInput)];
    }
    if !path.is_dir() {
        return vec![file(path, true, Place::File(path.to_owned()))];
    }
    let walk = WalkDir::new(path)
        .follow_links(true)
        .sort_by_key(|entry| natural_key(&entry.file_name().to_string_lossy()));
    let is_visible = |entry: &walkdir::DirEntry| {
        let name = entry.file_name();
        entry.depth() == 0 || !(name.as_encoded_bytes().starts_with(b".") || name == JOB_IS_DONE)
    };
    let sources = walk.into_iter().filter_entry(is_visible).filter_map(|entry| match entry {
        Ok(entry) => entry
            .file_type()
            .is_file()
            .then(|| file(entry.path(), false, Place::File(entry.path().to_owned()))),
        Err(error) => {
            let at = error.path().unwrap_or(path).to_owned();
            // A loop of links is no I/O error, and hides no file.
            Some(file(&at, false, Place::Unreachable(error.into_io_error()?)))
        }
    });
    sources.collect()
}

impl Source {
    pub fn open(self) -> io::Result<Bytes> {
        match self.place {
            Place::File(path) => Bytes::open(&path),
            Place::Unreachable(error) => Err(error),
            Place::StandardInput => Bytes::read(io::stdin().lock()),
        }
    }
}
