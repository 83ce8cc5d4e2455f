//! The Parquet files of a fleet, and their tally.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use amsa_parsers::input::Bytes;
use amsa_parsers::limits;
use amsa_reports::answer::{Fleet, GroupKey, Note, NoteId};
use amsa_reports::table::{self, fleet};
use walkdir::{DirEntry, WalkDir};

use super::files::JOB_IS_DONE;

const MAGIC: &[u8] = b"PAR1";

/// The Spark job's folders. A launch's own row has its causes too, so theirs is not read.
const LAUNCHES: &str = "table=launches";
const CAUSES: &str = "table=causes";

#[derive(Debug, thiserror::Error)]
enum Fault {
    #[error("cannot be read: {0}; check the path and its permissions")]
    Io(#[from] io::Error),
    #[error("is not on a local disk; copy it to one, as `hdfs dfs -get` or `aws s3 sync` does")]
    Remote,
    #[error(
        "holds no Parquet table of launches; give the Spark job's output, or what \
         `amsa analyze CAPTURES -o FILE.parquet` saves"
    )]
    NoTable,
    #[error("cannot be summed up: {0}; {advice}", advice = advice(.0))]
    Table(#[from] table::Error),
}

fn advice(error: &table::Error) -> &'static str {
    match error {
        table::Error::NotLaunches | table::Error::Derived => "give only tables of launches",
        table::Error::Newer(_) => "update amsa",
        table::Error::TooLarge(_) => "it is damaged, or else save its rows as several files",
        _ => "write it again from its captures",
    }
}

/// A file that cannot be read is listed in the answer, and the others still count.
pub(crate) fn summary(paths: &[PathBuf], by: &[GroupKey]) -> Result<Fleet, table::Error> {
    let (mut tally, mut faults, mut seen) = (fleet::Tally::default(), Vec::new(), BTreeSet::new());
    let mut fail = |path: &Path, fault: Fault| faults.push(format!("{} {fault}", path.display()));
    for path in paths {
        if !path.exists() && path.to_string_lossy().contains("://") {
            fail(path, Fault::Remote);
            continue;
        }
        let mut holds_any = false;
        let walk = WalkDir::new(path).follow_links(true).sort_by_file_name();
        for entry in walk.into_iter().filter_entry(is_wanted) {
            match entry {
                Ok(entry) if !entry.file_type().is_file() || !is_parquet(entry.path()) => continue,
                // Paths may overlap.
                Ok(entry) if entry.path().canonicalize().is_ok_and(|it| !seen.insert(it)) => {}
                Ok(entry) => match read(entry.path(), by) {
                    Ok(of_file) => tally.add(of_file),
                    Err(Fault::Table(table::Error::Derived)) => continue,
                    Err(fault) => fail(entry.path(), fault),
                },
                Err(error) => {
                    let at = error.path().unwrap_or(path).to_owned();
                    // A loop of links is no I/O error, and hides no file.
                    let Some(error) = error.into_io_error() else { continue };
                    fail(&at, error.into());
                }
            }
            holds_any = true;
        }
        if !holds_any {
            fail(path, Fault::NoTable);
        }
    }
    let mut fleet = Fleet { unreadable: faults, ..tally.finish(by)? };
    fleet.notes.extend(paths.iter().filter_map(|path| note_on_unfinished(path)));
    Ok(fleet)
}

/// Hadoop keeps checksums in `.` files, and the attempts of tasks in `_temporary`.
fn is_wanted(entry: &DirEntry) -> bool {
    let name = entry.file_name().to_string_lossy();
    name != CAUSES && (entry.depth() == 0 || !(name.starts_with('.') || name == "_temporary"))
}

/// The name counts too, so that a file whose start is damaged is an error and not passed over.
fn is_parquet(path: &Path) -> bool {
    let mut start = [0; MAGIC.len()];
    path.extension().is_some_and(|it| it == "parquet")
        || File::open(path).and_then(|mut it| it.read_exact(&mut start)).is_ok() && start == MAGIC
}

fn read(path: &Path, by: &[GroupKey]) -> Result<fleet::Tally, Fault> {
    let file = Bytes::open(path)?;
    Ok(fleet::tally(&file, by, limits::expansion_of(file.len()))?)
}

fn note_on_unfinished(path: &Path) -> Option<Note> {
    let message = format!(
        "{} has no {JOB_IS_DONE} file, so its job may not have finished, and rows may be missing.",
        path.display()
    );
    let is_unfinished = path.join(LAUNCHES).is_dir() && !path.join(JOB_IS_DONE).exists();
    is_unfinished.then(|| Note::new(NoteId::UnfinishedJob, message))
}
