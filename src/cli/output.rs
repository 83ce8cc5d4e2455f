//! Where a result goes, and in which format.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::marker::PhantomData;
use std::path::{Path, PathBuf};

use amsa_reports::answer::Input;
use anstream::StripStream;
use anyhow::{Context, Result, anyhow, bail};
use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
    Text,
    Json,
    Markdown,
    Mermaid,
    Junit,
    Html,
    Csv,
    Parquet,
}

impl Format {
    fn of_extension(extension: &str) -> Option<Self> {
        match extension.to_ascii_lowercase().as_str() {
            "txt" => Some(Self::Text),
            "htm" => Some(Self::Html),
            "md" => Some(Self::Markdown),
            "mmd" => Some(Self::Mermaid),
            "xml" => Some(Self::Junit),
            other => Self::from_str(other, true).ok(),
        }
    }

    fn name(self) -> String {
        self.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
    }
}

/// A command that writes a result. Its help and its checks both read this list.
pub(super) trait Offers {
    /// The first is the default.
    const FORMATS: &[Format];
}

fn one_of(formats: &[Format]) -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(formats.iter().filter_map(Format::to_possible_value))
        .try_map(|name| Format::from_str(&name, false))
}

#[derive(clap::Args)]
pub(super) struct OutputArgs<Command: Offers> {
    /// How to render the result [default: by the extension of --output, else text]
    #[arg(short, long, value_name = "FORMAT", value_parser = one_of(Command::FORMATS))]
    format: Option<Format>,
    /// Write the result to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[arg(skip)]
    command: PhantomData<Command>,
}

pub(super) struct Output {
    pub format: Format,
    file: Option<PathBuf>,
}

/// Takes a file, and the folder that it is in.
pub(super) type IsEarlier<'a> = dyn Fn(&Path, &Path) -> bool + 'a;

impl<Command: Offers> OutputArgs<Command> {
    /// Checks the request before any work is done.
    pub fn resolve(&self, inputs: &[PathBuf]) -> Result<Output> {
        self.resolve_renewing(inputs, &|_, _| false)
    }

    /// For a command whose result is an input too. `is_earlier` tells whether a file in an input
    /// folder is the command's own earlier result, which is replaced and not read.
    pub fn resolve_renewing(
        &self,
        inputs: &[PathBuf],
        is_earlier: &IsEarlier<'_>,
    ) -> Result<Output> {
        let offered = Command::FORMATS;
        let file = self.output.clone().filter(|path| path != Path::new("-"));
        let names = || offered.iter().map(|format| format.name()).collect::<Vec<_>>().join(", ");
        let extension = file.as_deref().and_then(Path::extension).map(|it| it.to_string_lossy());
        let format = match (self.format, extension) {
            (Some(format), _) => format,
            (None, None) => offered.first().copied().unwrap_or(Format::Text),
            (None, Some(extension)) => Format::of_extension(&extension).with_context(|| {
                format!(
                    "the extension .{extension} implies no format; add --format with one of {}",
                    names()
                )
            })?,
        };
        if !offered.contains(&format) {
            bail!("this command has no {} output; use one of {}", format.name(), names());
        }
        if format == Format::Parquet && file.is_none() && io::stdout().is_terminal() {
            bail!("Parquet is binary; add -o FILE.parquet");
        }
        if let Some(file) = &file {
            let folder = folder_of(file);
            if !folder.is_dir() {
                bail!(
                    "cannot write {}: {} is no folder; make it first",
                    file.display(),
                    folder.display()
                );
            }
            refuse_overwriting(file, inputs, is_earlier)?;
        }
        Ok(Output { format, file })
    }
}

fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Refuses a file that is an input, or that is a capture in a folder that is one.
pub(super) fn refuse_overwriting(
    file: &Path,
    inputs: &[PathBuf],
    is_earlier: &IsEarlier<'_>,
) -> Result<()> {
    let Ok(existing) = file.canonicalize() else { return Ok(()) };
    let is_input = inputs.iter().filter_map(|input| input.canonicalize().ok()).any(|input| {
        existing == input
            || existing.starts_with(&input)
                && crate::inputs::is_capture(&existing)
                && !is_earlier(&existing, &input)
    });
    if is_input {
        bail!(
            "{} is one of the inputs, and is left as it is; choose another file for the output",
            file.display()
        );
    }
    Ok(())
}

impl Output {
    pub const SCREEN: Self = Self { format: Format::Text, file: None };

    /// Whether a person sees the result without opening anything.
    pub fn is_shown(&self) -> bool {
        self.file.is_none() && self.format == Format::Text
    }

    /// Whether the result will take the place of this file.
    pub fn replaces(&self, other: &Path) -> bool {
        let own = self.file.as_ref().and_then(|file| file.canonicalize().ok());
        own.is_some() && own == other.canonicalize().ok()
    }

    /// Whether a script is waiting for a document, which it gets even when no input could be read.
    pub fn is_piped_data(&self) -> bool {
        self.file.is_none() && self.format == Format::Json
    }

    /// False when no input could be read, so that an earlier result is not replaced by an empty one.
    pub fn is_worth_writing(&self, inputs: &[Input]) -> bool {
        self.is_piped_data()
            || self.format == Format::Junit
            || inputs.iter().any(|input| input.error.is_none())
    }

    pub fn write(&self, content: impl AsRef<[u8]>) -> Result<()> {
        self.stream(&|out| out.write_all(content.as_ref()))
    }

    /// For a result that is too large to hold. Text keeps its styles only on a terminal.
    pub fn stream(&self, produce: &Produce<'_>) -> Result<()> {
        match (&self.file, self.format) {
            (None, Format::Text) => show(anstream::stdout().lock(), produce),
            (None, _) => show(io::stdout().lock(), produce),
            (Some(file), Format::Text) => {
                replace(file, &|draft| pour(&mut StripStream::new(draft), produce))
            }
            (Some(file), _) => replace(file, &|draft| pour(draft, produce)),
        }
    }
}

type Produce<'a> = dyn Fn(&mut BufWriter<&mut dyn Write>) -> io::Result<()> + 'a;

fn pour(out: &mut dyn Write, produce: &Produce<'_>) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    produce(&mut out).and_then(|()| out.flush())
}

pub(super) fn print(content: &[u8]) -> Result<()> {
    show(io::stdout().lock(), &|out| out.write_all(content))
}

fn show(mut stdout: impl Write, produce: &Produce<'_>) -> Result<()> {
    shown(pour(&mut stdout, produce))
}

/// What came of writing to standard output.
pub(super) fn shown(outcome: io::Result<()>) -> Result<()> {
    match outcome {
        // The reader has all that it wants, as `head` does.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.map_err(|error| failure(error, "to standard output", "where it leads")),
    }
}

fn failure(error: io::Error, target: impl Display, to_check: &str) -> anyhow::Error {
    match error.get_ref() {
        // It arose in making the content, and has its own advice.
        Some(cause) => anyhow!("cannot write {target}: {cause}"),
        None => anyhow!("cannot write {target}: {}; check {to_check}", error.kind()),
    }
}

pub(super) fn write_whole(file: &Path, content: &[u8]) -> Result<()> {
    replace(file, &|draft| draft.write_all(content))
}

/// Writes beside the file and renames, so that a failure leaves what was there.
fn replace(file: &Path, fill: &dyn Fn(&mut File) -> io::Result<()>) -> Result<()> {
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
    write().map_err(|error| failure(error, file.display(), to_check))
}
