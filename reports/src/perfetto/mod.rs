//! Prepares a launch for the Perfetto UI: the tracks to add, and the link that opens them.

mod link;
mod tracks;

pub use link::link;
pub use tracks::{TrackSlice, extent, slices};
