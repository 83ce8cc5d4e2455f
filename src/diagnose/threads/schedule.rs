//! Rebuilds each thread's scheduling states from kernel events, and finds who woke it.

use amsa_parsers::trace::{KernelEvent, KernelEventKind, NameId, Pid, ThreadState, Waker};
use amsa_parsers::{Span, Time};
use amsa_reports::answer::ThreadTimes;
use foldhash::HashMap;

use crate::evidence::ToNanos;
use crate::evidence::binder::Transactions;

/// An event can still refer to a sleep that is this many intervals back.
const RECENT: usize = 6;

/// An interval that a thread spent in one state.
#[derive(Debug, Clone, Copy)]
pub(crate) struct StateInterval {
    pub span: Span,
    pub state: ThreadState,
    /// The CPU on which the thread ran, or on which it ran next.
    pub cpu: u32,
    /// Whether the thread waited for I/O. None if the kernel did not report it.
    pub io_wait: Option<bool>,
    pub function: Option<KernelFunction>,
    /// Whether the thread is waiting for the reply to a binder call.
    pub in_call: bool,
    pub wake: Option<Wake>,
}

/// Where in the kernel a thread was blocked.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum KernelFunction {
    Named(NameId),
    /// The trace names no function, but the thread finished a cgroup move right after it woke.
    ControlGroupMove,
}

/// The wake-up that ended a sleep.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Wake {
    /// This is earlier than the end of the sleep if the wake-up event itself is missing.
    pub time: Time,
    /// The event's position, which orders events that have the same timestamp.
    pub order: usize,
    pub by: Waker,
    /// The thread that was running on the waking CPU.
    pub tid: Option<Pid>,
    /// Whether that thread sent a binder transaction that the sleeper then received.
    pub is_binder: bool,
}

pub(crate) enum WakeSource {
    Thread(Pid),
    Interrupt,
}

impl Wake {
    pub fn source(self) -> Option<WakeSource> {
        match (self.by, self.tid) {
            // A wake-up from the idle thread always comes from an interrupt.
            (Waker::Interrupt, _) | (Waker::Thread | Waker::ThreadOrInterrupt, Some(0)) => {
                Some(WakeSource::Interrupt)
            }
            (Waker::Thread | Waker::ThreadOrInterrupt, tid) => tid.map(WakeSource::Thread),
            _ => None,
        }
    }
}

impl StateInterval {
    fn new(begin: Time, state: ThreadState, cpu: u32) -> Self {
        let span = Span::new(begin, Time::MAX);
        Self { span, state, cpu, io_wait: None, function: None, in_call: false, wake: None }
    }

    pub fn is_blocked(&self) -> bool {
        matches!(self.state, ThreadState::Sleeping | ThreadState::Uninterruptible)
    }

    /// Whether this is the interval before the thread's first event.
    pub fn is_first(&self) -> bool {
        self.span.begin == Time::MIN
    }
}

/// One thread's states, in order and without gaps. Until its first event it counts as asleep.
#[derive(Debug, Clone)]
pub(crate) struct ThreadTimeline {
    intervals: Vec<StateInterval>,
    /// Whether the trace shows the thread's creation, which then ends the first interval.
    was_created: bool,
    has_sent_call: bool,
    /// A wake-up that arrived while the thread was still going to sleep.
    early_wake: Option<Wake>,
}

impl Default for ThreadTimeline {
    fn default() -> Self {
        Self {
            intervals: vec![StateInterval::new(Time::MIN, ThreadState::Sleeping, 0)],
            was_created: false,
            has_sent_call: false,
            early_wake: None,
        }
    }
}

/// The kernel events of a window, grouped by the threads that they concern.
pub(super) struct Schedule<'a> {
    events: &'a [KernelEvent],
    /// Each thread's positions in `events`. The idle thread is left out.
    pub by_thread: HashMap<Pid, Vec<u32>>,
    pub transactions: Transactions,
    /// Each new thread and its creator, in order.
    pub births: Vec<(Pid, Pid)>,
}

