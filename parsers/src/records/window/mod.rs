//! Defines a window: one time span of a trace, decoded in full.

mod builder;

use foldhash::HashMap;

use super::event::KernelEvent;
use super::marker::MarkerList;
use super::slices::{self, Nesting, Slice};
use super::{NameId, Names, Pid};
use crate::Time;
pub(crate) use builder::WindowBuilder;

/// How much of a window to decode.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Detail {
    /// All slices, and the scheduler and binder events.
    Everything,
    /// Only the slices of this process.
    SlicesOf(Pid),
}

/// The slices and kernel events of a time span, each in time order.
#[derive(Debug, Default)]
pub struct Window {
    names: Names,
    slices: Vec<Slice>,
    too_deep: usize,
    unmatched_ends: Vec<(Pid, Time)>,
    kernel_events: Vec<KernelEvent>,
    thread_names: HashMap<Pid, NameId>,
    owners: HashMap<Pid, Pid>,
}

impl Window {
    pub(crate) fn of_landmarks(mut list: MarkerList) -> Self {
        list.sort();
        let slices = slices::pair(&list.markers, Nesting::Unknown).slices;
        Self { names: list.names, slices, ..Self::default() }
    }

    /// Returns the slices, ordered by start time.
    pub fn slices(&self) -> &[Slice] {
        &self.slices
    }

    /// Returns how many slices were dropped for exceeding [`crate::limits::SLICE_DEPTH`].
    pub fn slices_too_deep(&self) -> usize {
        self.too_deep
    }

    /// Returns the thread and the time of each end marker that closed no slice. Its slice began
    /// before the window, or its beginning was lost.
    pub fn unmatched_ends(&self) -> &[(Pid, Time)] {
        &self.unmatched_ends
    }

    /// Returns the scheduler and binder events.
    pub fn kernel_events(&self) -> &[KernelEvent] {
        &self.kernel_events
    }

    /// Returns the table of slice names.
    pub fn names(&self) -> &Names {
        &self.names
    }

    /// Returns the name for `id`.
    pub fn name(&self, id: NameId) -> &str {
        self.names.get(id)
    }

    /// Returns the kernel's latest name for a thread that ran in the window.
    pub fn thread_name(&self, tid: Pid) -> Option<&str> {
        self.thread_names.get(&tid).map(|&id| self.name(id)).filter(|name| !name.is_empty())
    }

    /// Returns a thread's process, if the window's own events show it.
    pub fn owner(&self, tid: Pid) -> Option<Pid> {
        self.owners.get(&tid).copied()
    }
}
