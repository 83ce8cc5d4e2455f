//! Defines the format-independent records that traces are parsed into, and their builders.

pub(crate) mod annotation;
pub(crate) mod atoms;
pub(crate) mod calls;
mod cpus;
pub(crate) mod event;
mod index;
mod info;
pub(crate) mod losses;
pub(crate) mod marker;
mod names;
mod processes;
pub(crate) mod renaming;
mod slices;
pub(crate) mod stacks;
mod survey;
pub(crate) mod symbols;
pub(crate) mod tracks;
mod window;

pub use cpus::{Cpu, Cpus};
pub use event::{KernelEvent, KernelEventKind, ThreadState, Waker};
pub use info::{ClockOffsets, Info, Loss, LossKind, Package};
pub use names::{NameFilter, NameId, Names};
pub use processes::{ProcessName, Processes};
pub use slices::{Slice, SliceKind};
pub use stacks::{StackFrame, StackId, StackSample};
pub use window::{Detail, Window};

pub(crate) use index::{Chunk, ChunkIndex, CpuClock};
pub(crate) use survey::Survey;
pub(crate) use window::WindowBuilder;

/// Far more than a device has.
const MOST_CPUS: usize = 256;

/// A process or thread id. Ids are reused, so an id identifies a process only at a given time.
pub type Pid = i32;

/// An entry of a binary or JSON log.
#[derive(Debug, Clone, Default)]
pub(crate) struct LogRecord {
    /// Unix time.
    pub time: crate::Time,
    pub pid: Pid,
    pub tid: Pid,
    pub tag: String,
    pub message: String,
}
