//! Lists and reads the files of the user's project. Nothing in it is written.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::{fs, io};

use amsa_parsers::input::decode_text;
use amsa_reports::answer::{Note, NoteId, SourceLocation};
use amsa_reports::wording::counted;
use ignore::{DirEntry, WalkBuilder};
use rayon::prelude::*;

use super::file::{SourceFile, holds_code};
use super::query::Query;
use crate::model::SourceTable;

/// A larger file is generated code, such as a JavaScript bundle.
const LARGEST_FILE_BYTES: u64 = 2 << 20;

#[derive(Debug, thiserror::Error)]
#[error("--source {}: {cause}; pass the folder of the app's project", folder.display())]
pub(crate) struct ProjectError {
    folder: PathBuf,
    cause: io::Error,
}

pub(crate) struct Project {
    folder: PathBuf,
}

impl Project {
    pub fn open(folder: &Path) -> Result<Self, ProjectError> {
        let folder = folder.to_owned();
        match fs::read_dir(&folder) {
            Ok(_) => Ok(Self { folder }),
            Err(cause) => Err(ProjectError { folder, cause }),
        }
    }

    /// Whether `file` is an existing source file of this project.
    pub fn holds(&self, file: &Path) -> bool {
        let (Ok(file), Ok(folder)) = (file.canonicalize(), self.folder.canonicalize()) else {
            return false;
        };
        file.starts_with(folder) && holds_code(&file)
    }

    /// Returns the locations of each query that matches, and a note if the search was incomplete.
    pub(super) fn search(
        &self,
        queries: &BTreeSet<Query>,
    ) -> (BTreeMap<Query, Vec<SourceLocation>>, Option<Note>) {
        let mut walk = WalkBuilder::new(&self.folder);
        walk.require_git(false).filter_entry(|entry| !is_test_or_output(entry));
        let (mut files, mut unread) = (Vec::new(), 0);
        for entry in walk.build() {
            match entry {
                Ok(entry) if entry.file_type().is_some_and(|it| it.is_file()) => files.push(entry),
                Ok(_) => {}
                Err(error) => unread += usize::from(error.is_io()),
            }
        }
        let results: Vec<_> = files.par_iter().map(|it| search_file(it.path(), queries)).collect();
        unread += results.iter().filter(|result| result.is_err()).count();
        let mut matches = BTreeMap::<_, Vec<_>>::new();
        for (query, location) in results.into_iter().flatten().flatten() {
            matches.entry(query.clone()).or_default().push(location);
        }
        matches.values_mut().for_each(|locations| locations.sort());
        (matches, self.note(unread, files.iter().any(|file| holds_code(file.path()))))
    }

    fn note(&self, unread: usize, has_code: bool) -> Option<Note> {
        let folder = self.folder.display();
        let message = if unread > 0 {
            format!(
                "The search of {folder} skipped {} that could not be read.",
                counted(unread, "path")
            )
        } else if !has_code {
            format!(
                "{folder} has no source files that are not ignored. Pass the app's project to --source."
            )
        } else {
            return None;
        };
        Some(Note::new(NoteId::SourceNotRead, message))
    }
}

fn is_test_or_output(entry: &DirEntry) -> bool {
    let (table, name) = (SourceTable::builtin(), entry.file_name());
    let Some(parent) = entry.path().parent() else { return false };
    parent.ends_with("src") && table.test_source_sets.iter().any(|it| name == it.as_str())
        || name == "build" && table.build_scripts.iter().any(|it| parent.join(it).exists())
}

fn search_file<'q>(
    path: &Path,
    queries: &'q BTreeSet<Query>,
) -> io::Result<Vec<(&'q Query, SourceLocation)>> {
    let is_read = holds_code(path) && path.metadata()?.len() <= LARGEST_FILE_BYTES;
    let text = if is_read { decode_text(&fs::read(path)?) } else { String::new() };
    let file = SourceFile::new(path, &text);
    let shown = path.strip_prefix(".").unwrap_or(path);
    let found = queries.iter().flat_map(|query| {
        let location = |line| SourceLocation { file: shown.display().to_string(), line };
        file.lines_matching(query).into_iter().map(move |line| (query, location(line)))
    });
    Ok(found.collect())
}
