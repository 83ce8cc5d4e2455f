//! Decides, for one sleep, whether the thread that ended it is what the sleeper was waiting for.
//!
//! A wake-up alone does not prove that. Without interrupt flags, a timer appears to come from the
//! thread that it interrupted. An idle main thread is also woken by events unrelated to the launch.

use amsa_parsers::Time;
use amsa_parsers::trace::{Pid, ThreadState, Waker};

use super::handovers::awaited_renderer;
use crate::diagnose::threads::{StateInterval, ThreadIdentity, Threads, Wake, WakeSource};
use crate::model::{Stage, State, ThreadKind, ThreadRole, Work};
use SleepVerdict::{Follow, Stay};

/// No display refreshes more slowly, so a longer sleep began before the frame was requested.
const LONGEST_VSYNC_WAIT: Time = Time::from_millis(100);

/// Runtime threads hold no lock for longer than this without a contention section.
const LONGEST_UNTRACED_LOCK: Time = Time::from_millis(5);

/// Which thread the time of a sleep is attributed to.
#[derive(Debug, Clone, Copy)]
pub(crate) enum SleepVerdict {
    /// The time goes to the thread that ended the sleep.
    Follow { waker: Pid, wake: Wake, is_call: bool },
    /// The time stays with the sleeping thread.
    Stay(State),
}

pub(crate) struct Sleep<'t, 'a> {
    threads: &'t Threads<'a>,
    interval: &'t StateInterval,
    role: ThreadRole,
    /// The position of the innermost slice that is open during the sleep.
    pub section: Option<usize>,
    stage: Stage,
}

impl<'t, 'a> Sleep<'t, 'a> {
    /// `at` is a moment during the sleep, and `stage` is the launch's stage at that moment.
    pub fn new(
        threads: &'t Threads<'a>,
        tid: Pid,
        interval: &'t StateInterval,
        at: Time,
        stage: Stage,
    ) -> Self {
        let (role, section) = (threads.identity(tid).role, threads.sections(tid).innermost_at(at));
        // The main thread returned to its Looper to draw, so a section that is still open lost its end.
        let is_stale = |at: usize| {
            (role, stage) == (ThreadRole::Main, Stage::AfterFirstFrame)
                && threads.slice(at).end.is_none()
        };
        Self { threads, interval, role, section: section.filter(|&at| !is_stale(at)), stage }
    }

    /// Whether this is the main thread waiting for its next Looper message.
    pub fn is_between_messages(&self) -> bool {
        self.role == ThreadRole::Main
            && self.section.is_none()
            && self.interval.state == ThreadState::Sleeping
            && !self.interval.in_call
    }

    pub fn verdict(&self) -> SleepVerdict {
        let is_new_process = self.role == ThreadRole::Main && self.stage == Stage::BeforeBind;
        match self.source() {
            _ if self.interval.io_wait == Some(true) => Stay(State::Io),
            Some((wake, WakeSource::Thread(waker))) => {
                let identity = self.threads.identity(waker);
                let is_call = self.is_call(identity);
                let is_needed = is_call
                    || is_new_process
                    || self.interval.state == ThreadState::Uninterruptible;
                match self.reason_to_stay(wake, identity).filter(|_| !is_needed) {
                    Some(state) => Stay(state),
                    None => Follow { waker, wake, is_call },
                }
            }
            _ if self.interval.state == ThreadState::Uninterruptible => Stay(State::Kernel),
            Some(_) if self.is_between_messages() && !is_new_process => Stay(State::Idle),
            // A sleep's timer fires in a hard interrupt. Deferred interrupt work is usually the network.
            Some((wake, _)) if self.role == ThreadRole::Main && self.is_deferred(wake) => {
                Stay(State::Outside)
            }
            Some(_) => Stay(State::Timer),
            None if self.is_before_first_event() => Stay(State::NotStarted),
            None => self.render_wait().unwrap_or(Stay(State::NoWakeup)),
        }
    }

    /// Infers a wait for the render thread from the main thread's section alone.
    fn render_wait(&self) -> Option<SleepVerdict> {
        let waker = awaited_renderer(self.threads, self.section)
            .filter(|_| self.role == ThreadRole::Main)?;
        let (time, events) = (self.interval.span.end, self.threads.subject.window.kernel_events());
        let order = events.partition_point(|event| event.time < time);
        let wake = Wake { time, order, by: Waker::Unknown, tid: Some(waker), is_binder: false };
        Some(Follow { waker, wake, is_call: false })
    }

    fn is_before_first_event(&self) -> bool {
        self.is_between_messages()
            && self.interval.is_first()
            && self.stage != Stage::AfterFirstFrame
    }

    /// Returns the wake-up and its source. A thread that only handles interrupts counts as one.
    fn source(&self) -> Option<(Wake, WakeSource)> {
        let wake = self.interval.wake?;
        Some((wake, if self.is_deferred(wake) { WakeSource::Interrupt } else { wake.source()? }))
    }

    fn is_deferred(&self, wake: Wake) -> bool {
        matches!(wake.source(), Some(WakeSource::Thread(tid))
            if self.threads.identity(tid).kind == Some(ThreadKind::Interrupt))
    }

    /// Without binder events, a call is recognised by the binder thread that answers it.
    fn is_call(&self, waker: ThreadIdentity<'_>) -> bool {
        let is_answered = !self.threads.subject.trace.info().has_binder
            && self.interval.state == ThreadState::Sleeping
            && self.role != ThreadRole::Binder
            && (waker.role, waker.kind) == (ThreadRole::System, Some(ThreadKind::Binder));
        self.role != ThreadRole::System && (self.interval.in_call || is_answered)
    }

    fn reason_to_stay(&self, wake: Wake, waker: ThreadIdentity<'_>) -> Option<State> {
        let is_short = self.interval.span.duration() <= LONGEST_VSYNC_WAIT;
        if self.is_between_messages() {
            return match (waker.role, self.stage) {
                _ if waker.kind == Some(ThreadKind::Vsync) && is_short => Some(State::Vsync),
                (ThreadRole::Worker, _) => None,
                (ThreadRole::Binder | ThreadRole::Render | ThreadRole::Main, Stage::Launching) => {
                    None
                }
                _ => Some(State::Idle),
            };
        }
        let is_certain = wake.by == Waker::Thread;
        let may_be_binder = wake.is_binder || !self.threads.subject.trace.info().has_binder;
        let is_awaited = match (self.role, waker.role) {
            (ThreadRole::System, _) if waker.kind == Some(ThreadKind::Vsync) && is_short => {
                return Some(State::Vsync);
            }
            (ThreadRole::System, ThreadRole::System) => true,
            (ThreadRole::System, _) => is_certain || may_be_binder,
            (ThreadRole::Binder, ThreadRole::System) => may_be_binder,
            (_, ThreadRole::System) => wake.is_binder,
            (_, ThreadRole::Runtime) => is_certain || self.may_await_runtime(),
            _ => true,
        };
        (!is_awaited).then_some(State::Outside)
    }

    fn may_await_runtime(&self) -> bool {
        let work = self.section.and_then(|it| self.threads.work(self.threads.slice(it).name));
        self.interval.span.duration() <= LONGEST_UNTRACED_LOCK
            || matches!(work, Some(Work::MonitorWait | Work::LockWait | Work::Collection))
    }
}
