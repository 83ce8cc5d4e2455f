//! Indexes the threads of a launch's window once, for the breakdowns and the critical path.

pub(super) mod binder;
mod directory;
mod schedule;
mod sections;

pub(super) use directory::{ThreadIdentity, Threads};
pub(super) use schedule::{KernelFunction, StateInterval, ThreadTimeline, Wake, cpu_times};
pub(super) use sections::NamedSections;