impl<'a> Schedule<'a> {
    pub fn of(events: &'a [KernelEvent]) -> Self {
        let mut by_thread = HashMap::<_, Vec<_>>::default();
        let (mut transactions, mut births) = (Transactions::default(), Vec::new());
        for (position, event) in (0..).zip(events) {
            let about = match event.kind {
                KernelEventKind::Switch { next, .. } => {
                    [event.tid.filter(|&it| it != next), Some(next)]
                }
                KernelEventKind::Birth { born } => {
                    births.extend(event.tid.map(|creator| (born, creator)));
                    [Some(born), None]
                }
                KernelEventKind::Wake { woken: tid, .. }
                | KernelEventKind::BlockedReason { blocked: tid, .. }
                | KernelEventKind::BlockedIn { blocked: tid, .. } => [Some(tid), None],
                _ => {
                    transactions.add(position as usize, event);
                    [event.tid, None]
                }
            };
            for tid in about.into_iter().flatten().filter(|&tid| tid != 0) {
                by_thread.entry(tid).or_insert_with(|| Vec::with_capacity(64)).push(position);
            }
        }
        Self { events, by_thread, transactions, births }
    }

    /// Returns the events that concern a thread, each with its position.
    pub fn events_of(&self, tid: Pid) -> impl ExactSizeIterator<Item = (usize, &KernelEvent)> {
        let positions = self.by_thread.get(&tid).map_or(&[][..], Vec::as_slice);
        positions.iter().map(|&position| (position as usize, &self.events[position as usize]))
    }

    pub fn timeline(&self, tid: Pid) -> ThreadTimeline {
        let (events, mut timeline) = (self.events_of(tid), ThreadTimeline::default());
        timeline.intervals.reserve(events.len());
        events.for_each(|(position, _)| self.apply(position, tid, &mut timeline));
        timeline
    }

    fn wake(&self, order: usize, by: Waker) -> Wake {
        let KernelEvent { time, tid, .. } = self.events[order];
        Wake { time, order, by, tid, is_binder: false }
    }

    fn apply(&self, position: usize, tid: Pid, timeline: &mut ThreadTimeline) {
        let KernelEvent { time, cpu, kind, .. } = self.events[position];
        match kind {
            KernelEventKind::Switch { next, .. } if next == tid => timeline.enter_cpu(time, cpu),
            KernelEventKind::Switch { left_as, .. } => {
                timeline.leave_cpu(StateInterval::new(time, left_as, cpu));
            }
            KernelEventKind::Wake { by, .. } => timeline.wake(self.wake(position, by)),
            KernelEventKind::Birth { .. } => {
                *timeline = ThreadTimeline { was_created: true, ..ThreadTimeline::default() };
                timeline.wake(self.wake(position, Waker::Thread));
            }
            KernelEventKind::BlockedReason { io_wait, .. } => {
                timeline.update_recent(StateInterval::is_blocked, |block| {
                    block.io_wait = Some(io_wait)
                });
            }
            KernelEventKind::BlockedIn { function, .. } => {
                let function = Some(KernelFunction::Named(function));
                timeline
                    .update_recent(StateInterval::is_blocked, |block| block.function = function);
            }
            KernelEventKind::ControlGroupMove => timeline.move_control_group(time),
            KernelEventKind::BinderSend { reply, one_way, .. } => {
                timeline.has_sent_call |= !reply && !one_way;
            }
            KernelEventKind::BinderReceive { id } => {
                timeline.receive(self.transactions.with_id(id).map(|sent| {
                    let wake = self.wake(sent.position, Waker::Thread);
                    (Wake { is_binder: true, ..wake }, sent.is_reply)
                }));
            }
            _ => {}
        }
    }
}

impl ThreadTimeline {
    fn current(&mut self) -> &mut StateInterval {
        self.intervals.last_mut().expect("a timeline begins with one stretch")
    }

    fn begin(&mut self, interval: StateInterval) {
        self.current().span.end = interval.span.begin;
        self.intervals.push(interval);
    }

    /// Changes the latest interval that passes `test`, if it is among the last [`RECENT`].
    fn update_recent(
        &mut self,
        test: impl Fn(&StateInterval) -> bool,
        change: impl FnOnce(&mut StateInterval),
    ) {
        if let Some(latest) = self.intervals.iter_mut().rev().take(RECENT).find(|it| test(it)) {
            change(latest);
        }
    }

