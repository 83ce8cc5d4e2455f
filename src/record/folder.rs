//! Writes a recording to disk. Each run and manifest is moved into place atomically.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::apk::ApkSet;
use super::error::{RecordError, Result};
use crate::input::manifest::{BuildRole, Manifest};

/// The folder for unfinished files. It is hidden so that no command reads it.
const DRAFTS: &str = ".recording";

/// The file in each build's folder that stands for its APK.
const APK_SUMMARY: &str = "apk.json.gz";

pub(super) struct Folder {
    root: PathBuf,
    is_new: bool,
    /// Distinguishes a running recording from a killed one. None if the file system has no locks.
    lock: Option<File>,
}

pub(super) fn unwritable(path: &Path) -> impl FnOnce(io::Error) -> RecordError {
    move |cause| RecordError::Unwritable { path: path.to_owned(), cause }
}

impl Folder {
    /// Fails unless `root` is new or empty.
    pub fn create(root: &Path) -> Result<Self> {
        let is_new = !root.exists();
        if !is_new && !fs::read_dir(root).is_ok_and(|mut entries| entries.next().is_none()) {
            return Err(RecordError::Occupied(root.to_owned()));
        }
        fs::create_dir_all(root).map_err(unwritable(root))?;
        match fs::create_dir(root.join(DRAFTS)) {
            Ok(()) => Ok(Self { root: root.to_owned(), is_new, lock: lock(root)? }),
            Err(it) if it.kind() == ErrorKind::AlreadyExists => {
                Err(RecordError::Occupied(root.to_owned()))
            }
            Err(cause) => Err(unwritable(root)(cause)),
        }
    }

    /// Opens the folder of a recording that has stopped.
    pub fn reopen(root: &Path) -> Result<Self> {
        fs::create_dir_all(root.join(DRAFTS)).map_err(unwritable(root))?;
        Ok(Self { lock: lock(root)?, root: root.to_owned(), is_new: false })
    }

    /// The folder for the captures of the current launch.
    pub fn draft(&self) -> PathBuf {
        self.root.join(DRAFTS).join("run")
    }

    /// Empties the draft, which may have files from a warm-up or from a killed recording.
    pub fn reset_draft(&self) -> Result<()> {
        let _ = fs::remove_dir_all(self.draft());
        fs::create_dir(self.draft()).map_err(unwritable(&self.draft()))
    }

    pub fn add_to_draft(&self, name: &str, text: &str) -> Result<()> {
        fs::write(self.draft().join(name), text).map_err(unwritable(&self.draft()))
    }

    /// Moves the draft to its final path, and returns that path relative to the manifest.
    pub fn keep_draft(&self, side: Option<BuildRole>, order: u32) -> Result<String> {
        let runs = side.map_or_else(|| "runs".to_owned(), |side| format!("{}/runs", side.name()));
        let kept = format!("{runs}/{order:03}");
        // A killed recording may have left a run here that its manifest does not list.
        let _ = fs::rename(self.root.join(&kept), self.root.join(format!(".unlisted-{order:03}")));
        fs::create_dir_all(self.root.join(runs))
            .and_then(|()| fs::rename(self.draft(), self.root.join(&kept)))
            .map_err(unwritable(&self.root))?;
        Ok(kept)
    }

    /// Keeps what a build's APK says beside its runs, unless that is there already.
    pub fn keep_summary(&self, side: BuildRole, build: &ApkSet) -> Result<()> {
        let file = self.root.join(side.name()).join(APK_SUMMARY);
        let Some(summary) = (!file.exists()).then(|| build.summary()).flatten() else {
            return Ok(());
        };
        let draft = self.root.join(DRAFTS).join(APK_SUMMARY);
        fs::write(&draft, summary)
            .and_then(|()| fs::rename(&draft, &file))
            .map_err(unwritable(&file))
    }

    /// Writes the manifest and its copy for each build, unless there are no runs yet.
    pub fn save(&self, manifest: &Manifest) -> Result<()> {
        for side in BuildRole::BOTH {
            self.replace(&self.root.join(side.name()), &manifest.of_side(side))?;
        }
        self.replace(&self.root, manifest)
    }

    fn replace(&self, folder: &Path, manifest: &Manifest) -> Result<()> {
        if manifest.runs.is_empty() {
            return Ok(());
        }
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
        Err(TryLockError::WouldBlock) => Err(RecordError::CannotResume {
            folder: root.to_owned(),
            why: "another amsa is recording into it; wait for that process, or stop it".to_owned(),
        }),
    }
}

impl Drop for Folder {
    /// Removes the drafts, and a new folder too if it has no runs, so that it can be used again.
    fn drop(&mut self) {
        drop(self.lock.take());
        let _ = fs::remove_dir_all(self.root.join(DRAFTS));
        if self.is_new {
            // This fails, as it should, when there are runs in it.
            let _ = fs::remove_dir(&self.root);
        }
    }
}
