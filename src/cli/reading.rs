//! What all commands that read captures share.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use amsa_parsers::Error;
use amsa_parsers::input::Kind;
use anyhow::Result;
use clap::builder::styling::AnsiColor;
use indicatif::{ProgressBar, ProgressStyle};

use super::complain::complain;
use super::exit::Exit;
use super::output::Output;
use crate::analyze::PackageFilter;
use crate::input::mapping::Mapping;
use crate::input::results;
use crate::input::{self, Reader, Readings};
use crate::model::Model;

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

#[derive(clap::Args)]
pub(super) struct ModelArgs {
    /// Use the model's variant for this API level
    #[arg(long, value_name = "LEVEL", value_parser = clap::value_parser!(u32).range(14..100))]
    pub api: Option<u32>,
    /// Add a vendor's or an app's own steps and orders to the model. Can be repeated
    #[arg(long = "model", value_name = "FILE")]
    pub files: Vec<PathBuf>,
}

impl ModelArgs {
    /// It is needed until the process ends, and freeing its thousands of strings would only delay that.
    pub fn load(&self) -> Result<&'static Model> {
        Ok(Box::leak(Box::new(Model::extended(&self.files)?)))
    }
}

pub(super) fn mapping(file: Option<&PathBuf>) -> Result<Option<Mapping>> {
    Ok(file.map(|it| Mapping::load(it)).transpose()?)
}

/// Reads captures, and passes over files of results.
pub(super) fn read<T: Default + Send>(
    paths: &[PathBuf],
    reader: &Reader<'_, T>,
) -> (Readings<T>, Exit) {
    read_all(paths, &|capture, input| {
        results::refuse(capture).and_then(|()| reader(capture, input))
    })
}

/// Reads captures and files of results, but not the one that `output` is about to replace, nor
/// what lies under `others`: the paths of another set of runs, inside the folders of this one.
pub(super) fn read_with_results<T: Default + Send>(
    paths: &[PathBuf],
    output: &Output,
    others: &[PathBuf],
    reader: &Reader<'_, T>,
) -> (Readings<T>, Exit) {
    let whole = |paths: &[PathBuf]| -> BTreeSet<_> {
        paths.iter().filter_map(|path| path.canonicalize().ok()).collect()
    };
    let (own, others) = (whole(paths), whole(others));
    let is_of_others = |file: &Path| {
        let Ok(file) = file.canonicalize() else { return false };
        let nearest = file.ancestors().find(|it| own.contains(*it) || others.contains(*it));
        nearest.is_some_and(|it| !own.contains(it))
    };
    read_all(paths, &|capture, input| {
        let file = Path::new(&input.name);
        // One file of Macrobenchmark's can hold the benchmarks of both sides.
        if output.replaces(file) || capture.kind != Kind::Macrobenchmark && is_of_others(file) {
            return Err(Error::Unrecognised);
        }
        reader(capture, input)
    })
}

/// Reads with a progress bar on a terminal, and names each input that could not be read.
fn read_all<T: Default + Send>(paths: &[PathBuf], reader: &Reader<'_, T>) -> (Readings<T>, Exit) {
    let bar = ProgressBar::no_length();
    if let Ok(style) =
        ProgressStyle::with_template("Reading {bar:30} {pos}/{len} files, {eta} left")
    {
        bar.set_style(style);
    }
    let readings = input::read(paths, reader, &|total| {
        if total > 1 {
            bar.set_length(total as u64);
            bar.inc(1);
        }
    });
    bar.finish_and_clear();
    let mut exit = Exit::Done;
    for failure in readings.all.iter().filter_map(|reading| reading.input.failure()) {
        complain("error", AnsiColor::Red, &failure);
        exit = Exit::BadInput;
    }
    (readings, exit)
}
