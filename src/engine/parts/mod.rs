//! Finds the logs that are parts of one device's log: its buffers, rotations or dumps.

pub(super) mod groups;
mod lines;
mod part;

pub(super) use part::LogPart;
