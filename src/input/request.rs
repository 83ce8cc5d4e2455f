//! Describes a set of inputs to read together.

use std::path::PathBuf;

use super::manifest::BuildRole;
use super::mapping::Mapping;

/// Receives progress while inputs are read. `()` ignores it.
pub(crate) trait Observer: Sync {
    /// Called after each file, with the total number of files.
    fn file_read(&self, _total: usize) {}
    /// Called at the end, with a message for each input that could not be read.
    fn inputs_read(&self, _errors: &[String]) {}
    /// Called with a problem that the command's answer has no place for.
    fn warn(&self, _message: &str) {}
}

impl Observer for () {}

/// A set of inputs whose launches are joined to one another.
pub(crate) struct Inputs<'a> {
    /// Files, folders, or `-` for standard input.
    pub paths: &'a [PathBuf],
    /// Replaces the name of the file, if `paths` is one temporary copy.
    pub name: Option<&'a str>,
    /// Files and folders to skip inside `paths`: the command's own outputs, or another build's runs.
    pub excluded: &'a [PathBuf],
    /// Refuses saved results, for a command that needs what the device recorded.
    pub needs_captures: bool,
    /// Reads method traces and simpleperf reports. Otherwise they are files of another kind.
    pub reads_profiles: bool,
    /// The build to read from a recording of two. None reads both.
    pub build: Option<BuildRole>,
    /// R8's mapping for the sampled methods of these launches.
    pub mapping: Option<&'a Mapping>,
    /// Keeps every surveyed trace open for the caller.
    pub keeps_traces: bool,
    pub observer: &'a dyn Observer,
}

impl<'a> Inputs<'a> {
    pub fn new(paths: &'a [PathBuf], observer: &'a dyn Observer) -> Self {
        Self {
            paths,
            name: None,
            excluded: &[],
            needs_captures: false,
            reads_profiles: false,
            build: None,
            mapping: None,
            keeps_traces: false,
            observer,
        }
    }

    pub fn captures(paths: &'a [PathBuf], observer: &'a dyn Observer) -> Self {
        Self { needs_captures: true, ..Self::new(paths, observer) }
    }
}
