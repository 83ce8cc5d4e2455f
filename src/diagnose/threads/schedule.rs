//! What the scheduler did with each thread, and who woke it.

use amsa_parsers::trace::{KernelEvent, KernelEventKind, NameId, Pid, ThreadState, Waker};
use amsa_parsers::{Span, Time};
use amsa_reports::answer::ThreadTimes;
use foldhash::HashMap;

use crate::evidence::ToNanos;
use crate::evidence::binder::Transactions;

/// How many stretches back an event can still be about a sleep.
const RECENT: usize = 6;

/// A stretch that a thread spent in one state.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Stretch {
    pub span: Span,
    pub state: ThreadState,
    /// The CPU of the event that began it.
    pub cpu: u32,
    /// Whether it waited for I/O, if the kernel said.
    pub io_wait: Option<bool>,
    pub function: Option<KernelFunction>,
    /// It awaits the reply to a binder call.
    pub in_call: bool,
    pub wake: Option<Wake>,
}

/// Where in the kernel a thread was blocked.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum KernelFunction {
    Named(NameId),
    /// The trace names none, but the thread's next act was to finish such a move.
    ControlGroupMove,
}

/// What ended a sleep.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Wake {
    /// Earlier than the sleep's end where the trace lacks the wake-up itself.
    pub time: Time,
    /// Its position among the events, which orders those of one microsecond.
    pub order: usize,
    pub by: Waker,
    /// The thread that held that CPU.
    pub tid: Option<Pid>,
    /// That thread sent a binder transaction, which the sleeper then received.
    pub is_binder: bool,
}

impl Stretch {
    fn new(begin: Time, state: ThreadState, cpu: u32) -> Self {
        let span = Span::new(begin, Time::MAX);
        Self { span, state, cpu, io_wait: None, function: None, in_call: false, wake: None }
    }

    pub fn is_blocked(&self) -> bool {
        matches!(self.state, ThreadState::Sleeping | ThreadState::Uninterruptible)
    }

    /// Whether it is all the time before the thread's first event.
    pub fn is_first(&self) -> bool {
        self.span.begin == Time::MIN
    }
}

/// One thread's states, in order and without gaps. Until its first event it counts as asleep.
#[derive(Debug, Clone)]
pub(crate) struct Timeline {
    stretches: Vec<Stretch>,
    /// Its making was seen, which then ends the first stretch.
    is_born: bool,
    has_sent_call: bool,
    /// A wake-up can come while its target is still on the way to sleep.
    early_wake: Option<Wake>,
}

impl Default for Timeline {
    fn default() -> Self {
        Self {
            stretches: vec![Stretch::new(Time::MIN, ThreadState::Sleeping, 0)],
            is_born: false,
            has_sent_call: false,
            early_wake: None,
        }
    }
}

