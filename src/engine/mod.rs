//! Runs the stages of an analysis in order: read, find, join, check and diagnose.
//!
//! Joining a log to a traced launch and diagnosing the result both need the launch's decoded
//! window, and a window is too large to keep for every launch. So the engine reads everything else
//! before the traces. A traced launch that no log can match is then completed at once, while its
//! window is at hand. The other launches wait in the store until all are matched, and their windows
//! are decoded again, one at a time.

mod analysis;
mod apps;
mod art_module;
mod complete;
mod contents;
mod duplicates;
mod find;
mod join;
mod marks;
mod merged_logs;
mod parts;
mod profiled;
mod profiles;
mod recorded;
pub(crate) mod recordings;
mod spill;
mod stages;
mod state;
mod store;
#[cfg(test)]
mod tests;

pub(crate) use analysis::listed_inputs;
pub(crate) use contents::Contents;
pub(crate) use state::{Engine, EngineOptions};
