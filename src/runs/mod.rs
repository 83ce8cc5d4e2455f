//! Groups many launches and summarises them.

pub(crate) mod summary;
pub(crate) mod variants;
