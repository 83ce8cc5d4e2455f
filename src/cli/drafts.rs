//! Replaces all of a command's files together, once every one of them is complete.
//!
//! A draft has no name while it is produced, so nothing is left behind however the process ends.
//! Only the short last step gives each draft a hidden name and renames it.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use tempfile::TempPath;

use super::destination::{explain, explained, folder_of};
use super::target::Target;

const TO_CHECK: &str = "that its folder exists, is writable and has room";

/// The new content of a regular file.
pub(super) struct Draft {
    /// The file as the user named it.
    name: PathBuf,
    real_path: PathBuf,
    content: Content,
}

enum Content {
    Memory(Vec<u8>),
    /// A file with no name, in the folder of the file that it will replace.
    Unnamed(File),
}

impl Draft {
    /// Returns None for a stream, which cannot be replaced and is written at once.
    pub fn write(
        file: &Path,
        fill: &dyn Fn(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Option<Self>> {
        let written = match Target::of(file)? {
            Target::StandardOutput => fill(&mut io::stdout().lock()),
            Target::StandardError => fill(&mut io::stderr().lock()),
            Target::Stream => {
                File::options().append(true).open(file).and_then(|mut stream| fill(&mut stream))
            }
            Target::File(real_path) => {
                let content = tempfile::tempfile_in(folder_of(&real_path))
                    .map_err(without_path)
                    .and_then(|mut draft| fill(&mut draft).map(|()| Content::Unnamed(draft)))
                    .map_err(|error| explain(&error, file.display(), TO_CHECK))?;
                return Ok(Some(Self { name: file.to_owned(), real_path, content }));
            }
        };
        explained(written, file.display(), "where it leads").map(|()| None)
    }

    /// Stores the content under a hidden name beside the file. Dropping the result removes it.
    fn materialise(content: Content, real_path: &Path) -> io::Result<TempPath> {
        let (mut hidden, folder) = (tempfile::Builder::new(), folder_of(real_path));
        hidden.prefix(".amsa");
        let create = || hidden.make_in(folder, |path| File::create_new(path)).map_err(without_path);
        let path = match content {
            Content::Memory(bytes) => {
                let mut copy = create()?;
                copy.as_file_mut().write_all(&bytes)?;
                copy.into_temp_path()
            }
            Content::Unnamed(mut draft) => {
                match hidden.make_in(folder, |path| link(&draft, path)) {
                    Ok(linked) => linked.into_temp_path(),
                    Err(_) => {
                        let mut copy = create()?;
                        draft.rewind()?;
                        io::copy(&mut draft, copy.as_file_mut())?;
                        copy.into_temp_path()
                    }
                }
            }
        };
        if let Ok(existing) = real_path.metadata() {
            fs::set_permissions(&path, existing.permissions())?;
        }
        Ok(path)
    }
}

/// Drops the temporary file's name from an error, since it means nothing to the user.
fn without_path(error: io::Error) -> io::Error {
    error.kind().into()
}

/// Names a file that was opened with `O_TMPFILE`, which saves copying it.
#[cfg(target_os = "linux")]
fn link(unnamed: &File, path: &Path) -> io::Result<()> {
    use nix::fcntl::{AT_FDCWD, AtFlags};
    use std::os::fd::AsRawFd;

    let descriptor = format!("/proc/self/fd/{}", unnamed.as_raw_fd());
    Ok(nix::unistd::linkat(AT_FDCWD, &*descriptor, AT_FDCWD, path, AtFlags::AT_SYMLINK_FOLLOW)?)
}

#[cfg(not(target_os = "linux"))]
fn link(_: &File, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// Every change that a command makes to files.
#[derive(Default)]
#[must_use = "no file changes until the drafts are committed"]
pub(super) struct Drafts {
    drafts: Vec<Draft>,
    /// Earlier charts, which are removed unless a draft replaces them.
    pub stale: Vec<PathBuf>,
}

impl FromIterator<Draft> for Drafts {
    fn from_iter<I: IntoIterator<Item = Draft>>(drafts: I) -> Self {
        Self { drafts: drafts.into_iter().collect(), stale: Vec::new() }
    }
}

impl Drafts {
    /// Keeps the content in memory, because a folder of charts could exceed the limit on open files.
    pub fn add(&mut self, file: PathBuf, content: Vec<u8>) -> Result<()> {
        self.drafts.extend(match Target::of(&file)? {
            Target::File(real_path) => {
                Some(Draft { name: file, real_path, content: Content::Memory(content) })
            }
            _ => Draft::write(&file, &|stream| stream.write_all(&content))?,
        });
        Ok(())
    }

    /// This must be a command's last step, because Ctrl-C is ignored from here on.
    pub fn commit(mut self) -> Result<()> {
        if !self.drafts.is_empty() {
            // Without the handler the files are still written, only with less protection.
            let _ = ctrlc::set_handler(|| {});
        }
        let is_replaced = |file: PathBuf| self.drafts.iter().any(|draft| draft.real_path == file);
        self.stale.retain(|file| !file.canonicalize().is_ok_and(is_replaced));
        let mut complete = Vec::new();
        for Draft { name, real_path, content } in self.drafts {
            let hidden = Draft::materialise(content, &real_path)
                .map_err(|error| explain(&error, name.display(), TO_CHECK))?;
            complete.push((name, real_path, hidden));
        }
        for (name, real_path, hidden) in complete {
            hidden.persist(real_path).map_err(|it| explain(&it.error, name.display(), TO_CHECK))?;
        }
        self.stale.iter().try_for_each(|file| {
            fs::remove_file(file).with_context(|| {
                format!("cannot remove the earlier chart {}; remove it by hand", file.display())
            })
        })
    }
}
