//! Decides where a result goes, and in which format.

use std::collections::BTreeSet;
use std::io::{self, IsTerminal, Write};
use std::marker::PhantomData;
use std::path::{Path, PathBuf};

use amsa_reports::answer::Input;
use amsa_reports::text::Verbosity;
use anstream::{AutoStream, ColorChoice};
use anyhow::{Result, bail};
use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::destination::{Produce, Unstyled, show, write_buffered};
use super::drafts::{Draft, Drafts};
use super::sources::{Sources, is_dash};
use super::target::Target;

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
    /// The format of the result [default: from the extension of --output, else text]. With several
    /// outputs, it applies only to those whose names imply no format
    #[arg(short, long, value_name = "FORMAT", value_parser = one_of(Command::FORMATS))]
    format: Option<Format>,
    /// Write the result to this file, or `-` for standard output. Repeat it to write several
    /// formats, each chosen by its file's extension
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    #[arg(skip)]
    command: PhantomData<Command>,
}

/// One rendering of a result, and where it goes.
pub(super) struct Output {
    pub format: Format,
    /// None for standard output.
    file: Option<PathBuf>,
}

/// Every rendering that one run writes.
pub(super) struct Outputs(Vec<Output>);

impl<Command: OutputFormats> OutputArgs<Command> {
    /// Validates the outputs before any work is done.
    pub fn resolve(&self, sources: &Sources) -> Result<Outputs> {
        let mut targets = BTreeSet::new();
        let mut outputs = Vec::new();
        for path in &self.output {
            let file = Some(path.as_path()).filter(|path| !is_dash(path));
            let format = self.format_of(file)?;
            if !targets.insert(file.map(|file| validate(file, sources)).transpose()?) {
                bail!(
                    "{} is given to --output twice; choose a file for each format",
                    path.display()
                );
            }
            outputs.push(Output { format, file: file.map(Path::to_owned) });
        }
        if outputs.is_empty() {
            outputs.push(Output { format: self.format_of(None)?, file: None });
        }
        Ok(Outputs(outputs))
    }

    /// With several outputs, `--format` applies only to those whose names imply no format.
    fn format_of(&self, file: Option<&Path>) -> Result<Format> {
        let offered = Command::FORMATS;
        let names = || offered.iter().map(|format| format.name()).collect::<Vec<_>>().join(", ");
        let extension = file.and_then(Path::extension).map(|it| it.to_string_lossy());
        let implied = extension.as_deref().and_then(Format::of_extension);
        let chosen =
            if self.output.len() > 1 { implied.or(self.format) } else { self.format.or(implied) };
        let format = match (chosen, extension) {
            (Some(format), _) => format,
            (None, None) => offered.first().copied().unwrap_or(Format::Text),
            (None, Some(extension)) => {
                bail!(
                    "the extension .{extension} implies no format; add --format with one of {}",
                    names()
                )
            }
        };
        if !offered.contains(&format) {
            bail!("this command has no {} output; use one of {}", format.name(), names());
        }
        if format == Format::Parquet && file.is_none() && io::stdout().is_terminal() {
            bail!("Parquet is a binary format; add -o FILE.parquet");
        }
        Ok(format)
    }
}

/// Checks that the file may be written, and returns its real path.
pub(super) fn validate(file: &Path, sources: &Sources) -> Result<PathBuf> {
    sources.refuse_overwriting(file)?;
    Ok(match Target::of(file)? {
        Target::File(real_path) => real_path,
        _ => file.to_owned(),
    })
}

impl Outputs {
    pub fn has(&self, format: Format) -> bool {
        self.0.iter().any(|output| output.format == format)
    }

    /// Returns true if the user sees the result without opening a file.
    pub fn is_shown(&self) -> bool {
        self.0.iter().any(|output| output.file.is_none() && output.format == Format::Text)
    }

    pub fn files(&self) -> Vec<PathBuf> {
        self.0.iter().filter_map(|output| output.file.clone()).collect()
    }

    /// Calls `write` for each output, and returns the drafts of the files.
    ///
    /// If no input could be read, `has_result` is false, and an earlier result is not replaced by
    /// an empty one. Only JSON on standard output and JUnit are still written, as programs expect them.
    pub fn write_each(
        &self,
        has_result: bool,
        write: impl FnMut(&Output) -> Result<Option<Draft>>,
    ) -> Result<Drafts> {
        let is_expected = |output: &&Output| {
            has_result
                || output.format == Format::Junit
                || output.format == Format::Json && output.file.is_none()
        };
        self.0.iter().filter(is_expected).map(write).filter_map(Result::transpose).collect()
    }
}

pub(super) fn any_was_read(inputs: &[Input]) -> bool {
    inputs.iter().any(|input| input.error.is_none())
}

impl Output {
    pub const SCREEN: Self = Self { format: Format::Text, file: None };

    pub fn write(&self, content: impl AsRef<[u8]>) -> Result<Option<Draft>> {
        self.stream(&|out| out.write_all(content.as_ref()))
    }

    /// Writes a result as it is produced. Text keeps its styles only on a terminal.
    pub fn stream(&self, produce: &Produce<'_>) -> Result<Option<Draft>> {
        match (&self.file, self.format) {
            (None, Format::Text) => match AutoStream::choice(&io::stdout()) {
                ColorChoice::Never => show(Unstyled::new(io::stdout().lock()), produce),
                _ => show(anstream::stdout().lock(), produce),
            }
            .map(|()| None),
            (None, _) => show(io::stdout().lock(), produce).map(|()| None),
            (Some(file), Format::Text) => {
                Draft::write(file, &|draft| write_buffered(&mut Unstyled::new(draft), produce))
            }
            (Some(file), _) => Draft::write(file, &|draft| write_buffered(draft, produce)),
        }
    }
}
