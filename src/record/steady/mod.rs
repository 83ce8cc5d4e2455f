//! Holding the device steady, so that every run finds it the same.

mod background;
mod caches;
mod fitness;
mod heat;
mod profiles;
mod runtime_image;
mod stage;

pub(super) use fitness::not_profileable;
pub(super) use stage::Stage;
