//! Adds up stacks in a tree of calls, and totals each method's time.

use std::cmp::Reverse;
use std::rc::Rc;

use amsa_parsers::Time;
use amsa_reports::answer::{FlameFrame, FrameKind, MethodTime, StackTimes, add_stack};
use foldhash::HashMap;

use super::stacks::ResolvedFrame;
use crate::evidence::ToNanos;
use crate::model::Libraries;

/// Once a tree has this many calls, a new one counts towards its caller.
const MOST_CALLS: usize = 1 << 20;
const MOST_METHODS: usize = 30;

/// A call with a smaller share of the time is not drawn.
const LEAST_DRAWN_SHARE: i64 = 1000;

/// The index of the call that all stacks begin in. It has no frame.
pub(super) const ROOT: usize = 0;

/// All the calls that one caller makes to one method.
#[derive(Default)]
pub(super) struct Call {
    pub caller: usize,
    /// An index into the tree's frames.
    pub frame: usize,
    /// The time outside its callees, and the part of that which is known to be off the CPU.
    pub own: Time,
    pub off_cpu: Time,
    /// The time with its callees.
    pub total: Time,
}

/// A caller always precedes its callees in `calls`, so no walk needs recursion.
pub(super) struct CallTree {
    pub frames: Vec<Rc<ResolvedFrame>>,
    pub calls: Vec<Call>,
    /// The time that no sample covers.
    pub unsampled: Time,
    frame_ids: HashMap<String, usize>,
    callees: HashMap<(u32, u32), u32>,
}

impl CallTree {
    pub fn new() -> Self {
        let (frames, root, unsampled, frame_ids, callees) = Default::default();
        Self { frames, calls: vec![root], unsampled, frame_ids, callees }
    }

    /// Frames with one name are merged, such as a method's interpreted and compiled code.
    pub fn intern(&mut self, frame: &Rc<ResolvedFrame>) -> usize {
        self.frame_ids.get(&frame.name).copied().unwrap_or_else(|| {
            self.frame_ids.insert(frame.name.clone(), self.frames.len());
            self.frames.push(Rc::clone(frame));
            self.frames.len() - 1
        })
    }

    /// Returns the call from `caller` to `frame`. Direct recursion stays in the same call.
    pub fn enter(&mut self, caller: usize, frame: usize) -> usize {
        let key = (caller as u32, frame as u32);
        if let Some(&known) = self.callees.get(&key) {
            return known as usize;
        } else if self.calls.len() >= MOST_CALLS
            || caller != ROOT && self.calls[caller].frame == frame
        {
            return caller;
        }
        self.callees.insert(key, self.calls.len() as u32);
        self.calls.push(Call { caller, frame, ..Call::default() });
        self.calls.len() - 1
    }

    /// Computes the totals. Call it once, after all time has been added.
    pub fn finish(mut self) -> Self {
        self.callees = HashMap::default();
        self.calls.iter_mut().for_each(|call| call.total = call.own);
        for at in (1..self.calls.len()).rev() {
            let Call { caller, total, .. } = self.calls[at];
            self.calls[caller].total += total;
        }
        self
    }

    pub fn duration(&self) -> Time {
        self.calls[ROOT].total + self.unsampled
    }

    /// Returns each call but the root, with its index.
    pub fn each(&self) -> impl Iterator<Item = (usize, &Call)> {
        self.calls.iter().enumerate().skip(1)
    }

    /// Returns the frames from a call outwards.
    pub fn stack(&self, call: usize) -> impl Iterator<Item = &ResolvedFrame> {
        let calls = std::iter::successors(Some(call), |&at| Some(self.calls[at].caller));
        calls.take_while(|&at| at != ROOT).map(|at| &*self.frames[self.calls[at].frame])
    }

    /// Returns the costliest methods of the app and its libraries, each with all that it calls.
    pub fn methods(&self, libraries: &Libraries) -> Vec<MethodTime> {
        // In a depth-first order, each call is followed by its callees, which end at `ends`.
        let mut sizes = vec![1; self.calls.len()];
        (1..sizes.len()).rev().for_each(|at| sizes[self.calls[at].caller] += sizes[at]);
        let (mut order, mut ends) = (vec![ROOT; sizes.len()], vec![1; sizes.len()]);
        for (at, call) in self.each() {
            let position = ends[call.caller];
            (order[position], ends[at]) = (at, position + 1);
            ends[call.caller] += sizes[at];
        }
        // A call inside another call to the same method is already counted.
        let mut totals = vec![(Time::ZERO, 0); self.frames.len()];
        for (position, &at) in order.iter().enumerate().skip(1) {
            let (total, counted_until) = &mut totals[self.calls[at].frame];
            if position >= *counted_until {
                (*total, *counted_until) = (*total + self.calls[at].total, ends[at]);
            }
        }
        let all = self.frames.iter().zip(totals).map(|(frame, (total, _))| (frame, total));
        let mut own = Vec::from_iter(all.filter(|it| it.0.origin.is_some() && it.1 > Time::ZERO));
        own.sort_by_key(|&(_, total)| Reverse(total));
        let methods = own.into_iter().take(MOST_METHODS).map(|(frame, total)| MethodTime {
            name: frame.name.clone(),
            estimated_ns: total.nanos(),
            library: frame
                .library_in(libraries)
                .map(|it| it.name.clone())
                .or(frame.library.clone()),
        });
        methods.collect()
    }

    /// Returns the stacks of a flame graph, which add up to the duration.
    pub fn flame_stacks(&self) -> StackTimes {
        let least = Time((self.duration().0 / LEAST_DRAWN_SHARE).max(1));
        let mut rest = Vec::from_iter(self.calls.iter().map(|call| call.total));
        let drawn = || self.each().filter(|(_, call)| call.total >= least);
        drawn().for_each(|(_, call)| rest[call.caller] = rest[call.caller] - call.total);
        let mut stacks = StackTimes::new();
        let mut add = |at: usize, leaf: &str, time: Time| {
            if time > Time::ZERO {
                let frames = self.stack(at).map(|it| FlameFrame::new(&it.name, FrameKind::Method));
                let leaf = FlameFrame::of_cause(leaf, None);
                let mut stack = Vec::from_iter([leaf].into_iter().chain(frames));
                stack.reverse();
                add_stack(&mut stacks, stack, time.nanos());
            }
        };
        for (at, call) in [(ROOT, &self.calls[ROOT])].into_iter().chain(drawn()) {
            add(at, "Off the CPU", call.off_cpu);
            add(at, "Self and short calls", rest[at] - call.off_cpu);
        }
        add(ROOT, "Not sampled", self.unsampled);
        stacks
    }
}
