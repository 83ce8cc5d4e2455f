//! Prepares the device, so that every run starts from the same state.

mod caches;
mod dexopt;
mod fitness;
mod preparer;
mod runtime_image;

pub(super) use fitness::not_profileable;
pub(super) use preparer::Preparer;
