//! Pairs begin and end markers into slices.

use foldhash::HashMap;

use super::marker::{Action, Timed};
use super::{NameId, Pid};
use crate::{Time, limits};

/// A named stretch of time in a process.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Slice {
    /// Its name.
    pub name: NameId,
    /// How it was marked.
    pub kind: SliceKind,
    /// The process that wrote it.
    pub pid: Pid,
    /// The thread that began it.
    pub tid: Pid,
    /// When it began.
    pub begin: Time,
    /// When it ended, if that was seen.
    pub end: Option<Time>,
    /// The thread that ended it, or zero. Only for an async slice can it be another than `tid`.
    pub end_tid: Pid,
    /// The position, among the same slices, of the one that encloses it on its thread.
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
    /// The end of an async slice whose begin is not there.
    LoneEnd,
}

impl Slice {
    /// Its length, if it ended.
    pub fn duration(&self) -> Option<Time> {
        self.end.map(|end| end - self.begin)
    }
}

#[derive(Default)]
struct Stack {
    open: Vec<u32>,
    /// Begins past the depth limit, whose ends must not close anything.
    passed_over: usize,
}

/// Whether the markers include the ends of thread slices, without which nesting cannot be told.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Nesting {
    Known,
    Unknown,
}

/// Makes slices, in order of their begins, from markers in time order. Also counts those that
/// were too deep to keep.
pub(super) fn pair(markers: &[Timed], nesting: Nesting) -> (Vec<Slice>, usize) {
    let mut too_deep = 0;
    let mut slices: Vec<Slice> = Vec::with_capacity(markers.len() / 2);
    let mut stacks = HashMap::<Pid, Stack>::default();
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
                if stack.open.len() >= limits::SLICE_DEPTH {
                    stack.passed_over += 1;
                    too_deep += 1;
                    continue;
                }
                let parent = stack.open.last().copied();
                stack.open.push(slices.len() as u32);
                slices.push(new(SliceKind::Thread, None, parent));
            }
            Action::End => match stacks.get_mut(&tid) {
                Some(stack) if stack.passed_over > 0 => stack.passed_over -= 1,
                Some(stack) => {
                    if let Some(open) = stack.open.pop() {
                        close(&mut slices[open as usize]);
                    }
                }
                None => {}
            },
            Action::Instant => slices.push(new(SliceKind::Instant, Some(time), None)),
            Action::AsyncBegin(key) => {
                open_async.entry((pid, key)).or_default().push(slices.len());
                slices.push(new(SliceKind::Async, None, None));
            }
            // The latest begin takes the end: an earlier one with the same key was abandoned.
            Action::AsyncEnd(key) => match open_async.get_mut(&(pid, key)).and_then(Vec::pop) {
                Some(open) => close(&mut slices[open]),
                None => slices.push(new(SliceKind::LoneEnd, Some(time), None)),
            },
            Action::Gap => stacks = HashMap::default(),
        }
    }
    (slices, too_deep)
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
        pair(&list.markers, Nesting::Known)
            .0
            .iter()
            .map(|slice| slice.end.map(|end| end.0))
            .collect()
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
