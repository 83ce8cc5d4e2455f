//! Groups many launches and summarises them.

pub(crate) mod filter;
mod fixes;
#[cfg(feature = "cli")]
pub(crate) mod fleet;
#[cfg(feature = "cli")]
mod fleet_fixes;
mod grouping;
pub(crate) mod libraries;
pub(crate) mod metrics;
pub(crate) mod problem;
pub(crate) mod ready;
pub(crate) mod repeats;
pub(crate) mod slow;
pub(crate) mod stacks;
pub(crate) mod summary;
pub(crate) mod variants;

pub(crate) use grouping::{Grouping, RunKey};
