//! Pairs begin and end markers into slices.

use foldhash::HashMap;

use super::marker::{Action, Timed};
use super::{NameId, Pid};
use crate::{Time, limits};

/// A named time span in a process.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Slice {
    /// The slice's name. Look it up in the window's names.
    pub name: NameId,
    /// How it was marked.
    pub kind: SliceKind,
    /// The process that wrote it. It is zero for the kernel's work outside any other slice.
    pub pid: Pid,
    /// The thread that began it.
    pub tid: Pid,
    /// When it began.
    pub begin: Time,
    /// When it ended, or None if the end was not recorded.
    pub end: Option<Time>,
    /// The thread that ended it, or zero. This differs from `tid` only for an async slice.
    pub end_tid: Pid,
    /// The index, in the same list, of the enclosing slice on the same thread.
    pub parent: Option<u32>,
}

/// How a slice was marked.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SliceKind {
    /// Begun and ended by one thread, and nested among that thread's others.
    Thread,
    /// Begun and ended by any threads of a process.
    Async,
    /// A single moment.
    Instant,
    /// The end of an async slice whose beginning is missing.
    LoneEnd,
}

impl Slice {
    /// Returns the slice's duration, or None if it has no end.
    pub fn duration(&self) -> Option<Time> {
        self.end.map(|end| end - self.begin)
    }
}

#[derive(Default)]
struct OpenSlices {
    open: Vec<u32>,
    /// The number of open slices beyond the depth limit. Their ends must not close other slices.
    skipped: usize,
    /// The kernel's slice, if it was the thread's last marker.
    in_kernel: Option<usize>,
}

impl OpenSlices {
    fn pop(&mut self) -> Option<u32> {
        self.in_kernel = None;
        self.open.pop()
    }
}

/// Whether the markers include the ends of thread slices, which are needed to infer nesting.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Nesting {
    Known,
    Unknown,
}

/// The slices that markers form, and the markers that form none.
pub(super) struct Paired {
    /// In start order.
    pub slices: Vec<Slice>,
    /// The number of slices that were too deep to keep.
    pub too_deep: usize,
    /// The thread and the time of each end that had no slice to close.
    pub unmatched_ends: Vec<(Pid, Time)>,
}

/// Builds slices from markers in time order.
pub(super) fn pair(markers: &[Timed], nesting: Nesting) -> Paired {
    let (mut too_deep, mut unmatched_ends) = (0, Vec::new());
    let mut slices: Vec<Slice> = Vec::with_capacity(markers.len() / 2);
    let mut stacks = HashMap::<Pid, OpenSlices>::default();
    let mut open_async = HashMap::<(Pid, u64), Vec<usize>>::default();
    for &Timed { time, tid, marker } in markers {
        let (name, pid) = (marker.name, marker.pid);
        let new = |kind, end: Option<Time>, parent| {
            let end_tid = end.map_or(0, |_| tid);
            Slice { name, kind, pid, tid, begin: time, end, end_tid, parent }
        };
        let close = |slice: &mut Slice| (slice.end, slice.end_tid) = (Some(time), tid);
        match marker.action {
            Action::Begin if nesting == Nesting::Unknown => {
                slices.push(new(SliceKind::Thread, None, None));
            }
            Action::Begin => {
                let stack = stacks.entry(tid).or_default();
                stack.in_kernel = None;
                if stack.open.len() >= limits::SLICE_DEPTH {
                    stack.skipped += 1;
                    too_deep += 1;
                    continue;
                }
                let parent = stack.open.last().copied();
                stack.open.push(slices.len() as u32);
                slices.push(new(SliceKind::Thread, None, parent));
            }
            Action::End => match stacks.get_mut(&tid) {
                Some(stack) if stack.skipped > 0 => stack.skipped -= 1,
                stack => match stack.and_then(OpenSlices::pop) {
                    Some(open) => close(&mut slices[open as usize]),
                    None => unmatched_ends.push((tid, time)),
                },
            },
            // It stays off the stack, and is empty until it ends, so a lost event harms no other slice.
            Action::KernelBegin => {
                let stack = stacks.entry(tid).or_default();
                let parent = stack.open.last().copied();
                let pid = parent.map_or(0, |at| slices[at as usize].pid);
                stack.in_kernel = Some(slices.len());
                slices.push(Slice { pid, ..new(SliceKind::Thread, Some(time), parent) });
            }
            Action::KernelEnd => {
                if let Some(open) = stacks.get_mut(&tid).and_then(|it| it.in_kernel.take()) {
                    close(&mut slices[open]);
                }
            }
            Action::Instant => slices.push(new(SliceKind::Instant, Some(time), None)),
            Action::AsyncBegin(key) => {
                open_async.entry((pid, key)).or_default().push(slices.len());
                slices.push(new(SliceKind::Async, None, None));
            }
            // The end closes the latest slice with this key. Any earlier one was abandoned.
            Action::AsyncEnd(key) => match open_async.get_mut(&(pid, key)).and_then(Vec::pop) {
                Some(open) => close(&mut slices[open]),
                None => slices.push(new(SliceKind::LoneEnd, Some(time), None)),
            },
            Action::Gap => stacks = HashMap::default(),
        }
    }
    Paired { slices, too_deep, unmatched_ends }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::records::marker::{self, MarkerList};

    fn ends(markers: &[(Pid, &str)]) -> Vec<Option<i64>> {
        let mut list = MarkerList::default();
        for (time, (tid, text)) in markers.iter().enumerate() {
            list.push(Time(time as i64), *tid, marker::parse(text.as_bytes()).unwrap());
        }
        let slices = pair(&list.markers, Nesting::Known).slices;
        slices.iter().map(|slice| slice.end.map(|end| end.0)).collect()
    }

    #[test]
    fn ends_close_the_innermost_slice_of_their_own_thread() {
        let markers = [(1, "E"), (1, "B|1|a"), (1, "B|1|b"), (2, "B|1|c"), (1, "E"), (1, "E")];
        assert_eq!(ends(&markers), [Some(5), Some(4), None]);
    }

    #[test]
    fn an_abandoned_async_slice_does_not_take_a_later_end() {
        assert_eq!(ends(&[(1, "S|1|a|0"), (1, "S|1|a|0"), (2, "F|1|a|0")]), [None, Some(2)]);
    }

    #[test]
    fn slices_past_the_depth_limit_leave_the_others_right() {
        let depth = limits::SLICE_DEPTH + 5;
        let markers = [vec![(1, "B|1|a"); depth], vec![(1, "E"); depth]].concat();
        let ends = ends(&markers);
        assert_eq!((ends.len(), ends[0]), (limits::SLICE_DEPTH, Some(2 * depth as i64 - 1)));
    }
}
