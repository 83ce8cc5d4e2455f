//! Lists the files behind the user's paths, and opens them.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use amsa_parsers::Error;
use amsa_parsers::input::{self, Bytes, Capture};
use walkdir::{DirEntry, WalkDir};

use super::order::natural_key;
use super::results::{file_name, folder_name};
use super::{Inputs, bundles};

/// The name of the input that `-` stands for.
pub(crate) const STANDARD_INPUT: &str = "standard input";

/// The empty file with which Spark marks a finished data set.
pub(super) const JOB_IS_DONE: &str = "_SUCCESS";

pub(crate) struct InputFile {
    pub name: String,
    /// The index of the user's path that led to this file.
    pub(super) path_index: usize,
    /// The user named this file itself, so it is an error if it is not a capture.
    pub was_named: bool,
    /// The file is inside one of [`Inputs::excluded`], and no wanted path is closer to it.
    pub(super) is_excluded: bool,
    location: FileLocation,
}

enum FileLocation {
    Disk(PathBuf),
    /// A pipe can be read only once, so its content is kept.
    Stream(Bytes),
    /// The reason why the file cannot be opened.
    Unreadable(String),
}

impl From<io::Result<Bytes>> for FileLocation {
    fn from(stream: io::Result<Bytes>) -> Self {
        stream.map_or_else(|cause| Self::Unreadable(Error::from(cause).to_string()), Self::Stream)
    }
}

/// Returns the files of each path in turn. Those of a folder are in natural order.
pub(crate) fn list(inputs: &Inputs<'_>) -> Vec<InputFile> {
    let canonical = |paths: &[PathBuf]| -> BTreeSet<_> {
        paths.iter().filter_map(|path| path.canonicalize().ok()).collect()
    };
    let (wanted, excluded) = (canonical(inputs.paths), canonical(inputs.excluded));
    let is_excluded = |file: &Path| {
        let file = (!excluded.is_empty()).then(|| file.canonicalize().ok())??;
        let nearest = file.ancestors().find(|it| wanted.contains(*it) || excluded.contains(*it))?;
        Some(!wanted.contains(nearest))
    };
    let of_each_path = inputs.paths.iter().enumerate().flat_map(|(path_index, path)| {
        let was_named = !path.is_dir() || path == Path::new("-");
        let files = if was_named { vec![named_file(path)] } else { files_in(path) };
        files.into_iter().map(move |(file, location)| InputFile {
            name: inputs.name.map_or_else(|| file.display().to_string(), str::to_owned),
            path_index,
            was_named,
            is_excluded: is_excluded(&file).unwrap_or(false),
            location,
        })
    });
    of_each_path.collect()
}

fn named_file(path: &Path) -> (PathBuf, FileLocation) {
    if path == Path::new("-") {
        (STANDARD_INPUT.into(), Bytes::read(io::stdin().lock()).into())
    } else if path.is_file() {
        (path.to_owned(), FileLocation::Disk(path.to_owned()))
    } else {
        (path.to_owned(), Bytes::open(path).into())
    }
}

fn files_in(folder: &Path) -> Vec<(PathBuf, FileLocation)> {
    let walk = WalkDir::new(folder)
        .follow_links(true)
        .sort_by_key(|entry| natural_key(&entry.file_name().to_string_lossy()));
    let is_visible = |entry: &DirEntry| {
        let name = entry.file_name();
        entry.depth() == 0 || !(name.as_encoded_bytes().starts_with(b".") || name == JOB_IS_DONE)
    };
    let files = walk.into_iter().filter_entry(is_visible).filter_map(|entry| match entry {
        Ok(entry) => (entry.file_type().is_file())
            .then(|| (entry.path().to_owned(), FileLocation::Disk(entry.into_path()))),
        Err(error) => {
            let path = error.path().unwrap_or(folder).to_owned();
            // A loop of symbolic links is not an I/O error, and hides no file.
            Some((path, Err(error.into_io_error()?).into()))
        }
    });
    files.collect()
}

impl InputFile {
    /// Returns the file's content, or the reason why it cannot be read.
    pub(super) fn open(&self) -> Result<Bytes, String> {
        match &self.location {
            FileLocation::Disk(path) => Bytes::open(path).map_err(|it| Error::from(it).to_string()),
            FileLocation::Stream(bytes) => Ok(bytes.clone()),
            FileLocation::Unreadable(reason) => Err(reason.clone()),
        }
    }

    /// Returns the input name of an archive's member, or of the file itself if `member` is empty.
    pub(super) fn name_of(&self, member: &str) -> String {
        if member.is_empty() { self.name.clone() } else { format!("{}!{member}", self.name) }
    }

    pub fn holds_only_traces(&self) -> bool {
        self.open().is_ok_and(|bytes| input::holds_only_traces(&bytes))
    }

    /// Calls `visit` with each readable capture in the file, and its input name.
    pub fn visit_captures(&self, visit: &mut dyn FnMut(&str, &Capture)) {
        let Ok(bytes) = self.open() else { return };
        bundles::unwrap(&self.name, bytes, &mut |member, capture| {
            if let Ok(capture) = capture {
                visit(&self.name_of(member), &capture);
            }
        });
    }

    /// Returns the names of the files in the same folder as one of this file's inputs, whether that
    /// folder is on disk or in the archive.
    pub fn names_beside(&self, input: &str) -> Vec<String> {
        let folder = folder_name(input);
        if input == self.name {
            let entries = fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten();
            return entries.map(|it| it.file_name().to_string_lossy().into_owned()).collect();
        }
        let members = self.open().map(|bytes| input::member_names(&bytes)).unwrap_or_default();
        let names = members.iter().map(|member| self.name_of(member));
        names.filter(|it| folder_name(it) == folder).map(|it| file_name(&it).to_owned()).collect()
    }
}

/// Returns true if the file would be read, or reported as damaged, when found in a folder.
pub(crate) fn is_capture(path: &Path) -> bool {
    let mut found = false;
    if let Ok(bytes) = Bytes::open(path) {
        input::unwrap(bytes, &mut |_, capture| {
            found |= !matches!(
                capture,
                Err(Error::Empty | Error::Unrecognised | Error::NearMiss { .. })
            );
        });
    }
    found
}
