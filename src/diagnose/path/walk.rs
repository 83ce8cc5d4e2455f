//! Follows what a thread waits for.
//!
//! While a thread runs or is ready to, the time is its own. While it sleeps, the time goes to the
//! thread that woke it, which is walked in the same way for just that sleep. So spans only shrink,
//! and the walk always comes back to the sleeper.
//!
//! A sleep is followed only if it ended before the one that waits for it did. Each is therefore met
//! under one waiter, and the walk is linear however long the chain, and ends on any input.

use amsa_parsers::trace::{LossKind, Pid, ThreadState};
use amsa_parsers::{Span, Time};

use super::handovers::{self, Handover};
use super::waits::{Sleep, Verdict};
use crate::diagnose::threads::{KernelFunction, Stretch, Threads, Wake};
use crate::model::{Stage, State, ThreadRole};

/// A stretch of the launch, and the thread to begin with in it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Turn {
    pub tid: Option<Pid>,
    pub span: Span,
}

/// What a thread is blocked in, if it is.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Block {
    pub in_call: bool,
    pub in_kernel: bool,
    pub function: Option<KernelFunction>,
}

/// A sleep that was followed.
#[derive(Debug, Clone, Copy)]
pub(super) struct Wait {
    pub tid: Pid,
    pub at: Time,
    pub block: Block,
    /// The earlier wait that waits for this one.
    pub outer: Option<usize>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Segment {
    pub span: Span,
    pub tid: Option<Pid>,
    pub state: State,
    pub cpu: u32,
    pub block: Block,
    pub wait: Option<usize>,
}

pub(super) struct Walked {
    /// In time order.
    pub segments: Vec<Segment>,
    pub waits: Vec<Wait>,
    pub stage: Stage,
}

/// A thread that is still to be walked.
#[derive(Clone, Copy)]
struct Task {
    tid: Pid,
    span: Span,
    wait: Option<usize>,
    /// The order of the wake-up that it leads to.
    until: usize,
}

/// The thread whose result the main thread takes up next, and since when it has been at it.
#[derive(Clone, Copy)]
struct Awaited {
    tid: Pid,
    wake: Wake,
    since: Time,
}

struct Walker<'t, 'a> {
    threads: &'t Threads<'a>,
    walked: Walked,
    tasks: Vec<Task>,
    /// An awaited thread is walked once for each of many sleeps. This keeps that linear too.
    spare_tasks: usize,
}

pub(super) fn walk(threads: &Threads<'_>, turns: &[Turn], stage: Stage) -> Walked {
    let walked = Walked { segments: Vec::new(), waits: Vec::new(), stage };
    let spare_tasks = 4 * threads.subject.window.kernel_events().len();
    let mut walker = Walker { threads, walked, tasks: Vec::new(), spare_tasks };
    turns.iter().filter(|turn| turn.span.begin < turn.span.end).for_each(|&turn| walker.turn(turn));
    let mut walked = walker.walked;
    walked.segments.sort_unstable_by_key(|segment| segment.span.begin);
    walked.segments = without_gaps(threads, walked.segments);
    walked
}

impl Segment {
    fn bare(span: Span, tid: Option<Pid>, state: State) -> Self {
        Self { span, tid, state, cpu: 0, block: Block::default(), wait: None }
    }
}

impl Walked {
    pub fn stage_at(&self, threads: &Threads<'_>, time: Time) -> Stage {
        let is_unbound = threads.subject.bound.is_some_and(|bound| time < bound);
        if is_unbound { Stage::BeforeBind } else { self.stage }
    }
}

impl Walker<'_, '_> {
    fn turn(&mut self, Turn { tid, span }: Turn) {
        let threads = self.threads;
        let Some(tid) = tid else { return self.add_bare(span, None, State::NoApp) };
        if !threads.subject.trace.info().has_scheduler {
            return self.by_sections_alone(tid, span);
        }
        // Backwards, since only a later wake-up tells what the earlier sleeps were for.
        let mut awaited = None;
        for stretch in threads.timeline(tid).overlapping(span).iter().rev() {
            let task = Task { tid, span, wait: None, until: usize::MAX };
            self.stretch(task, stretch, Some(&mut awaited));
            while let Some(task) = self.tasks.pop() {
                self.spare_tasks = self.spare_tasks.saturating_sub(1);
                for stretch in threads.timeline(task.tid).overlapping(task.span) {
                    self.stretch(task, stretch, None);
                }
            }
        }
    }

