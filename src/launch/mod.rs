//! Finds the launches in a capture, and cuts each one into phases.
//!
//! A trace brackets a launch with markers, a log reports it afterwards, and a profile has only the
//! app's steps, so each has its own finder. Once a launch has its sightings, its type and phases are inferred in the same way.

mod anchor;
mod identity;
pub(crate) mod log;
mod phases;
pub(crate) mod profile;
mod record;
pub(crate) mod system;
pub(crate) mod trace;

pub(crate) use anchor::{DisplayTimes, Render, TraceAnchor};
pub(crate) use record::{CaptureCoverage, LaunchRecord};
