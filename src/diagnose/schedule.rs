//! What the scheduler did with threads.

use amsa_parsers::trace::{KernelEvent, KernelEventKind, Pid, ThreadState, Waker};
use amsa_parsers::{Span, Time};
use amsa_reports::answer::ThreadTimes;
use foldhash::HashMap;

use crate::units::ToNanos;

/// A stretch that a thread spent in one state.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stretch {
    pub span: Span,
    pub state: ThreadState,
    /// Whether it waited for I/O, if the kernel said.
    pub io_wait: Option<bool>,
    /// What ended it, and the thread that held that CPU.
    pub woken_by: Option<(Waker, Option<Pid>)>,
}

impl Stretch {
    pub fn is_blocked(&self) -> bool {
        matches!(self.state, ThreadState::Sleeping | ThreadState::Uninterruptible)
    }
}

/// One thread's states, in order and without gaps.
pub(super) struct Timeline(Vec<Stretch>);

impl Timeline {
    /// `existed` says that the thread is older than the events, so it slept until it was first woken.
    pub fn of(events: &[KernelEvent], tid: Pid, existed: bool) -> Self {
        let stretch = |begin, state| Stretch {
            span: Span::new(begin, Time::MAX),
            state,
            io_wait: None,
            woken_by: None,
        };
        let mut stretches: Vec<Stretch> =
            existed.then(|| stretch(Time::MIN, ThreadState::Sleeping)).into_iter().collect();
        for event in events {
            let state = match event.kind {
                KernelEventKind::Switch { next, .. } if next == tid => ThreadState::Running,
                KernelEventKind::Switch { left_as, .. } if event.tid == Some(tid) => {
                    if let [only] = &mut stretches[..]
                        && only.span.begin == Time::MIN
                    {
                        only.state = ThreadState::Running;
                    }
                    left_as
                }
                KernelEventKind::Birth { born } if born == tid => {
                    stretches.clear();
                    ThreadState::Runnable
                }
                KernelEventKind::Wake { woken, by } if woken == tid => match stretches.last_mut() {
                    Some(last) if !last.is_blocked() => continue,
                    last => {
                        last.into_iter().for_each(|last| last.woken_by = Some((by, event.tid)));
                        ThreadState::Runnable
                    }
                },
                KernelEventKind::BlockedReason { blocked, io_wait } if blocked == tid => {
                    let latest = stretches.iter_mut().rev().take(3).find(|it| it.is_blocked());
                    latest.into_iter().for_each(|latest| latest.io_wait = Some(io_wait));
                    continue;
                }
                _ => continue,
            };
            if let Some(last) = stretches.last_mut() {
                last.span.end = event.time;
            }
            stretches.push(stretch(event.time, state));
        }
        Self(stretches)
    }

    /// The stretches in `span`, cut to it.
    pub fn during(&self, span: Span) -> impl Iterator<Item = Stretch> {
        let from = &self.0[self.0.partition_point(|it| it.span.end <= span.begin)..];
        from.iter()
            .take_while(move |it| it.span.begin < span.end)
            .map(move |it| Stretch { span: it.span.intersection(span), ..*it })
    }

    pub fn time(&self, span: Span, counts: impl Fn(&Stretch) -> bool) -> Time {
        self.during(span).filter(counts).map(|it| it.span.duration()).sum()
    }

    pub fn times(&self, span: Span) -> ThreadTimes {
        let time_in = |state| self.time(span, |it| it.state == state).nanos();
        ThreadTimes {
            running_ns: time_in(ThreadState::Running),
            runnable_ns: time_in(ThreadState::Runnable),
            sleeping_ns: time_in(ThreadState::Sleeping),
            uninterruptible_ns: time_in(ThreadState::Uninterruptible),
        }
    }

    /// Unknown if the thread was blocked in the kernel and the reasons were not recorded.
    pub fn io_wait(&self, span: Span) -> Option<Time> {
        let mut in_kernel =
            self.0.iter().filter(|it| it.state == ThreadState::Uninterruptible).peekable();
        let is_known = in_kernel.peek().is_none() || in_kernel.any(|it| it.io_wait.is_some());
        is_known.then(|| self.time(span, |it| it.io_wait == Some(true)))
    }
}

/// How long each thread ran in `span`, in order of their ids. The idle thread is left out.
pub(super) fn cpu_times(events: &[KernelEvent], span: Span) -> Vec<(Pid, Time)> {
    let mut holders = HashMap::<u32, (Pid, Time)>::default();
    let mut times = HashMap::<Pid, Time>::default();
    let mut credit = |(tid, since), until| {
        *times.entry(tid).or_default() += Span::new(since, until).intersection(span).duration()
    };
    for event in events {
        if let KernelEventKind::Switch { next, .. } = event.kind
            && let Some(holder) = holders.insert(event.cpu, (next, event.time))
        {
            credit(holder, event.time);
        }
    }
    holders.into_values().for_each(|holder| credit(holder, span.end));
    let mut times: Vec<_> =
        times.into_iter().filter(|&(tid, time)| tid != 0 && time > Time::ZERO).collect();
    times.sort_unstable();
    times
}
