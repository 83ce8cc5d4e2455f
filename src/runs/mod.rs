//! Groups many launches and summarises them.

mod grouping;
pub(crate) mod summary;
pub(crate) mod variants;

pub(crate) use grouping::{Grouping, RunKey};
