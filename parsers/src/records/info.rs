use super::Cpus;
use crate::{Counters, Span, Time};

/// What a trace says about itself and the device.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Info {
    /// From its first event to its last.
    pub span: Span,
    /// The device's API level.
    pub api_level: Option<u32>,
    /// The device's build fingerprint.
    pub fingerprint: Option<String>,
    /// The atrace categories that were asked for, when the trace holds its config.
    pub atrace_categories: Option<Vec<String>>,
    /// The installed packages.
    pub packages: Vec<Package>,
    /// The CPUs' frequencies.
    pub cpus: Cpus,
    /// How many atrace markers and track events it holds.
    pub markers: u64,
    /// Whether it holds context switches.
    pub has_scheduler: bool,
    /// Whether it holds binder transactions.
    pub has_binder: bool,
    /// Whether the profiler sampled while it was recorded, or was asked to.
    pub is_sampled: bool,
    /// Whether it was redacted to one app, as ProfilingManager does.
    pub is_redacted: bool,
    /// In a trace of several machines, the guest that was read in place of the host.
    pub guest_machine: Option<u32>,
    /// Whether the file stops in the middle of a record.
    pub cut_short: bool,
    /// Whether the recorder's closing records are there, so that nothing is missing at the end.
    pub closed: bool,
    /// Data that the device or the recorder lost.
    pub losses: Vec<Loss>,
    /// Records that could not be read.
    pub unreadable: Counters,
    /// From each of these times on, what to add to get the time since 1970 in UTC.
    pub(crate) wall_clock_offsets: Vec<(Time, Time)>,
    /// What turns the raw monotonic clock into time since boot.
    pub(crate) raw_clock_offset: Time,
}

impl Info {
    /// The time since 1970 in UTC at a time of the trace, if it recorded the wall clock.
    pub fn wall_clock(&self, time: Time) -> Option<Time> {
        let known = self.wall_clock_offsets.partition_point(|&(since, _)| since <= time);
        self.wall_clock_offsets.get(known.saturating_sub(1)).map(|&(_, offset)| time + offset)
    }
}

/// An installed package.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Package {
    /// Its name.
    pub name: String,
    /// Its uid for the first user.
    pub uid: u32,
    /// Whether it is a debuggable build.
    pub debuggable: bool,
    /// Whether the shell may profile it.
    pub profileable: bool,
    /// Its version code.
    pub version_code: i64,
}

/// Data that is not in the trace although it was asked for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Loss {
    /// Where it was lost.
    pub kind: LossKind,
    /// When, if that is known.
    pub span: Option<Span>,
}

/// Where data was lost.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum LossKind {
    /// A CPU's buffer in the kernel overflowed before it was read.
    KernelBuffer,
    /// The trace buffer wrapped around, so the beginning is gone.
    BeginningOverwritten,
    /// The trace buffer filled up, so the end is gone.
    EndDiscarded,
    /// A producer did not answer the last flush in time, so what it still held may be missing.
    LastFlushFailed,
    /// A writer or the tracing service dropped packets.
    PacketsDropped,
    /// Nothing was recorded between two streams of one file.
    BetweenStreams,
    /// A part of the file is damaged.
    Damaged,
    /// The file is cut short, and some CPUs' events end before the others'.
    CutShort,
}

impl Loss {
    pub(crate) fn during(kind: LossKind, span: Span) -> Self {
        Self { kind, span: Some(span) }
    }

    pub(crate) fn at_unknown_time(kind: LossKind) -> Self {
        Self { kind, span: None }
    }
}
