//! Lists and reads the files that the user names: captures, saved results and settings.

pub(crate) mod apps;
pub(crate) mod argument;
mod bundles;
#[cfg(feature = "cli")]
pub(crate) mod dataset;
mod files;
pub(crate) mod manifest;
pub(crate) mod mapping;
pub(crate) mod order;
mod readings;
mod request;
pub(crate) mod results;
pub(crate) mod settings;
pub(crate) mod stopping_rule;

pub(crate) use files::{InputFile, STANDARD_INPUT, is_capture, list};
pub(crate) use readings::{Reading, Readings, read};
pub(crate) use request::{Inputs, Observer};
