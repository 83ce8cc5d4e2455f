//! Writes to standard output, and explains any failure.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use anstream::adapter::StripBytes;
use anyhow::{Result, anyhow};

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

pub(super) fn explained(
    outcome: io::Result<()>,
    target: impl Display,
    to_check: &str,
) -> Result<()> {
    match outcome {
        // After a broken pipe the reader has all that it wants, as `head` does.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(explain(&error, target, to_check))
        }
        _ => Ok(()),
    }
}

pub(super) fn explain(error: &io::Error, target: impl Display, to_check: &str) -> anyhow::Error {
    match error.get_ref() {
        // The error arose while producing the content, and has its own advice.
        Some(cause) => anyhow!("cannot write {target}: {cause}"),
        None => anyhow!("cannot write {target}: {}; check {to_check}", error.kind()),
    }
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