/// The events of a window, sorted by the threads that they are about.
pub(super) struct Schedule<'a> {
    events: &'a [KernelEvent],
    /// Positions among the events. The idle thread has none.
    by_thread: HashMap<Pid, Vec<u32>>,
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

    pub fn tids(&self) -> impl Iterator<Item = Pid> {
        self.by_thread.keys().copied()
    }

    /// Returns the events that concern a thread, each with its position.
    pub fn events_of(&self, tid: Pid) -> impl ExactSizeIterator<Item = (usize, &KernelEvent)> {
        let positions = self.by_thread.get(&tid).map_or(&[][..], Vec::as_slice);
        positions.iter().map(|&position| (position as usize, &self.events[position as usize]))
    }

    pub fn timeline(&self, tid: Pid) -> Timeline {
        let (events, mut timeline) = (self.events_of(tid), Timeline::default());
        timeline.stretches.reserve(events.len());
        events.for_each(|(position, _)| self.apply(position, tid, &mut timeline));
        timeline
    }

    fn wake(&self, order: usize, by: Waker) -> Wake {
        let KernelEvent { time, tid, .. } = self.events[order];
        Wake { time, order, by, tid, is_binder: false }
    }

    fn apply(&self, position: usize, tid: Pid, timeline: &mut Timeline) {
        let KernelEvent { time, cpu, kind, .. } = self.events[position];
        match kind {
            KernelEventKind::Switch { next, .. } if next == tid => timeline.get_cpu(time, cpu),
            KernelEventKind::Switch { left_as, .. } => {
                timeline.leave_cpu(Stretch::new(time, left_as, cpu));
            }
            KernelEventKind::Wake { by, .. } => timeline.wake(self.wake(position, by)),
            KernelEventKind::Birth { .. } => {
                *timeline = Timeline { is_born: true, ..Timeline::default() };
                timeline.wake(self.wake(position, Waker::Thread));
            }
            KernelEventKind::BlockedReason { io_wait, .. } => {
                timeline.amend(Stretch::is_blocked, |block| block.io_wait = Some(io_wait));
            }
            KernelEventKind::BlockedIn { function, .. } => {
                let function = Some(KernelFunction::Named(function));
                timeline.amend(Stretch::is_blocked, |block| block.function = function);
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

/// How long each thread ran in `span`. The idle thread is left out.
pub(crate) fn cpu_times(events: &[KernelEvent], span: Span) -> HashMap<Pid, Time> {
    let mut holders = HashMap::<u32, (Pid, Time)>::default();
    let mut times = HashMap::<Pid, Time>::default();
    let mut credit = |(tid, since), until| {
        let time = Span::new(since, until).intersection(span).duration();
        if tid != 0 && time > Time::ZERO {
            *times.entry(tid).or_default() += time;
        }
    };
    for event in events.iter().take_while(|event| event.time < span.end) {
        if let KernelEventKind::Switch { next, .. } = event.kind
            && let Some(holder) = holders.insert(event.cpu, (next, event.time))
        {
            credit(holder, event.time);
        }
    }
    holders.into_values().for_each(|holder| credit(holder, span.end));
    times
}

impl Timeline {
    fn current(&mut self) -> &mut Stretch {
        self.stretches.last_mut().expect("a timeline begins with one stretch")
    }

    fn begin(&mut self, stretch: Stretch) {
        self.current().span.end = stretch.span.begin;
        self.stretches.push(stretch);
    }

    /// Changes the latest stretch that passes a test, if it was a moment ago.
    fn amend(&mut self, test: impl Fn(&Stretch) -> bool, change: impl FnOnce(&mut Stretch)) {
        if let Some(latest) = self.stretches.iter_mut().rev().take(RECENT).find(|it| test(it)) {
            change(latest);
        }
    }

    fn leave_cpu(&mut self, mut stretch: Stretch) {
        if let [only] = &mut self.stretches[..] {
            (only.state, only.cpu) = (ThreadState::Running, stretch.cpu);
        }
        stretch.in_call =
            stretch.state == ThreadState::Sleeping && std::mem::take(&mut self.has_sent_call);
        self.begin(stretch);
    }

    fn get_cpu(&mut self, time: Time, cpu: u32) {
        let (early, current) = (self.early_wake.take(), self.current());
        if current.is_blocked() {
            current.wake = early;
        }
        self.begin(Stretch::new(time, ThreadState::Running, cpu));
    }

    fn wake(&mut self, wake: Wake) {
        let early = self.early_wake.take();
        match self.current() {
            current if current.is_blocked() => {
                // `sched_wakeup` only confirms the `sched_waking` before it.
                let told = early.filter(|_| wake.by == Waker::Unknown).unwrap_or(wake);
                current.wake = Some(Wake { time: wake.time, ..told });
                let cpu = current.cpu;
                self.begin(Stretch::new(wake.time, ThreadState::Runnable, cpu));
            }
            current if current.state == ThreadState::Running => self.early_wake = Some(wake),
            _ => {}
        }
    }

    fn move_control_group(&mut self, time: Time) {
        const AT_ONCE: Time = Time::from_millis(2);
        self.amend(Stretch::is_blocked, |block| {
            if block.state == ThreadState::Uninterruptible && time - block.span.end < AT_ONCE {
                block.function.get_or_insert(KernelFunction::ControlGroupMove);
            }
        });
    }

    /// A transaction tells who ended a sleep where the wake-up does not.
    fn receive(&mut self, sent: Option<(Wake, bool)>) {
        self.has_sent_call = false;
        let Some((sent, is_reply)) = sent else { return };
        let awaited_it = |it: &Stretch| {
            it.state == ThreadState::Sleeping && it.span.contains(sent.time) && sent.tid.is_some()
        };
        self.amend(awaited_it, |sleep| {
            sleep.in_call |= is_reply;
            sleep.wake = Some(match sleep.wake {
                Some(seen) if seen.tid == sent.tid || seen.by != Waker::Thread => {
                    Wake { time: seen.time, ..sent }
                }
                seen => seen.unwrap_or(sent),
            });
        });
    }

    /// Without the time before its first event, unless it is known to have `existed` then.
    pub fn while_alive(&self, existed: bool) -> Self {
        let unborn = usize::from(self.is_born || !existed);
        Self { stretches: self.stretches[unborn..].to_vec(), ..*self }
    }

    /// The stretches that share time with `span`, whole.
    pub fn overlapping(&self, span: Span) -> &[Stretch] {
        let from =
            &self.stretches[self.stretches.partition_point(|it| it.span.end <= span.begin)..];
        &from[..from.partition_point(|it| it.span.begin < span.end)]
    }

    /// The stretches in `span`, cut to it.
    pub fn during(&self, span: Span) -> impl Iterator<Item = Stretch> {
        self.overlapping(span)
            .iter()
            .map(move |it| Stretch { span: it.span.intersection(span), ..*it })
    }

    pub fn time(&self, span: Span, counts: impl Fn(&Stretch) -> bool) -> Time {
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

    /// Unknown if the thread was blocked in the kernel and the reasons were not recorded.
    pub fn io_wait(&self, span: Span) -> Option<Time> {
        let mut in_kernel =
            self.stretches.iter().filter(|it| it.state == ThreadState::Uninterruptible).peekable();
        let is_known = in_kernel.peek().is_none() || in_kernel.any(|it| it.io_wait.is_some());
        is_known.then(|| self.time(span, |it| it.io_wait == Some(true)))
    }
}
