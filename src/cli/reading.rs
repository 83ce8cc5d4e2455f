//! What all commands that read captures share.

use std::path::PathBuf;

use anyhow::Result;
use clap::builder::styling::AnsiColor;
use indicatif::{ProgressBar, ProgressStyle};

use super::{Exit, complain};
use crate::analyze::PackageFilter;
use crate::inputs::{self, Reader, Readings};

#[derive(clap::Args)]
pub(super) struct PackageArgs {
    /// Only launches of this app; `*` stands for any text. Can be repeated
    #[arg(short, long, value_name = "NAME")]
    package: Vec<String>,
}

impl PackageArgs {
    pub fn filter(&self) -> Result<PackageFilter> {
        Ok(PackageFilter::new(&self.package)?)
    }
}

/// Reads with a progress bar on a terminal, and names each input that could not be read.
pub(super) fn read<T: Default + Send>(
    paths: &[PathBuf],
    reader: &Reader<'_, T>,
) -> (Readings<T>, Exit) {
    let bar = ProgressBar::no_length();
    if let Ok(style) =
        ProgressStyle::with_template("Reading {bar:30} {pos}/{len} files, {eta} left")
    {
        bar.set_style(style);
    }
    let readings = inputs::read(paths, reader, &|total| {
        if total > 1 {
            bar.set_length(total as u64);
            bar.inc(1);
        }
    });
    bar.finish_and_clear();
    let mut exit = Exit::Done;
    for input in readings.all.iter().map(|reading| &reading.input) {
        if let Some(error) = &input.error {
            complain("error", AnsiColor::Red, &format!("{} {error}", input.name));
            exit = Exit::BadInput;
        }
    }
    (readings, exit)
}
