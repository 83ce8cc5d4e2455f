//! The kernel events that matter, as every format decodes them.

use super::Pid;
use crate::Time;

/// What a thread is doing, as the scheduler sees it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ThreadState {
    /// On a CPU.
    Running,
    /// Ready, and waiting for a CPU.
    Runnable,
    /// Waiting for an event, a lock or a timer.
    Sleeping,
    /// Waiting inside the kernel, most often for I/O.
    Uninterruptible,
    /// Gone.
    Dead,
}

/// Where and when an event was written.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Origin {
    pub time: Time,
    pub cpu: u32,
    /// Absent in compact scheduler data, where it is whoever holds the CPU.
    pub tid: Option<Pid>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Event<'a> {
    Marker(&'a [u8]),
    Switch {
        left_as: ThreadState,
        next: Pid,
        next_name: &'a [u8],
    },
    /// `late` is for `sched_wakeup`, which can be written on the woken thread's CPU.
    Wake {
        woken: Pid,
        late: bool,
    },
    BlockedReason {
        blocked: Pid,
        io_wait: bool,
    },
    BinderSend {
        id: i32,
        to_pid: Pid,
        code: u32,
        reply: bool,
        one_way: bool,
    },
    BinderReceive {
        id: i32,
    },
    NewTask {
        tid: Pid,
        name: &'a [u8],
        is_thread: bool,
    },
    Rename {
        tid: Pid,
        name: &'a [u8],
    },
}

/// The bit of `clone_flags` that makes a thread instead of a process.
pub(crate) const CLONE_THREAD: u64 = 0x10000;

/// The bit of a binder transaction's flags that means no reply is awaited.
pub(crate) const BINDER_ONE_WAY: u64 = 0x1;
