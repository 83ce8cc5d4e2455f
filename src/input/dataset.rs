//! Finds and reads the Parquet files of a fleet.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use amsa_parsers::input::Bytes;
use amsa_parsers::limits;
use amsa_reports::answer::{Note, NoteId};
use amsa_reports::table::TableError;
use walkdir::{DirEntry, WalkDir};

use super::files::JOB_IS_DONE;

const MAGIC: &[u8] = b"PAR1";

/// The Spark job's folders. Causes and fixes are not read, because each launch's row has them too.
const LAUNCHES: &str = "table=launches";
const DERIVED: [&str; 2] = ["table=causes", "table=fixes"];

/// Each message follows the name of the file.
#[derive(Debug, thiserror::Error)]
enum DatasetError {
    #[error("cannot be read: {0}; check the path and its permissions")]
    Io(#[from] io::Error),
    #[error(
        "is not on a local disk; copy it to one, for example with `hdfs dfs -get` or `aws s3 sync`"
    )]
    Remote,
    #[error(
        "contains no Parquet table of launches; pass the Spark job's output, or a file saved by \
         `amsa analyze CAPTURES -o FILE.parquet`"
    )]
    NoTable,
    #[error("cannot be summarised: {0}; {advice}", advice = advice(.0))]
    Table(#[from] TableError),
}

fn advice(error: &TableError) -> &'static str {
    match error {
        TableError::NotLaunches | TableError::Derived => "pass only tables of launches",
        TableError::Newer(_) => "update amsa",
        TableError::TooLarge(_) => "if it is not damaged, split its rows into several files",
        _ => "write it again from its captures",
    }
}

/// Calls `visit` with each Parquet file under `paths` and the size that it may expand to. Returns
/// a message for each file that could not be read; the other files are still visited.
pub(crate) fn read(
    paths: &[PathBuf],
    mut visit: impl FnMut(&[u8], u64) -> Result<(), TableError>,
) -> Vec<String> {
    let (mut errors, mut seen) = (Vec::new(), BTreeSet::new());
    let mut fail = |path: &Path, error| errors.push(format!("{} {error}", path.display()));
    let mut read_file = |path: &Path| -> Result<(), DatasetError> {
        let file = Bytes::open(path)?;
        Ok(visit(&file, limits::expansion_of(file.len()))?)
    };
    for path in paths {
        if !path.exists() && path.to_string_lossy().contains("://") {
            fail(path, DatasetError::Remote);
            continue;
        }
        let mut has_table = false;
        let walk = WalkDir::new(path).follow_links(true).sort_by_file_name();
        for entry in walk.into_iter().filter_entry(is_wanted) {
            match entry {
                Ok(entry) if !entry.file_type().is_file() || !is_parquet(entry.path()) => continue,
                // The paths may overlap.
                Ok(entry) if entry.path().canonicalize().is_ok_and(|file| !seen.insert(file)) => {}
                Ok(entry) => match read_file(entry.path()) {
                    Ok(()) => {}
                    Err(DatasetError::Table(TableError::Derived)) => continue,
                    Err(error) => fail(entry.path(), error),
                },
                Err(error) => {
                    let at = error.path().unwrap_or(path).to_owned();
                    // A loop of symbolic links is not an I/O error, and hides no file.
                    let Some(error) = error.into_io_error() else { continue };
                    fail(&at, error.into());
                }
            }
            has_table = true;
        }
        if !has_table {
            fail(path, DatasetError::NoTable);
        }
    }
    errors
}

/// Hadoop keeps checksums in `.` files, and task attempts in `_temporary`.
fn is_wanted(entry: &DirEntry) -> bool {
    let name = entry.file_name().to_string_lossy();
    !DERIVED.contains(&&*name)
        && (entry.depth() == 0 || !(name.starts_with('.') || name == "_temporary"))
}

/// The extension counts too, so that a file with a damaged header is reported and not skipped.
fn is_parquet(path: &Path) -> bool {
    let mut start = [0; MAGIC.len()];
    path.extension().is_some_and(|extension| extension == "parquet")
        || File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
            && start == MAGIC
}

pub(crate) fn note_on_unfinished_job(path: &Path) -> Option<Note> {
    let message = format!(
        "{} has no {JOB_IS_DONE} file, so its job may not have finished, and rows may be missing.",
        path.display()
    );
    let is_unfinished = path.join(LAUNCHES).is_dir() && !path.join(JOB_IS_DONE).exists();
    is_unfinished.then(|| Note::new(NoteId::UnfinishedJob, message))
}
