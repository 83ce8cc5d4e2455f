//! Writes to standard output and to files, and explains any failure.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use anstream::adapter::StripBytes;
use anyhow::{Result, bail};

pub(super) type Produce<'a> = dyn Fn(&mut BufWriter<&mut dyn Write>) -> io::Result<()> + 'a;

pub(super) fn write_buffered(out: &mut dyn Write, produce: &Produce<'_>) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    produce(&mut out).and_then(|()| out.flush())
}

pub(super) fn print(content: &[u8]) -> Result<()> {
    show(io::stdout().lock(), &|out| out.write_all(content))
}

pub(super) fn show(mut stdout: impl Write, produce: &Produce<'_>) -> Result<()> {
    shown(write_buffered(&mut stdout, produce))
}

/// Explains a failed write to standard output.
pub(super) fn shown(outcome: io::Result<()>) -> Result<()> {
    explained(outcome, "to standard output", "where it is redirected")
}

fn explained(outcome: io::Result<()>, target: impl Display, to_check: &str) -> Result<()> {
    let Err(error) = outcome else { return Ok(()) };
    match (error.kind(), error.get_ref()) {
        // The reader has all that it wants, as `head` does.
        (io::ErrorKind::BrokenPipe, _) => Ok(()),
        // The error arose while producing the content, and has its own advice.
        (_, Some(cause)) => bail!("cannot write {target}: {cause}"),
        (kind, None) => bail!("cannot write {target}: {kind}; check {to_check}"),
    }
}

pub(super) fn write_whole(file: &Path, content: &[u8]) -> Result<()> {
    replace(file, &|draft| draft.write_all(content))
}

/// Writes a temporary file and renames it, so that a failure keeps the old content.
pub(super) fn replace(file: &Path, fill: &dyn Fn(&mut File) -> io::Result<()>) -> Result<()> {
    let write = || -> io::Result<()> {
        let file = file.canonicalize().unwrap_or_else(|_| file.to_owned());
        let existing = file.metadata().ok();
        // A device or a pipe cannot be replaced.
        if existing.as_ref().is_some_and(|it| !it.is_file()) {
            return fill(&mut File::create(file)?);
        }
        let folder = folder_of(&file);
        let create = |path: &Path| File::create_new(path);
        let mut draft = tempfile::Builder::new().prefix(".amsa").make_in(folder, create)?;
        fill(draft.as_file_mut())?;
        if let Some(existing) = existing {
            draft.as_file().set_permissions(existing.permissions())?;
        }
        draft.persist(&file).map(drop).map_err(|failure| failure.error)
    };
    let to_check = "that its folder exists, is writable and has room";
    explained(write(), file.display(), to_check)
}

pub(super) fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Strips ANSI styles. Anstream's own stream would make one write for each run of plain text.
pub(super) struct Unstyled<W> {
    out: W,
    strip: StripBytes,
}

impl<W> Unstyled<W> {
    pub fn new(out: W) -> Self {
        Self { out, strip: StripBytes::new() }
    }
}

impl<W: Write> Write for Unstyled<W> {
    fn write(&mut self, styled: &[u8]) -> io::Result<usize> {
        self.out.write_all(&self.strip.strip_next(styled).collect::<Vec<_>>().concat())?;
        Ok(styled.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
