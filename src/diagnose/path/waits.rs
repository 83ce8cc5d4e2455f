//! Decides, for one sleep, whether the thread that ended it is what the sleeper was waiting for.
//!
//! A wake-up alone does not prove that. Without interrupt flags a timer seems to come from whichever
//! thread it interrupted, and an idle main thread is woken by much that the launch does not need.

use amsa_parsers::Time;
use amsa_parsers::trace::{Pid, ThreadState, Waker};

use super::handovers::awaited_renderer;
use crate::diagnose::threads::{Identity, Stretch, Threads, Wake};
use crate::model::{Stage, State, ThreadKind, ThreadRole, Work};

/// No display takes longer to refresh. The thread had not asked for the frame yet.
const LONGEST_VSYNC_WAIT: Time = Time::from_millis(100);

/// The runtime's threads hold no lock for longer without a section that says so.
const LONGEST_UNTRACED_LOCK: Time = Time::from_millis(5);

/// Where the time of a sleep goes.
#[derive(Debug, Clone, Copy)]
pub(super) enum Verdict {
    /// To the thread that ended it.
    Follow { waker: Pid, wake: Wake, is_call: bool },
    /// It stays with the sleeper.
    Stay(State),
}

#[derive(Clone, Copy)]
enum WakeSource<'a> {
    Thread(Pid, Wake, Identity<'a>),
    Interrupt,
    Unknown,
}

pub(super) struct Sleep<'t, 'a> {
    threads: &'t Threads<'a>,
    stretch: &'t Stretch,
    role: ThreadRole,
    /// The position of the innermost slice that it lies in.
    section: Option<usize>,
    stage: Stage,
}

impl<'t, 'a> Sleep<'t, 'a> {
    /// `at` is a moment of it, and `stage` that of the launch then.
    pub fn new(
        threads: &'t Threads<'a>,
        tid: Pid,
        stretch: &'t Stretch,
        at: Time,
        stage: Stage,
    ) -> Self {
        let (role, section) = (threads.identity(tid).role, threads.sections(tid).innermost_at(at));
        Self { threads, stretch, role, section, stage }
    }

    /// Whether it is the main thread waiting for its next message.
    pub fn is_between_messages(&self) -> bool {
        self.role == ThreadRole::Main
            && self.section.is_none()
            && self.stretch.state == ThreadState::Sleeping
            && !self.stretch.in_call
    }

    pub fn verdict(&self) -> Verdict {
        let source = self.source();
        let is_new_process = self.role == ThreadRole::Main && self.stage == Stage::BeforeBind;
        match source {
            _ if self.stretch.io_wait == Some(true) => Verdict::Stay(State::Io),
            WakeSource::Thread(waker, wake, identity) => {
                let is_call = self.is_call(identity);
                let is_needed =
                    is_call || is_new_process || self.stretch.state == ThreadState::Uninterruptible;
                match self.reason_to_stay(wake, identity).filter(|_| !is_needed) {
                    Some(state) => Verdict::Stay(state),
                    None => Verdict::Follow { waker, wake, is_call },
                }
            }
            _ if self.stretch.state == ThreadState::Uninterruptible => Verdict::Stay(State::Kernel),
            WakeSource::Interrupt if self.is_between_messages() && !is_new_process => {
                Verdict::Stay(State::Idle)
            }
            WakeSource::Interrupt => Verdict::Stay(State::Timer),
            WakeSource::Unknown if self.is_before_first_event() => Verdict::Stay(State::NotStarted),
            WakeSource::Unknown => self.render_wait().unwrap_or(Verdict::Stay(State::NoWakeup)),
        }
    }

    /// The section alone can tell that the main thread waits for the render thread.
    fn render_wait(&self) -> Option<Verdict> {
        let waker = awaited_renderer(self.threads, self.section)
            .filter(|_| self.role == ThreadRole::Main)?;
        let (time, events) = (self.stretch.span.end, self.threads.subject.window.kernel_events());
        let order = events.partition_point(|event| event.time < time);
        let wake = Wake { time, order, by: Waker::Unknown, tid: Some(waker), is_binder: false };
        Some(Verdict::Follow { waker, wake, is_call: false })
    }

    fn is_before_first_event(&self) -> bool {
        self.is_between_messages()
            && self.stretch.is_first()
            && self.stage != Stage::AfterFirstFrame
    }

    fn source(&self) -> WakeSource<'a> {
        let Some(wake) = self.stretch.wake else { return WakeSource::Unknown };
        match (wake.by, wake.tid) {
            // The idle thread wakes nobody, except from an interrupt.
            (Waker::Interrupt, _) | (Waker::Thread | Waker::ThreadOrInterrupt, Some(0)) => {
                WakeSource::Interrupt
            }
            (Waker::Thread | Waker::ThreadOrInterrupt, Some(tid)) => {
                match self.threads.identity(tid) {
                    Identity { kind: Some(ThreadKind::Interrupt), .. } => WakeSource::Interrupt,
                    identity => WakeSource::Thread(tid, wake, identity),
                }
            }
            _ => WakeSource::Unknown,
        }
    }

    /// Without binder events, a call shows by the thread that answers it.
    fn is_call(&self, waker: Identity<'_>) -> bool {
        let is_answered = !self.threads.subject.trace.info().has_binder
            && self.stretch.state == ThreadState::Sleeping
            && self.role != ThreadRole::Binder
            && (waker.role, waker.kind) == (ThreadRole::System, Some(ThreadKind::Binder));
        self.role != ThreadRole::System && (self.stretch.in_call || is_answered)
    }

    fn reason_to_stay(&self, wake: Wake, waker: Identity<'_>) -> Option<State> {
        let is_short = self.stretch.span.duration() <= LONGEST_VSYNC_WAIT;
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
        self.stretch.span.duration() <= LONGEST_UNTRACED_LOCK
            || matches!(work, Some(Work::MonitorWait | Work::LockWait | Work::Collection))
    }
}
