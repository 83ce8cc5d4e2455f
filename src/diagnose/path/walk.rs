//! Walks the critical path by following what each thread waits for.
//!
//! While a thread is running or runnable, the time is its own. While it sleeps, the time goes to
//! the thread that woke it, which is walked in the same way for the length of that sleep. Spans
//! therefore only shrink, and the walk always returns to the sleeper.
//!
//! A sleep is followed only if it ended before the sleep that waits for it. Each sleep is therefore
//! visited under one waiter, so the walk takes linear time and terminates on any input.

use std::collections::BTreeMap;

use amsa_parsers::trace::{Pid, ThreadState};
use amsa_parsers::{Span, Time};

use super::handovers::{self, Handover};
use super::waits::SleepVerdict::{Follow, Stay};
use super::waits::{Sleep, SleepVerdict};
use crate::diagnose::threads::{KernelFunction, StateInterval, Threads, Wake};
use crate::model::{Stage, State, ThreadRole};

/// A span of the launch, and the thread on which its walk starts.
#[derive(Debug, Clone, Copy)]
pub(super) struct Leg {
    pub tid: Option<Pid>,
    pub span: Span,
}

/// What a thread is blocked in. The default means that it is not blocked.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct BlockReason {
    pub in_call: bool,
    pub in_kernel: bool,
    pub function: Option<KernelFunction>,
}

/// A sleep that the walk followed to its waker.
#[derive(Debug, Clone, Copy)]
pub(super) struct FollowedWait {
    pub tid: Pid,
    /// The part of the sleep that is on the path.
    pub span: Span,
    pub waker: Pid,
    pub block: BlockReason,
    /// The index of the wait that is itself waiting for this one.
    pub outer: Option<usize>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct PathSegment {
    pub span: Span,
    pub tid: Option<Pid>,
    pub state: State,
    pub cpu: u32,
    pub block: BlockReason,
    pub wait: Option<usize>,
}

pub(super) struct Walked {
    /// In time order.
    pub segments: Vec<PathSegment>,
    pub waits: Vec<FollowedWait>,
    pub stage: Stage,
}

/// A thread that is still to be walked.
#[derive(Clone, Copy)]
struct WalkTask {
    tid: Pid,
    span: Span,
    wait: Option<usize>,
    /// The `order` of the wake-up that this task leads to.
    until: usize,
}

/// The thread whose result the main thread handles next, and when it started that work.
#[derive(Clone, Copy)]
struct Awaited {
    tid: Pid,
    wake: Wake,
    since: Time,
}

struct Walker<'t, 'a> {
    threads: &'t Threads<'a>,
    walked: Walked,
    tasks: Vec<WalkTask>,
    /// An awaited thread is walked again for each sleep. This budget keeps the walk linear.
    spare_tasks: usize,
}

pub(super) fn walk(threads: &Threads<'_>, legs: &[Leg], stage: Stage) -> Walked {
    let walked = Walked { segments: Vec::new(), waits: Vec::new(), stage };
    let spare_tasks = 4 * threads.subject.window.kernel_events().len();
    let mut walker = Walker { threads, walked, tasks: Vec::new(), spare_tasks };
    legs.iter().filter(|leg| leg.span.begin < leg.span.end).for_each(|&leg| walker.walk_leg(leg));
    let mut walked = walker.walked;
    walked.segments.sort_unstable_by_key(|segment| segment.span.begin);
    walked.segments = mark_lost_data(threads, walked.segments);
    walked
}

impl PathSegment {
    fn bare(span: Span, tid: Option<Pid>, state: State) -> Self {
        Self { span, tid, state, cpu: 0, block: BlockReason::default(), wait: None }
    }
}

impl Walked {
    pub fn stage_at(&self, threads: &Threads<'_>, time: Time) -> Stage {
        let is_unbound = threads.subject.anchor.bound.is_some_and(|bound| time < bound);
        if is_unbound { Stage::BeforeBind } else { self.stage }
    }
}

impl Walker<'_, '_> {
    fn walk_leg(&mut self, Leg { tid, span }: Leg) {
        let threads = self.threads;
        let Some(tid) = tid else { return self.add_bare(span, None, State::NoApp) };
        if !threads.subject.trace.info().has_scheduler {
            return self.by_sections_alone(tid, span);
        }
        // Walk backwards, because only a later wake-up shows what the earlier sleeps were for.
        let mut awaited = None;
        for interval in threads.timeline(tid).overlapping(span).iter().rev() {
            let task = WalkTask { tid, span, wait: None, until: usize::MAX };
            self.walk_interval(task, interval, Some(&mut awaited));
            while let Some(task) = self.tasks.pop() {
                self.spare_tasks = self.spare_tasks.saturating_sub(1);
                for interval in threads.timeline(task.tid).overlapping(task.span) {
                    self.walk_interval(task, interval, None);
                }
            }
        }
    }