    fn leave_cpu(&mut self, mut interval: StateInterval) {
        if let [only] = &mut self.intervals[..] {
            (only.state, only.cpu) = (ThreadState::Running, interval.cpu);
        }
        interval.in_call =
            interval.state == ThreadState::Sleeping && std::mem::take(&mut self.has_sent_call);
        self.begin(interval);
    }

    fn enter_cpu(&mut self, time: Time, cpu: u32) {
        let (early, current) = (self.early_wake.take(), self.current());
        if current.is_blocked() {
            current.wake = early;
        }
        if current.state != ThreadState::Running {
            current.cpu = cpu;
        }
        self.begin(StateInterval::new(time, ThreadState::Running, cpu));
    }

    fn wake(&mut self, wake: Wake) {
        let early = self.early_wake.take();
        match self.current() {
            current if current.is_blocked() => {
                // `sched_wakeup` only confirms the `sched_waking` before it.
                let reported = early.filter(|_| wake.by == Waker::Unknown).unwrap_or(wake);
                current.wake = Some(Wake { time: wake.time, ..reported });
                let cpu = current.cpu;
                self.begin(StateInterval::new(wake.time, ThreadState::Runnable, cpu));
            }
            current if current.state == ThreadState::Running => self.early_wake = Some(wake),
            _ => {}
        }
    }

    fn move_control_group(&mut self, time: Time) {
        const AT_ONCE: Time = Time::from_millis(2);
        self.update_recent(StateInterval::is_blocked, |block| {
            if block.state == ThreadState::Uninterruptible && time - block.span.end < AT_ONCE {
                block.function.get_or_insert(KernelFunction::ControlGroupMove);
            }
        });
    }

    /// Infers who ended a sleep from the transaction received. The flag is true for a reply.
    fn receive(&mut self, sent: Option<(Wake, bool)>) {
        self.has_sent_call = false;
        let Some((sent, is_reply)) = sent else { return };
        let awaited_it = |it: &StateInterval| {
            it.state == ThreadState::Sleeping && it.span.contains(sent.time) && sent.tid.is_some()
        };
        self.update_recent(awaited_it, |sleep| {
            sleep.in_call |= is_reply;
            sleep.wake = Some(match sleep.wake {
                Some(seen) if seen.tid == sent.tid || seen.by != Waker::Thread => {
                    Wake { time: seen.time, ..sent }
                }
                seen => seen.unwrap_or(sent),
            });
        });
    }

    /// Drops the time before the thread's first event, unless the thread `existed` then.
    pub fn while_alive(&self, existed: bool) -> Self {
        let unborn = usize::from(self.was_created || !existed);
        Self { intervals: self.intervals[unborn..].to_vec(), ..*self }
    }

    /// Returns the intervals that overlap `span`, unclipped.
    pub fn overlapping(&self, span: Span) -> &[StateInterval] {
        let from =
            &self.intervals[self.intervals.partition_point(|it| it.span.end <= span.begin)..];
        &from[..from.partition_point(|it| it.span.begin < span.end)]
    }

    /// Returns the intervals that overlap `span`, clipped to it.
    pub fn during(&self, span: Span) -> impl Iterator<Item = StateInterval> {
        self.overlapping(span)
            .iter()
            .map(move |it| StateInterval { span: it.span.intersection(span), ..*it })
    }

    pub fn time(&self, span: Span, counts: impl Fn(&StateInterval) -> bool) -> Time {
        let counted = self.overlapping(span).iter().filter(|it| counts(it));
        counted.map(|it| it.span.intersection(span).duration()).sum()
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

    /// Returns None if the thread blocked in the kernel and the reasons were not recorded.
    pub fn io_wait(&self, span: Span) -> Option<Time> {
        let mut in_kernel =
            self.intervals.iter().filter(|it| it.state == ThreadState::Uninterruptible).peekable();
        let is_known = in_kernel.peek().is_none() || in_kernel.any(|it| it.io_wait.is_some());
        is_known.then(|| self.time(span, |it| it.io_wait == Some(true)))
    }
}
