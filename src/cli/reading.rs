//! The flags that commands share for reading captures, and the progress that they show.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::builder::styling::AnsiColor;
use indicatif::{ProgressBar, ProgressStyle};

use super::complain::complain;
use crate::compare::config::Config;
use crate::engine::EngineOptions;
use crate::evidence::section_name::SectionPattern;
use crate::input::Observer;
use crate::runs::filter::PackageFilter;

#[derive(clap::Args)]
pub(super) struct PackageArgs {
    /// Include only this app; `*` matches any text. Can be repeated
    #[arg(short, long, value_name = "NAME")]
    package: Vec<String>,
}

impl PackageArgs {
    pub fn filter(&self) -> Result<PackageFilter> {
        Ok(PackageFilter::new(&self.package)?)
    }
}

#[derive(clap::Args, Clone, Default)]
pub(super) struct ModelFileArgs {
    /// Add a vendor's or an app's own steps, events and causes to the model. Can be repeated
    #[arg(long = "model", value_name = "FILE")]
    pub model_files: Vec<PathBuf>,
}

#[derive(clap::Args)]
pub(super) struct ModelArgs {
    /// Use the model for this API level
    #[arg(long, value_name = "LEVEL", value_parser = clap::value_parser!(u32).range(14..100))]
    api: Option<u32>,
    #[command(flatten)]
    pub files: ModelFileArgs,
}

impl ModelArgs {
    pub fn options(&self) -> EngineOptions {
        let model_files = self.files.model_files.clone();
        EngineOptions { model_files, api_level: self.api, ..EngineOptions::default() }
    }
}

#[derive(clap::Args)]
pub(super) struct ReadyArgs {
    /// End TTFD at the first frame after this trace section, instead of at reportFullyDrawn(); `*`
    /// matches any text [default: `ready` in amsa.toml]
    #[arg(long, value_name = "SECTION")]
    pub ready: Option<SectionPattern>,
}

impl ReadyArgs {
    /// Returns the flag's value, or else that of the settings file. A command that needs nothing
    /// else from amsa.toml does not fail on it, unless the user named the file.
    pub fn or_configured(&self, file: Option<&Path>) -> Result<Option<SectionPattern>> {
        let configured = match Config::load(file) {
            Ok(config) => config.ready,
            Err(error) if file.is_some() => return Err(error.into()),
            Err(error) => {
                complain("warning", AnsiColor::Yellow, &error.to_string());
                None
            }
        };
        Ok(self.ready.clone().or(configured))
    }
}

// The flags of a command that reads only `ready` from the settings file.
#[derive(clap::Args)]
pub(super) struct ConfiguredReadyArgs {
    #[command(flatten)]
    pub flag: ReadyArgs,
    /// The settings file that has `ready` [default: amsa.toml, if the working directory has one]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
}

impl ConfiguredReadyArgs {
    pub fn section(&self) -> Result<Option<SectionPattern>> {
        self.flag.or_configured(self.config.as_deref())
    }
}

/// Shows a progress bar on a terminal, and prints an error for each input that cannot be read.
pub(super) struct ReadingProgress(ProgressBar);

impl ReadingProgress {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("Reading {bar:30} {pos}/{len} files, {eta} left");
        Self(
            ProgressBar::no_length()
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar())),
        )
    }
}

impl Observer for ReadingProgress {
    fn file_read(&self, total: usize) {
        if total > 1 {
            if self.0.is_finished() {
                self.0.reset();
            }
            self.0.set_length(total as u64);
            self.0.inc(1);
        }
    }

    fn warn(&self, message: &str) {
        complain("warning", AnsiColor::Yellow, message);
    }

    fn inputs_read(&self, errors: &[String]) {
        self.0.finish_and_clear();
        errors.iter().for_each(|error| complain("error", AnsiColor::Red, error));
    }
}
