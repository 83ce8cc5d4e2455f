//! Groups many launches and summarises them.

pub(crate) mod filter;
mod grouping;
pub(crate) mod repeats;
pub(crate) mod summary;
pub(crate) mod variants;

pub(crate) use grouping::{Grouping, RunKey};
