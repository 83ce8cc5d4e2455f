//! Finds the logs that are parts of one device's log: its buffers, or its rotations.

pub(super) mod groups;
mod part;

pub(super) use part::LogPart;