    fn by_sections_alone(&mut self, tid: Pid, span: Span) {
        let is_first = span.begin <= self.threads.subject.span.begin + Time::from_millis(1)
            && self.walked.stage == Stage::Launching;
        let first_open = self.threads.sections(tid).first_open(span).filter(|_| is_first);
        let started = first_open.unwrap_or(span.begin);
        self.add_bare(Span::new(span.begin, started), None, State::NotStarted);
        let mut since = started;
        for Handover { span: held, to, is_call } in handovers::of(self.threads, tid, span) {
            let held = Span::new(held.begin.max(since), held.end.max(since));
            self.add_bare(Span::new(since, held.begin), Some(tid), State::NoScheduler);
            let (block, wait) =
                (Block { in_call: is_call, ..Block::default() }, self.walked.waits.len());
            self.walked.waits.push(Wait { tid, at: held.begin, block, outer: None });
            self.add(Segment {
                wait: Some(wait),
                ..Segment::bare(held, Some(to), State::NoScheduler)
            });
            since = held.end;
        }
        self.add_bare(Span::new(since, span.end), Some(tid), State::NoScheduler);
    }

    fn stretch(&mut self, task: Task, stretch: &Stretch, awaited: Option<&mut Option<Awaited>>) {
        let span = stretch.span.intersection(task.span);
        let segment = |span, state| Segment {
            span,
            tid: Some(task.tid),
            state,
            cpu: stretch.cpu,
            block: Block::default(),
            wait: task.wait,
        };
        match stretch.state {
            ThreadState::Running => return self.add(segment(span, State::Running)),
            ThreadState::Runnable => return self.add(segment(span, State::Runnable)),
            _ if !stretch.is_blocked() => return self.add(segment(span, State::NoWakeup)),
            _ => {}
        }
        let woken = stretch.wake.map_or(span.end, |wake| wake.time.clamp(span.begin, span.end));
        self.add(segment(Span::new(woken, span.end), State::Runnable));
        let span = Span::new(span.begin, woken);
        if span.duration() == Time::ZERO {
            return;
        }

        let stage = self.walked.stage_at(self.threads, span.begin);
        let sleep = Sleep::new(self.threads, task.tid, stretch, span.begin, stage);
        let verdict = match awaited.filter(|_| sleep.is_between_messages()) {
            Some(awaited) => self.between_messages(task, span, sleep.verdict(), awaited),
            None => sleep.verdict(),
        };
        let mut block = Block {
            in_call: stretch.in_call,
            in_kernel: stretch.state == ThreadState::Uninterruptible,
            function: stretch.function,
        };
        match verdict {
            Verdict::Follow { waker, wake, is_call } if wake.order < task.until => {
                // A call from before the launch is the request for it.
                block.in_call = is_call && stretch.span.begin >= self.threads.subject.span.begin;
                let wait = Some(self.walked.waits.len());
                self.walked.waits.push(Wait {
                    tid: task.tid,
                    at: span.begin,
                    block,
                    outer: task.wait,
                });
                self.tasks.push(Task { tid: waker, span, wait, until: wake.order });
            }
            Verdict::Follow { .. } => self.add(Segment { block, ..segment(span, State::NoWakeup) }),
            Verdict::Stay(State::NotStarted) => self.add_bare(span, None, State::NotStarted),
            Verdict::Stay(state) => self.add(Segment { block, ..segment(span, state) }),
        }
    }