    fn by_sections_alone(&mut self, tid: Pid, span: Span) {
        let is_first = span.begin <= self.threads.subject.anchor.span.begin + Time::from_millis(1)
            && self.walked.stage == Stage::Launching;
        let first_open = self.threads.sections(tid).first_open(span).filter(|_| is_first);
        let started = first_open.unwrap_or(span.begin);
        self.add_bare(Span::new(span.begin, started), None, State::NotStarted);
        let mut since = started;
        for Handover { span: held, to, is_call } in handovers::of(self.threads, tid, span) {
            let held = Span::new(held.begin.max(since), held.end.max(since));
            self.add_bare(Span::new(since, held.begin), Some(tid), State::NoScheduler);
            let block = BlockReason { in_call: is_call, ..BlockReason::default() };
            let wait =
                self.add_wait(FollowedWait { tid, span: held, waker: to, block, outer: None });
            self.add(PathSegment { wait, ..PathSegment::bare(held, Some(to), State::NoScheduler) });
            since = held.end;
        }
        self.add_bare(Span::new(since, span.end), Some(tid), State::NoScheduler);
    }

    fn walk_interval(
        &mut self,
        task: WalkTask,
        interval: &StateInterval,
        awaited: Option<&mut Option<Awaited>>,
    ) {
        let span = interval.span.intersection(task.span);
        let WalkTask { tid, wait, .. } = task;
        let segment = |span, state| PathSegment {
            cpu: interval.cpu,
            wait,
            ..PathSegment::bare(span, Some(tid), state)
        };
        match interval.state {
            ThreadState::Running => return self.add(segment(span, State::Running)),
            ThreadState::Runnable => return self.add(segment(span, State::Runnable)),
            _ if !interval.is_blocked() => return self.add(segment(span, State::NoWakeup)),
            _ => {}
        }
        let woken = interval.wake.map_or(span.end, |wake| wake.time.clamp(span.begin, span.end));
        self.add(segment(Span::new(woken, span.end), State::Runnable));
        let span = Span::new(span.begin, woken);
        if span.duration() == Time::ZERO {
            return;
        }

        let stage = self.walked.stage_at(self.threads, span.begin);
        let sleep = Sleep::new(self.threads, tid, interval, span.begin, stage);
        let verdict = match awaited.filter(|_| sleep.is_between_messages()) {
            Some(awaited) => self.between_messages(task, span, sleep.verdict(), awaited),
            None => sleep.verdict(),
        };
        let mut block = BlockReason {
            in_call: interval.in_call,
            in_kernel: interval.state == ThreadState::Uninterruptible,
            function: interval.function,
        };
        match verdict {
            Follow { waker, wake, is_call } if wake.order < task.until => {
                // A call that began before the launch is the launch request itself.
                let launch_begin = self.threads.subject.anchor.span.begin;
                block.in_call = is_call && interval.span.begin >= launch_begin;
                let wait = self.add_wait(FollowedWait { tid, span, waker, block, outer: wait });
                self.tasks.push(WalkTask { tid: waker, span, wait, until: wake.order });
            }
            Follow { .. } => self.add(PathSegment { block, ..segment(span, State::NoWakeup) }),
            Stay(State::NotStarted) => self.add_bare(span, None, State::NotStarted),
            Stay(state) => self.add(PathSegment { block, ..segment(span, state) }),
        }
    }

    /// Attributes a sleep between messages to the thread whose result the main thread handles
    /// later, if any. Other wake-ups meanwhile, such as animation frames, are irrelevant.
    fn between_messages(
        &self,
        task: WalkTask,
        span: Span,
        verdict: SleepVerdict,
        awaited: &mut Option<Awaited>,
    ) -> SleepVerdict {
        let is_unrelated = match verdict {
            Follow { is_call: true, .. } => return verdict,
            Stay(State::Idle) => true,
            _ => self.walked.stage == Stage::AfterFirstFrame,
        };
        match (*awaited, verdict) {
            (Some(Awaited { tid, wake, since }), _)
                if is_unrelated && since <= span.begin && self.spare_tasks > 0 =>
            {
                return Follow { waker: tid, wake, is_call: false };
            }
            (_, Follow { waker, wake, .. }) => {
                let since = self.work_requested_at(waker, task, wake.time);
                *awaited = Some(Awaited { tid: waker, wake, since });
            }
            _ => {}
        }
        verdict
    }

