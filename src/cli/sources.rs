//! Keeps an output from overwriting a file that the command reads.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::ArgMatches;
use same_file::Handle;
use walkdir::{DirEntry, WalkDir};

use crate::compare::config;
use crate::input;

/// Every other argument that takes a path counts as an input, so a new flag cannot be forgotten.
/// The folder of `--source` often holds earlier results, so `analyze` protects only its code.
const OUTPUT_ARGUMENTS: [&str; 4] = ["output", "charts", "tables", "source"];

/// All that a command may read. Files are compared by identity, so no link or spelling hides one.
pub(super) struct Sources {
    /// Files, folders, or `-` for standard input.
    paths: Vec<PathBuf>,
    /// Returns true if a file counts as an input when it is found in a folder.
    pub is_input: fn(&Path) -> bool,
    /// Given such a file and its input folder, returns true if the file is an earlier result of
    /// the same command, which the command skips and may replace.
    pub is_earlier_result: fn(&Path, &Path) -> bool,
}

impl Sources {
    pub fn of(command_line: &ArgMatches) -> Self {
        let mut paths = vec![PathBuf::from(config::FILE_NAME)];
        if let Some((_, given)) = command_line.subcommand() {
            let ids = given.ids().map(|id| id.as_str()).filter(|id| !OUTPUT_ARGUMENTS.contains(id));
            let values = ids.filter_map(|id| given.try_get_many::<PathBuf>(id).ok().flatten());
            paths.extend(values.flatten().cloned());
        }
        Self { paths, is_input: input::is_capture, is_earlier_result: |_, _| false }
    }

    /// Returns an error if `file`, or standard output for `-`, is one of the inputs.
    pub fn refuse_overwriting(&self, file: &Path) -> Result<()> {
        let Some(output) = identity(file, Handle::stdout) else { return Ok(()) };
        let is_named =
            |path: &PathBuf| identity(path, Handle::stdin).is_some_and(|it| it == output);
        if self.paths.iter().any(is_named) || self.is_in_a_folder(file, &output) {
            let name = if is_dash(file) { Path::new("standard output") } else { file };
            bail!(
                "{} is one of the inputs, so it was not overwritten; choose another file for the output",
                name.display()
            );
        }
        Ok(())
    }

    fn is_in_a_folder(&self, file: &Path, output: &Handle) -> bool {
        let folders = self.paths.iter().filter(|path| path.is_dir());
        let folders: Vec<_> = folders.filter_map(|folder| folder.canonicalize().ok()).collect();
        !folders.is_empty()
            && (self.is_input)(file)
            && folders.iter().any(|folder| {
                name_in(folder, file, output)
                    .is_some_and(|it| !(self.is_earlier_result)(&it, folder))
            })
    }
}

pub(super) fn is_dash(path: &Path) -> bool {
    path == Path::new("-")
}

/// Returns the path under which a folder holds the file, either directly or through a link.
fn name_in(folder: &Path, file: &Path, output: &Handle) -> Option<PathBuf> {
    file.canonicalize().ok().filter(|file| file.starts_with(folder)).or_else(|| {
        let size = output.as_file().metadata().ok()?.len();
        let is_visible =
            |it: &DirEntry| it.depth() == 0 || !it.file_name().as_encoded_bytes().starts_with(b".");
        let is_output = |entry: &DirEntry| {
            entry.metadata().is_ok_and(|it| it.is_file() && it.len() == size)
                && Handle::from_path(entry.path()).is_ok_and(|it| it == *output)
        };
        let walk = WalkDir::new(folder).follow_links(true).into_iter().filter_entry(is_visible);
        walk.flatten().find(is_output).map(DirEntry::into_path)
    })
}

/// Identifies a regular file. `standard` opens the stream that `-` stands for.
fn identity(path: &Path, standard: fn() -> std::io::Result<Handle>) -> Option<Handle> {
    if is_dash(path) {
        return standard().ok().filter(|it| it.as_file().metadata().is_ok_and(|it| it.is_file()));
    }
    // Opening a pipe would wait for its other end.
    path.is_file().then(|| Handle::from_path(path).ok()).flatten()
}
