//! Where a result goes, and in which format.

use std::io::{self, IsTerminal, Write};
use std::marker::PhantomData;
use std::path::{Path, PathBuf};

use amsa_reports::answer::Input;
use amsa_reports::text::Verbosity;
use anstream::{AutoStream, ColorChoice};
use anyhow::{Context, Result, bail};
use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::destination::{Produce, Unstyled, folder_of, replace, show, write_buffered};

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
    Folded,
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
pub(super) trait OutputFormats {
    /// The first is the default.
    const FORMATS: &[Format];
}

pub(super) fn verbosity(all: bool) -> Verbosity {
    if all { Verbosity::All } else { Verbosity::Normal }
}

fn one_of(formats: &[Format]) -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(formats.iter().filter_map(Format::to_possible_value))
        .try_map(|name| Format::from_str(&name, false))
}

#[derive(clap::Args)]
pub(super) struct OutputArgs<Command: OutputFormats> {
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

impl<Command: OutputFormats> OutputArgs<Command> {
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
                && crate::input::is_capture(&existing)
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
            (None, Format::Text) => match AutoStream::choice(&io::stdout()) {
                ColorChoice::Never => show(Unstyled::new(io::stdout().lock()), produce),
                _ => show(anstream::stdout().lock(), produce),
            },
            (None, _) => show(io::stdout().lock(), produce),
            (Some(file), Format::Text) => {
                replace(file, &|draft| write_buffered(&mut Unstyled::new(draft), produce))
            }
            (Some(file), _) => replace(file, &|draft| write_buffered(draft, produce)),
        }
    }
}
