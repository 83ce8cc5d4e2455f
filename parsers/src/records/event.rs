//! Defines the kernel events that every trace format is decoded into.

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
    /// Exited.
    Dead,
}

/// Where and when an event was written.
#[derive(Debug, Clone, Copy)]
pub(crate) struct EventOrigin {
    pub time: Time,
    pub cpu: u32,
    /// None in compact scheduler data, where it is the thread that is running on the CPU.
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
    /// The thread that was running on the CPU, if known.
    pub tid: Option<Pid>,
    /// What happened.
    pub kind: KernelEventKind,
}

/// What a [`KernelEvent`] reports.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum KernelEventKind {
    /// A context switch from this thread to another.
    Switch {
        /// The state of the thread that was switched out.
        left_as: ThreadState,
        /// The thread that was switched in.
        next: Pid,
    },
    /// A thread was woken.
    Wake {
        /// The thread that was woken.
        woken: Pid,
        /// What woke it.
        by: Waker,
    },
    /// A thread was created.
    Birth {
        /// The new thread.
        born: Pid,
    },
    /// Why a thread was last in uninterruptible sleep.
    BlockedReason {
        /// The thread that was blocked.
        blocked: Pid,
        /// Whether it waited for I/O.
        io_wait: bool,
    },
    /// Follows a [`KernelEventKind::BlockedReason`] where the trace names kernel functions.
    BlockedIn {
        /// The thread that was blocked.
        blocked: Pid,
        /// The kernel function. Look it up in the window's names.
        function: NameId,
    },
    /// The thread finished moving a task to another control group.
    ControlGroupMove,
    /// The thread sent a binder call or reply.
    BinderSend {
        /// The transaction id, which the matching [`KernelEventKind::BinderReceive`] shares.
        id: i32,
        /// The receiving process.
        to_pid: Pid,
        /// The method's number in its interface.
        code: u32,
        /// Whether this is a reply to a call.
        reply: bool,
        /// Whether the call is one-way, so that the sender does not wait for a reply.
        one_way: bool,
    },
    /// The thread received a binder call or reply.
    BinderReceive {
        /// The transaction id, which the matching [`KernelEventKind::BinderSend`] shares.
        id: i32,
    },
}

/// What woke a thread.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Waker {
    /// The thread that was running on the CPU.
    Thread,
    /// A timer or a device.
    Interrupt,
    /// Either the running thread or an interrupt. The trace does not say which.
    ThreadOrInterrupt,
    /// The event may have been written afterwards, on another CPU.
    Unknown,
}

impl Waker {
    /// Infers the waker from the flags of a `sched_waking` event, if they were recorded.
    pub(crate) fn of(in_interrupt: Option<bool>) -> Self {
        match in_interrupt {
            Some(true) => Self::Interrupt,
            Some(false) => Self::Thread,
            None => Self::ThreadOrInterrupt,
        }
    }

    /// Infers the waker of a `sched_wakeup` event. The waker writes that event, unless it delegates
    /// the wake-up to the target's CPU, which writes it in an interrupt or on leaving idle.
    pub(crate) fn of_wakeup(in_interrupt: Option<bool>, at: EventOrigin, target_cpu: u32) -> Self {
        let is_by_thread = in_interrupt == Some(false) && at.tid != Some(0);
        if is_by_thread || at.cpu != target_cpu { Self::of(in_interrupt) } else { Self::Unknown }
    }
}

/// A decoded ftrace event, which still borrows its text from the file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Decoded<'a> {
    /// The text of an atrace marker.
    Marker(&'a [u8]),
    /// `sched_switch`. `previous` equals the event's own tid only if the kernel wrote that.
    Switch { previous: Pid, left_as: ThreadState, next: Pid, next_name: &'a [u8] },
    /// `task_newtask`
    NewTask { tid: Pid, name: &'a [u8], is_thread: bool },
    /// `task_rename`
    Rename { tid: Pid, name: &'a [u8] },
    /// `sched_blocked_reason`. `function` is empty if the trace does not name it.
    Blocked { tid: Pid, io_wait: bool, function: &'a [u8] },
    /// `cpu_frequency`
    Frequency { cpu: u32, khz: u32 },
    /// `mm_vmscan_direct_reclaim_begin` or `mm_vmscan_direct_reclaim_end`
    Reclaim { begins: bool },
    /// An event that contains no text, and so is stored unchanged.
    Plain(KernelEventKind),
}

/// The bit of `clone_flags` that makes a thread instead of a process.
pub(crate) const CLONE_THREAD: u64 = 0x10000;

/// The bit of a binder transaction's flags that means no reply is awaited.
pub(crate) const BINDER_ONE_WAY: u64 = 0x1;
