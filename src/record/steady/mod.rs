//! Prepares the device, so that every run starts from the same state.

mod background;
mod caches;
mod fitness;
mod heat;
mod preparer;
mod profiles;
mod runtime_image;

pub(super) use fitness::not_profileable;
pub(super) use preparer::Preparer;