    /// While another thread is at the work whose result the main thread takes up later, whatever
    /// else wakes the main thread is beside the point: a spinner's frames, or a sensor's event.
    fn between_messages(
        &self,
        task: Task,
        span: Span,
        verdict: Verdict,
        awaited: &mut Option<Awaited>,
    ) -> Verdict {
        let is_beside = match verdict {
            Verdict::Follow { is_call: true, .. } => return verdict,
            Verdict::Stay(State::Idle) => true,
            _ => self.walked.stage == Stage::AfterFirstFrame,
        };
        match (*awaited, verdict) {
            (Some(Awaited { tid, wake, since }), _)
                if is_beside && since <= span.begin && self.spare_tasks > 0 =>
            {
                return Verdict::Follow { waker: tid, wake, is_call: false };
            }
            (_, Verdict::Follow { waker, wake, .. }) => {
                let since = self.set_to_work(waker, task, wake.time);
                *awaited = Some(Awaited { tid: waker, wake, since });
            }
            _ => {}
        }
        verdict
    }

    /// When the task's thread last woke or made `worker`, before `time`.
    fn set_to_work(&self, worker: Pid, task: Task, time: Time) -> Time {
        if self.threads.identity(worker).role != ThreadRole::Worker
            || self.walked.stage != Stage::AfterFirstFrame
        {
            return Time::MIN;
        }
        let before = self.threads.timeline(worker).overlapping(Span::new(task.span.begin, time));
        let mut wakes = before.iter().rev().filter_map(|stretch| stretch.wake);
        wakes.find(|wake| wake.tid == Some(task.tid)).map_or(Time::MIN, |wake| wake.time)
    }

    fn add_bare(&mut self, span: Span, tid: Option<Pid>, state: State) {
        self.add(Segment::bare(span, tid, state));
    }

    fn add(&mut self, segment: Segment) {
        if segment.span.duration() > Time::ZERO {
            self.walked.segments.push(segment);
        }
    }
}

/// Takes the time that was not recorded from the threads that seem to have it. Where only some
/// CPUs' events were lost, a thread that was seen on a CPU keeps its time.
fn without_gaps(threads: &Threads<'_>, segments: Vec<Segment>) -> Vec<Segment> {
    let subject = threads.subject;
    let losses = |is_total: bool| {
        let all = subject.trace.info().losses.iter();
        all.filter(move |it| (it.kind == LossKind::BetweenStreams) == is_total)
            .filter_map(|it| it.span)
    };
    let undecoded = Span::new(subject.decoded.end, Time::MAX);
    let segments = blank(segments, losses(true).chain([undecoded]).collect(), |_| true);
    let is_inferred = |it: &Segment| !matches!(it.state, State::Running | State::NoScheduler);
    blank(segments, losses(false).collect(), is_inferred)
}

fn blank(
    segments: Vec<Segment>,
    mut gaps: Vec<Span>,
    is_lost: fn(&Segment) -> bool,
) -> Vec<Segment> {
    let covered = segments.iter().fold(Span::EMPTY, |all, it| all.union(it.span));
    gaps.retain(|gap| gap.intersection(covered).duration() > Time::ZERO);
    if gaps.is_empty() {
        return segments;
    }
    gaps.sort_unstable();
    let mut gaps = gaps.into_iter().peekable();
    let mut kept = Vec::with_capacity(segments.len());
    for segment in segments {
        let Span { begin: mut since, end } = segment.span;
        while since < end {
            while gaps.next_if(|gap| gap.end <= since).is_some() {}
            let (until, is_gap) = match gaps.peek().filter(|_| is_lost(&segment)) {
                Some(gap) if gap.begin <= since => (gap.end.min(end), true),
                next => (next.map_or(end, |gap| gap.begin.min(end)), false),
            };
            let part = Segment { span: Span::new(since, until), ..segment };
            let gap = Segment {
                tid: None,
                state: State::Gap,
                block: Block::default(),
                wait: None,
                ..part
            };
            kept.push(if is_gap { gap } else { part });
            since = until;
        }
    }
    kept
}
