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

/// Given a file and the input folder that contains it, returns true if the file is an earlier
/// result of the same command.
pub(super) type IsEarlierResult<'a> = dyn Fn(&Path, &Path) -> bool + 'a;

impl<Command: OutputFormats> OutputArgs<Command> {
    /// Validates the outputs before any work is done.
    pub fn resolve(&self, inputs: &[PathBuf]) -> Result<Outputs> {
        self.resolve_replacing(inputs, &|_, _| false)
    }

    /// Like [`Self::resolve`], but lets a command replace its earlier result in an input folder.
    pub fn resolve_replacing(
        &self,
        inputs: &[PathBuf],
        is_earlier: &IsEarlierResult<'_>,
    ) -> Result<Outputs> {
        let mut targets = BTreeSet::new();
        let mut outputs = Vec::new();
        for path in &self.output {
            let file = Some(path.as_path()).filter(|path| *path != Path::new("-"));
            let format = self.format_of(file)?;
            if !targets.insert(file.map(validate_folder).transpose()?) {
                bail!(
                    "{} is given to --output twice; choose a file for each format",
                    path.display()
                );
            }
            file.map(|file| refuse_overwriting(file, inputs, is_earlier)).transpose()?;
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

/// Checks that the file's folder exists, and returns the file's canonical path.
fn validate_folder(file: &Path) -> Result<PathBuf> {
    let folder = folder_of(file);
    let Some(canonical) = folder.canonicalize().ok().filter(|folder| folder.is_dir()) else {
        bail!(
            "cannot write {}: {} is not a folder; create it first",
            file.display(),
            folder.display()
        );
    };
    Ok(canonical.join(file.file_name().unwrap_or_default()))
}

/// Refuses a file that is an input, or a capture inside an input folder.
pub(super) fn refuse_overwriting(
    file: &Path,
    inputs: &[PathBuf],
    is_earlier: &IsEarlierResult<'_>,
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
            "{} is one of the inputs, so it was not overwritten; choose another file for the output",
            file.display()
        );
    }
    Ok(())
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

    /// Calls `write` for each output.
    ///
    /// If no input could be read, `has_result` is false, and an earlier result is not replaced by
    /// an empty one. Only JSON on standard output and JUnit are still written, as programs expect them.
    pub fn write_each(
        &self,
        has_result: bool,
        write: impl FnMut(&Output) -> Result<()>,
    ) -> Result<()> {
        let is_expected = |output: &&Output| {
            has_result
                || output.format == Format::Junit
                || output.format == Format::Json && output.file.is_none()
        };
        self.0.iter().filter(is_expected).try_for_each(write)
    }
}

pub(super) fn any_was_read(inputs: &[Input]) -> bool {
    inputs.iter().any(|input| input.error.is_none())
}

impl Output {
    pub const SCREEN: Self = Self { format: Format::Text, file: None };

    pub fn write(&self, content: impl AsRef<[u8]>) -> Result<()> {
        self.stream(&|out| out.write_all(content.as_ref()))
    }

    /// Writes a result as it is produced. Text keeps its styles only on a terminal.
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
