//! The threads of a launch's window, indexed once for the breakdowns and the critical path.

pub(super) mod binder;
mod directory;
mod schedule;
mod sections;

pub(super) use directory::{Identity, Threads};
pub(super) use schedule::{KernelFunction, Stretch, Timeline, Wake, cpu_times};
pub(super) use sections::NamedSections;
