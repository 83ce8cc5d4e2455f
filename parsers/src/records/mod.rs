//! The records that the formats are read into, and what collects them. No format is known here.

pub(crate) mod annotation;
mod cpus;
pub(crate) mod event;
pub(crate) mod index;
mod info;
mod log;
pub(crate) mod marker;
mod names;
mod pid;
mod processes;
pub(crate) mod renaming;
mod slices;
pub(crate) mod stacks;
pub(crate) mod survey;
pub(crate) mod symbols;
pub(crate) mod tracks;
mod window;

pub use cpus::{Cpu, Cpus};
pub use event::{KernelEvent, KernelEventKind, ThreadState, Waker};
pub use info::{Info, Loss, LossKind, Package};
pub use names::{NameFilter, NameId, Names};
pub use pid::Pid;
pub use processes::{ProcessName, Processes};
pub use slices::{Slice, SliceKind};
pub use stacks::{StackFrame, StackId, StackSample};
pub use window::{Detail, Window};

pub(crate) use log::LogRecord;
pub(crate) use window::WindowBuilder;
