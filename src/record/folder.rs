//! The recording on disk. A run and a manifest appear whole, or not at all.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::error::{Error, Result};
use crate::input::manifest::{Manifest, Side};

/// Hidden, so that no command reads it. Whoever made it owns the folder.
const DRAFTS: &str = ".recording";

pub(super) const PERFETTO_FILE: &str = "trace.perfetto-trace";

pub(super) struct Folder {
    root: PathBuf,
    is_new: bool,
    /// Tells a recording that is at work from one that was killed. Not every file system has locks.
    lock: Option<File>,
}

pub(super) fn unwritable(path: &Path) -> impl FnOnce(io::Error) -> Error {
    move |cause| Error::Unwritable { path: path.to_owned(), cause }
}

impl Folder {
    /// Takes a folder that is new or empty.
    pub fn create(root: &Path) -> Result<Self> {
        let is_new = !root.exists();
        if !is_new && !fs::read_dir(root).is_ok_and(|mut entries| entries.next().is_none()) {
            return Err(Error::Occupied(root.to_owned()));
        }
        fs::create_dir_all(root).map_err(unwritable(root))?;
        match fs::create_dir(root.join(DRAFTS)) {
            Ok(()) => Ok(Self { root: root.to_owned(), is_new, lock: lock(root)? }),
            Err(it) if it.kind() == ErrorKind::AlreadyExists => {
                Err(Error::Occupied(root.to_owned()))
            }
            Err(cause) => Err(unwritable(root)(cause)),
        }
    }

    /// Takes the folder of a recording that has stopped.
    pub fn reopen(root: &Path) -> Result<Self> {
        fs::create_dir_all(root.join(DRAFTS)).map_err(unwritable(root))?;
        let folder = Self { lock: lock(root)?, root: root.to_owned(), is_new: false };
        // Half a run may be left in it.
        let _ = fs::remove_dir_all(root.join(DRAFTS).join("run"));
        Ok(folder)
    }

    /// An empty folder for the next run's captures.
    pub fn draft_run(&self) -> Result<PathBuf> {
        let draft = self.root.join(DRAFTS).join("run");
        fs::create_dir(&draft).map_err(unwritable(&draft))?;
        Ok(draft)
    }

    /// Returns its place, relative to the manifest.
    pub fn keep_run(&self, draft: &Path, side: Option<Side>, order: u32) -> Result<String> {
        let runs = side.map_or_else(|| "runs".to_owned(), |side| format!("{}/runs", side.name()));
        let at_end = format!("{runs}/{order:03}");
        // A recording that was killed before it had listed its last run has left it here.
        let _ =
            fs::rename(self.root.join(&at_end), self.root.join(format!(".unlisted-{order:03}")));
        fs::create_dir_all(self.root.join(runs))
            .and_then(|()| fs::rename(draft, self.root.join(&at_end)))
            .map_err(unwritable(&self.root))?;
        Ok(at_end)
    }

    pub fn save(&self, manifest: &Manifest) -> Result<()> {
        for side in Side::BOTH {
            let own = manifest.of_side(side);
            if !own.runs.is_empty() {
                self.replace(&self.root.join(side.name()), &own)?;
            }
        }
        self.replace(&self.root, manifest)
    }

    fn replace(&self, folder: &Path, manifest: &Manifest) -> Result<()> {
        let draft = self.root.join(DRAFTS).join(Manifest::FILE_NAME);
        let file = folder.join(Manifest::FILE_NAME);
        let write = || -> io::Result<()> {
            fs::write(&draft, serde_json::to_string_pretty(manifest)? + "\n")?;
            fs::rename(&draft, &file)
        };
        write().map_err(unwritable(&file))
    }
}

fn lock(root: &Path) -> Result<Option<File>> {
    let file = File::create(root.join(DRAFTS).join("lock")).map_err(unwritable(root))?;
    match file.try_lock() {
        Ok(()) => Ok(Some(file)),
        Err(TryLockError::Error(_)) => Ok(None),
        Err(TryLockError::WouldBlock) => Err(Error::CannotResume {
            folder: root.to_owned(),
            why: "another amsa is recording into it; wait for that, or end it".to_owned(),
        }),
    }
}

impl Drop for Folder {
    /// A recording that failed before its first run leaves nothing in the way of the next.
    fn drop(&mut self) {
        drop(self.lock.take());
        let _ = fs::remove_dir_all(self.root.join(DRAFTS));
        if self.is_new {
            // This fails, as it should, when there are runs in it.
            let _ = fs::remove_dir(&self.root);
        }
    }
}
