//! What the user gives: files, folders and standard input, be they captures, results or settings.

pub(crate) mod argument;
#[cfg(feature = "cli")]
pub(crate) mod dataset;
pub(crate) mod manifest;
pub(crate) mod mapping;
pub(crate) mod order;
mod readings;
pub(crate) mod results;
pub(crate) mod settings;
mod sources;
pub(crate) mod stopping_rule;

pub(crate) use readings::{Reader, Reading, Readings, is_capture, read};
pub(crate) use sources::STANDARD_INPUT;