    /// Returns when the task's thread last woke or created `worker` before `time`.
    fn work_requested_at(&self, worker: Pid, task: WalkTask, time: Time) -> Time {
        if self.threads.identity(worker).role != ThreadRole::Worker
            || self.walked.stage != Stage::AfterFirstFrame
        {
            return Time::MIN;
        }
        let before = self.threads.timeline(worker).overlapping(Span::new(task.span.begin, time));
        let mut wakes = before.iter().rev().filter_map(|interval| interval.wake);
        wakes.find(|wake| wake.tid == Some(task.tid)).map_or(Time::MIN, |wake| wake.time)
    }

    /// Returns the link to the wait for the segments that it waits for.
    fn add_wait(&mut self, wait: FollowedWait) -> Option<usize> {
        self.walked.waits.push(wait);
        Some(self.walked.waits.len() - 1)
    }

    fn add_bare(&mut self, span: Span, tid: Option<Pid>, state: State) {
        self.add(PathSegment::bare(span, tid, state));
    }

    fn add(&mut self, segment: PathSegment) {
        if segment.span.duration() > Time::ZERO {
            self.walked.segments.push(segment);
        }
    }
}

/// Marks the time that was not recorded as a gap. If only some CPUs' events were lost, a thread
/// that was seen running on another CPU keeps its time.
fn mark_lost_data(threads: &Threads<'_>, mut segments: Vec<PathSegment>) -> Vec<PathSegment> {
    let (anchor, info) = (threads.subject.anchor, threads.subject.trace.info());
    let mut by_cpu = BTreeMap::from([(None, vec![Span::new(anchor.decoded.end, Time::MAX)])]);
    info.losses.iter().for_each(|loss| by_cpu.entry(loss.cpu).or_default().extend(loss.span));
    for (cpu, gaps) in by_cpu {
        let is_elsewhere = |it: &PathSegment| cpu.is_some_and(|cpu| cpu != it.cpu);
        segments = mark_gaps(segments, gaps, |it| it.state != State::Running || !is_elsewhere(it));
    }
    for &(tid, span) in &anchor.after_loss {
        segments = mark_gaps(segments, vec![span], |it| tid.is_none() || it.tid == tid);
    }
    segments
}

fn mark_gaps(
    segments: Vec<PathSegment>,
    mut gaps: Vec<Span>,
    is_lost: impl Fn(&PathSegment) -> bool,
) -> Vec<PathSegment> {
    let covered = segments.iter().fold(Span::EMPTY, |all, segment| all.union(segment.span));
    gaps.retain(|gap| gap.intersection(covered).duration() > Time::ZERO);
    if gaps.is_empty() {
        return segments;
    }
    gaps.sort_unstable();
    let mut gaps = gaps.into_iter().peekable();
    let mut kept = Vec::with_capacity(segments.len());
    for segment in segments {
        let Span { begin: mut since, end } = segment.span;
        let is_scheduled = matches!(segment.state, State::Running | State::Runnable);
        while since < end {
            while gaps.next_if(|gap| gap.end <= since).is_some() {}
            let (until, is_gap) = match gaps.peek().filter(|_| is_lost(&segment)) {
                // The switch that really ended this state may be among the lost events.
                Some(gap) if gap.begin <= since && is_scheduled => (end, true),
                Some(gap) if gap.begin <= since => (gap.end.min(end), true),
                next => (next.map_or(end, |gap| gap.begin.min(end)), false),
            };
            let span = Span::new(since, until);
            let gap = PathSegment::bare(span, None, State::Gap);
            kept.push(if is_gap { gap } else { PathSegment { span, ..segment } });
            since = until;
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use amsa_fixtures::Work::{BinderCall, Preempted, Run, Sleep};
    use amsa_fixtures::{Device, Launch, Perfetto, Recording, Work, ms};
    use amsa_parsers::input;
    use amsa_parsers::trace::Trace;
    use amsa_reports::answer::Input;

    use super::*;
    use crate::diagnose::LaunchWindow;
    use crate::launch;
    use crate::model::Model;

    /// Records a cold start whose main thread does `work` in a section named `Case`.
    fn record(work: impl Into<Vec<Work>>) -> Recording {
        let launch = Launch::cold("com.example.notes");
        Device::new(34).launch(launch.on_application_create([Work::section("Case", work)])).record()
    }

    /// Walks the `Case` section, and describes each segment of at least a millisecond. Also checks
    /// that the segments of that walk, and of a walk over the whole launch, cover their spans.
    fn walk_case(recording: &Recording) -> Vec<String> {
        let (model, mut trace) = (&Model::builtin(), None);
        input::unwrap(Perfetto::default().write(recording).into(), &mut |_, capture| {
            trace = Trace::survey(&capture.unwrap(), &|name| model.is_landmark(name)).ok();
        });
        let trace = &trace.unwrap();
        let (begin, end) = recording.find_slice("Case").unwrap();
        let [begin, end] = [begin, end].map(|at| Time(recording.events[at].time as i64));
        let found =
            launch::trace::find(model, trace, None, &mut Input::default(), false, |it, window| {
                let (anchor, mapping) = (it.anchor.as_ref().unwrap(), None);
                let subject = LaunchWindow { model, trace, window, anchor, mapping, apk: None };
                let threads = Threads::of(&subject, it.answer.package.clone());
                let [_, case] = [anchor.span, Span::new(begin, end)].map(|span| {
                    let walked =
                        walk(&threads, &[Leg { tid: subject.pid(), span }], Stage::Launching);
                    assert_covers(&walked.segments, span);
                    walked
                });
                let long =
                    case.segments.iter().filter(|it| it.span.duration() >= Time::from_millis(1));
                Vec::from_iter(long.map(|segment| describe(&threads, &case, segment)))
            });
        found.concat()
    }

    fn assert_covers(segments: &[PathSegment], span: Span) {
        let end = segments.iter().fold(span.begin, |since, segment| {
            assert!(segment.span.begin == since && segment.span.end > since, "{segment:?}");
            segment.span.end
        });
        assert_eq!(end, span.end);
    }

    /// Gives the segment's thread, state and length, then each thread that waits for it.
    fn describe(threads: &Threads<'_>, walked: &Walked, segment: &PathSegment) -> String {
        let role = |tid| threads.identity(tid).role;
        let millis = (segment.span.duration().0 + 500_000) / 1_000_000;
        let own = format!("{:?} {:?} {millis} ms", role(segment.tid.unwrap()), segment.state);
        let waits = std::iter::successors(segment.wait, |&at| walked.waits[at].outer);
        waits.map(|at| walked.waits[at]).fold(own, |text, FollowedWait { tid, block, .. }| {
            format!(
                "{text}, {} by {:?}",
                if block.in_call { "called" } else { "awaited" },
                role(tid)
            )
        })
    }

    #[test]
    fn running_time_stays_on_the_main_thread() {
        assert_eq!(walk_case(&record([Run(ms(10))])), ["Main Running 10 ms"]);
    }

    #[test]
    fn a_timer_sleep_and_a_wait_for_a_cpu_stay_on_the_waiting_thread() {
        let path = walk_case(&record([Sleep(ms(20)), Run(ms(5)), Preempted(ms(8))]));
        assert_eq!(path, ["Main Timer 20 ms", "Main Running 5 ms", "Main Runnable 8 ms"]);
    }

    #[test]
    fn a_sleep_goes_to_the_thread_that_ends_it_and_the_walk_comes_back() {
        let worker = Work::on_worker("loader", [Run(ms(10)), Preempted(ms(4))]);
        let expected = [
            "Worker Running 10 ms, awaited by Main",
            "Worker Runnable 4 ms, awaited by Main",
            "Main Running 3 ms",
        ];
        assert_eq!(walk_case(&record([worker, Run(ms(3))])), expected);
    }

    #[test]
    fn a_binder_call_goes_to_the_server_even_without_wakeups() {
        let recording = record([BinderCall(ms(15))]);
        for recording in [recording.clone(), recording.without_wakeups()] {
            assert_eq!(walk_case(&recording), ["System Running 15 ms, called by Main"]);
        }
    }

    #[test]
    fn a_segment_keeps_the_whole_chain_of_waiting_threads() {
        let path = walk_case(&record([Work::on_worker("loader", [BinderCall(ms(6))])]));
        assert_eq!(path, ["System Running 6 ms, called by Worker, awaited by Main"]);
    }

    #[test]
    fn a_sleep_without_a_wakeup_is_not_followed() {
        let recording = record([Work::on_worker("loader", [Run(ms(10))])]).without_wakeups();
        assert_eq!(walk_case(&recording), ["Main NoWakeup 10 ms"]);
    }
}
