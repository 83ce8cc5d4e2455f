//! Describes the APKs and bundles among the inputs, and joins each to the launches of its build.

mod classes;
mod description;
mod fixes;
mod matching;

pub(crate) use matching::Apps;
