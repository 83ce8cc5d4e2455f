//! The kernel events that matter, as every format decodes them.

use super::{NameId, Pid};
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

/// A scheduler or binder event.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct KernelEvent {
    /// When it happened.
    pub time: Time,
    /// The CPU that it happened on.
    pub cpu: u32,
    /// The thread that held the CPU, when that is known.
    pub tid: Option<Pid>,
    /// What happened.
    pub kind: KernelEventKind,
}

/// What a [`KernelEvent`] reports.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum KernelEventKind {
    /// The thread left the CPU to another.
    Switch {
        /// The state that it left in.
        left_as: ThreadState,
        /// Who got the CPU.
        next: Pid,
    },
    /// A thread was woken.
    Wake {
        /// Who was woken.
        woken: Pid,
        /// What woke it.
        by: Waker,
    },
    /// A thread was made.
    Birth {
        /// The new thread.
        born: Pid,
    },
    /// Why a thread was last in uninterruptible sleep.
    BlockedReason {
        /// Who was blocked.
        blocked: Pid,
        /// Whether it waited for I/O.
        io_wait: bool,
    },
    /// Follows a [`KernelEventKind::BlockedReason`] where the trace names kernel functions.
    BlockedIn {
        /// Who was blocked.
        blocked: Pid,
        /// The function, among the window's names.
        function: NameId,
    },
    /// The thread finished moving a task to another control group.
    ControlGroupMove,
    /// The thread sent a binder call or reply.
    BinderSend {
        /// Pairs it with its [`KernelEventKind::BinderReceive`].
        id: i32,
        /// The receiving process.
        to_pid: Pid,
        /// The method's number in its interface.
        code: u32,
        /// Whether it answers a call.
        reply: bool,
        /// Whether the sender goes on without a reply.
        one_way: bool,
    },
    /// The thread received a binder call or reply.
    BinderReceive {
        /// Pairs it with its [`KernelEventKind::BinderSend`].
        id: i32,
    },
}

/// What woke a thread.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Waker {
    /// The thread that held the CPU.
    Thread,
    /// A timer or a device.
    Interrupt,
    /// That thread, or an interrupt of it: the trace does not say.
    ThreadOrInterrupt,
    /// The event may have been written afterwards, on another CPU.
    Unknown,
}

impl Waker {
    /// From the flags of a `sched_waking` event, if they were recorded.
    pub(crate) fn of(in_interrupt: Option<bool>) -> Self {
        match in_interrupt {
            Some(true) => Self::Interrupt,
            Some(false) => Self::Thread,
            None => Self::ThreadOrInterrupt,
        }
    }

    /// Of a `sched_wakeup` event. The waker writes it, unless it leaves the wake-up to the target's
    /// CPU, which then writes it in an interrupt or on its way out of idle.
    pub(crate) fn of_wakeup(in_interrupt: Option<bool>, origin: Origin, target_cpu: u32) -> Self {
        let is_by_thread = in_interrupt == Some(false) && origin.tid != Some(0);
        if is_by_thread || origin.cpu != target_cpu {
            Self::of(in_interrupt)
        } else {
            Self::Unknown
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Event<'a> {
    Marker(&'a [u8]),
    Switch {
        /// Who left the CPU. The event's own thread says the same only where the kernel wrote it.
        previous: Pid,
        left_as: ThreadState,
        next: Pid,
        next_name: &'a [u8],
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
    Blocked {
        tid: Pid,
        io_wait: bool,
        /// Empty where the trace does not name it.
        function: &'a [u8],
    },
    Frequency {
        cpu: u32,
        khz: u32,
    },
    /// One that holds no text, and so is kept as it is.
    Plain(KernelEventKind),
}

/// The bit of `clone_flags` that makes a thread instead of a process.
pub(crate) const CLONE_THREAD: u64 = 0x10000;

/// The bit of a binder transaction's flags that means no reply is awaited.
pub(crate) const BINDER_ONE_WAY: u64 = 0x1;
