//! Finds the charts that an earlier run left in a folder, so that none is mistaken for a new one.

use std::fs::{self, DirEntry, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use amsa_reports::chart::seal::{self, Set};

use super::target::is_read_only;

/// No chart comes near this size.
const MOST_BYTES: u64 = 64 << 20;

/// Returns the files that have the set's seal, except those that the user made read-only.
pub(super) fn find(folder: &Path, set: Set) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let sealed = entries.filter(|entry| is_sealed(entry, set).unwrap_or(false));
    sealed.map(|entry| entry.path()).filter(|file| !is_read_only(file)).collect()
}

fn is_sealed(entry: &DirEntry, set: Set) -> io::Result<bool> {
    let name = entry.file_name().to_string_lossy().into_owned();
    // Symbolic links are not followed, as amsa creates none.
    let metadata = entry.metadata()?;
    let is_picture = name.ends_with(".svg") || name.ends_with(".png");
    if !is_picture || !metadata.is_file() || metadata.len() > MOST_BYTES {
        return Ok(false);
    }
    let (mut file, mut tail) = (File::open(entry.path())?, [0; seal::TAIL]);
    file.seek(SeekFrom::End(-(seal::TAIL as i64)))?;
    file.read_exact(&mut tail)?;
    Ok(seal::may_be_sealed(&tail) && set.has_sealed(&name, &fs::read(entry.path())?))
}
