//! Finds what an output's path leads to, and whether it may be written.

use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::destination::folder_of;

/// Linux follows no more than this.
const MOST_LINKS: usize = 40;

pub(super) enum Target {
    StandardOutput,
    StandardError,
    /// A device, a pipe or another open descriptor. It is appended to, and never replaced.
    Stream,
    /// The real path of a regular file, which need not exist yet.
    File(PathBuf),
}

impl Target {
    /// Follows links one at a time, because `/dev/stdout` leads through a descriptor to a file
    /// that the shell opened, and that file is not amsa's to replace.
    pub fn of(file: &Path) -> Result<Self> {
        let (name, mut path) = (file.display(), file.to_owned());
        if file.is_dir() || name.to_string().ends_with(std::path::is_separator) {
            bail!("cannot write {name}: it names a folder; add a file name");
        }
        // Windows resolves `NUL`, `CON` and named pipes to this prefix, in any folder.
        let is_device = |path: PathBuf| path.to_string_lossy().starts_with(r"\\.\");
        if cfg!(windows) && std::path::absolute(file).is_ok_and(is_device) {
            return Ok(Self::Stream);
        }
        for _ in 0..MOST_LINKS {
            let given = folder_of(&path);
            let Some(folder) = given.canonicalize().ok().filter(|folder| folder.is_dir()) else {
                bail!("cannot write {name}: {} is not a folder; create it first", given.display());
            };
            path = folder.join(path.file_name().unwrap_or_default());
            if holds_descriptors(&folder) {
                if !path.exists() {
                    bail!("cannot write {name}: that descriptor is not open; redirect it first");
                }
                return Ok(Self::of_descriptor(&path));
            }
            match path.read_link() {
                Ok(next) => path = folder.join(next),
                Err(_) if file.metadata().is_ok_and(|it| !it.is_file()) => return Ok(Self::Stream),
                Err(_) if is_read_only(&path) => bail!(
                    "{name} is read-only or locked, so it was not overwritten; make it writable, or choose another file for the output"
                ),
                Err(_) => return Ok(Self::File(path)),
            }
        }
        bail!("cannot write {name}: its symbolic links form a loop; choose another file")
    }

    /// The standard streams are written through amsa's own descriptors, which share their position
    /// with the shell's. Opening them again would not, and fails for a socket.
    fn of_descriptor(path: &Path) -> Self {
        let own = Path::new("/dev/fd").canonicalize().ok();
        match own.and_then(|own| path.strip_prefix(own).ok()?.to_str()) {
            Some("1") => Self::StandardOutput,
            Some("2") => Self::StandardError,
            _ => Self::Stream,
        }
    }
}

fn holds_descriptors(folder: &Path) -> bool {
    folder == Path::new("/dev/fd") || folder.starts_with("/proc") && folder.ends_with("fd")
}

/// A rename ignores the permissions of the file that it replaces, so they are checked here. The
/// mode counts even for root, who could open the file.
pub(super) fn is_read_only(file: &Path) -> bool {
    file.metadata().is_ok_and(|it| {
        it.permissions().readonly() || File::options().write(true).open(file).is_err()
    })
}
