//! Defines a trace's metadata: the device, its packages, and the data that was lost.

use std::collections::BTreeSet;

use super::Cpus;
use super::atoms::StartAtom;
use crate::{Counters, Span, Time};

/// The metadata of a trace and of the device that recorded it.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Info {
    /// The span from the first event to the last.
    pub span: Span,
    /// The device's API level.
    pub api_level: Option<u32>,
    /// The device's build fingerprint.
    pub fingerprint: Option<String>,
    /// The requested atrace categories, if the trace contains its config.
    pub atrace_categories: Option<Vec<String>>,
    /// The installed packages.
    pub packages: Vec<Package>,
    /// The CPUs' frequencies.
    pub cpus: Cpus,
    /// The number of atrace markers and track events.
    pub markers: u64,
    /// Whether the trace contains context switches.
    pub has_scheduler: bool,
    /// Whether the trace contains binder transactions.
    pub has_binder: bool,
    /// The kinds of Winscope data in the trace, such as `SurfaceFlinger layers`.
    #[doc(hidden)]
    pub winscope: BTreeSet<&'static str>,
    /// Whether stack sampling ran or was requested during the trace.
    pub is_sampled: bool,
    /// Whether the trace was redacted to one app, as ProfilingManager does.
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
    /// Whether the recorder was given a `print_filter`, which drops markers by their text.
    pub filters_markers: bool,
    #[doc(hidden)]
    pub start_atoms: Vec<StartAtom>,
    #[doc(hidden)]
    pub to_monotonic: ClockOffsets,
    /// Each time from which an offset applies, and that offset to Unix time.
    pub(crate) wall_clock_offsets: Vec<(Time, Time)>,
    /// The offset from the raw monotonic clock to boot time.
    pub(crate) raw_clock_offset: Time,
}

impl Info {
    pub(crate) const WINDOW_STATES: &str = "window manager states";

    /// Whether the trace has the `android.windowmanager` data source.
    #[doc(hidden)]
    pub fn has_window_states(&self) -> bool {
        self.winscope.contains(Self::WINDOW_STATES)
    }

    /// Converts a trace time to Unix time. Returns None if the trace has no wall clock.
    pub fn wall_clock(&self, time: Time) -> Option<Time> {
        convert(&self.wall_clock_offsets, time)
    }

    /// Records a loss, unless it repeats the last one.
    pub(crate) fn add_loss(&mut self, kind: LossKind, span: Option<Span>) {
        let loss = Loss { kind, span, cpu: None };
        self.losses.extend((self.losses.last() != Some(&loss)).then_some(loss));
    }

    /// Records a loss of one CPU's events.
    pub(crate) fn add_loss_on(&mut self, cpu: u32, kind: LossKind, span: Span) {
        self.losses.push(Loss { kind, span: Some(span), cpu: Some(cpu) });
    }
}

/// Each trace time from which an offset to another clock applies, and that offset.
#[derive(Debug, Clone, Default)]
pub struct ClockOffsets(pub(crate) Vec<(Time, Time)>);

impl ClockOffsets {
    /// Converts a trace time. Returns None if the trace does not have the other clock.
    pub fn convert(&self, time: Time) -> Option<Time> {
        convert(&self.0, time)
    }
}

fn convert(offsets: &[(Time, Time)], time: Time) -> Option<Time> {
    let known = offsets.partition_point(|&(since, _)| since <= time);
    offsets.get(known.saturating_sub(1)).map(|&(_, offset)| time + offset)
}

/// An installed package.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Package {
    /// The package name.
    pub name: String,
    /// The package's uid for the first user.
    pub uid: u32,
    /// Whether it is a debuggable build.
    pub debuggable: bool,
    /// Whether the shell may profile it.
    pub profileable: bool,
    /// The package's version code.
    pub version_code: i64,
}

/// Data that was requested but is missing from the trace.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Loss {
    /// Where it was lost.
    pub kind: LossKind,
    /// The span of the loss, if known.
    pub span: Option<Span>,
    /// The CPU whose events were lost, or None if they may be any CPU's.
    pub cpu: Option<u32>,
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
    /// A producer did not answer the last flush in time, so its buffered data may be missing.
    LastFlushFailed,
    /// A writer or the tracing service dropped packets.
    PacketsDropped,
    /// Nothing was recorded between two streams of one file.
    BetweenStreams,
    /// A part of the file is damaged.
    Damaged,
    /// The file is truncated, and some CPUs' events end earlier than others'.
    CutShort,
    /// A CPU's context switches and wake-ups are damaged, but its markers are not.
    SchedulerDamaged,
    /// An event has a corrupt timestamp, and it is not known which.
    Misplaced,
}
