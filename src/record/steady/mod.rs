//! Prepares the device, so that every run starts from the same state.

mod caches;
mod composables;
mod dexopt;
mod fitness;
mod preparer;
mod runtime_image;
mod stopping;

pub(super) use caches::confirm_shaders;
pub(super) use fitness::{no_samples, not_profileable};
pub(super) use preparer::Preparer;
pub(super) use stopping::{not_cold, stop_command};
