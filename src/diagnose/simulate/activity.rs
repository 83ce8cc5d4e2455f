//! Lists what each of the app's threads did, in the terms that a replay needs.
//!
//! The hard part is to decide which waits would still happen if the thread arrived earlier. A brief
//! wait for a mutex would not, and neither would the frames of a spinner that fill a long wait.

use std::collections::BTreeMap;

use amsa_parsers::trace::{Pid, ThreadState};
use amsa_parsers::{Span, Time};

use crate::diagnose::path::{Sleep, SleepVerdict};
use crate::diagnose::threads::{StateInterval, Threads};
use crate::launch::DisplayTimes;
use crate::model::{Role, Stage, State, Work};

/// A shorter wait in the middle of a thread's work is a chance collision, unless the thread has
/// just handed work over.
const SHORTEST_DEPENDENCY: Time = Time::from_millis(1);

/// One frame at 60 Hz, with some slack.
const FRAME: Time = Time::from_millis(20);

/// A main thread that is idle for longer than this was waiting for whatever woke it.
pub(super) const LONG_IDLE: Time = Time::from_millis(33);

/// A span in which a thread did one thing.
#[derive(Debug, Clone, Copy)]
pub(super) struct Activity {
    pub span: Span,
    pub kind: ActivityKind,
    /// Whether the thread was asleep between jobs or Looper messages.
    pub is_idle: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum ActivityKind {
    Run,
    /// Waits for this CPU.
    Queue(u32),
    /// Waits for a timer, I/O, a binder reply, or anything else that is not replayed.
    Block,
    /// The main thread is idle until a timer or another process wakes it.
    Pause,
    Vsync,
    /// Waits for another replayed thread to reach a point in time.
    Wait {
        waker: Pid,
        at: Time,
        is_lock: bool,
    },
}

impl Activity {
    pub fn is_wait(&self) -> bool {
        matches!(self.kind, ActivityKind::Wait { .. })
    }
}

/// The activities of each replayed thread, in order and without gaps.
pub(super) struct Activities(pub BTreeMap<Pid, Vec<Activity>>);

impl Activities {
    pub fn of(threads: &Threads<'_>, main: Pid, times: DisplayTimes, span: Span) -> Self {
        let in_frames = threads.slices(main).iter().map(|&at| threads.slice(at));
        let mut in_frames = in_frames.skip_while(|slice| slice.begin < times.start);
        let first_frame = in_frames.find(|slice| {
            threads.has_role(threads.subject.window.name(slice.name), &[Role::UiFrame])
        });
        let first_frame = first_frame.map_or(times.first.span.begin, |slice| slice.begin);
        let classifier = Classifier { threads, main, times, first_frame };
        let replayed = threads.of_app().filter(|&tid| classifier.is_replayed(tid));
        let mut this = Self(replayed.map(|tid| (tid, classifier.activities(tid, span))).collect());

        let render = times.first.tid;
        // The main thread goes first, because its dropped frames leave RenderThread's unneeded too.
        this.merge_fillers(main, &this.wake_times(|tid| tid != render), times.first.span.begin);
        this.drop_broken_waits(|_| true);
        let mut needed = this.wake_times(|_| true);
        needed.extend(
            [Some(times.first), times.full].into_iter().flatten().map(|it| (it.tid, it.span.end)),
        );
        needed.sort_unstable();
        this.anchor_to_main(render, main, &needed);
        for tid in Vec::from_iter(this.0.keys().copied().filter(|&tid| tid != main)) {
            this.merge_fillers(tid, &needed, Time::MIN);
        }
        this.drop_broken_waits(|waker| waker != main);
        this
    }

    /// Makes each needed burst of RenderThread follow the main thread. RenderThread may have been
    /// awake for its own animation when a frame was posted, so that no wake-up shows the handover.
    fn anchor_to_main(&mut self, render: Pid, main: Pid, needed: &[(Pid, Time)]) {
        let Some(mut all) = self.0.get(&render).cloned().filter(|_| render != main) else { return };
        for burst in all.chunk_by_mut(|_, next| !next.is_idle) {
            let span = Span::new(burst[0].span.end, burst[burst.len() - 1].span.end);
            let is_main_waiting = self.at(main, span.begin).is_none_or(Activity::is_wait);
            if burst[0].is_idle
                && !burst[0].is_wait()
                && !is_main_waiting
                && has_any(needed, render, span)
            {
                burst[0].kind = ActivityKind::Wait { waker: main, at: span.begin, is_lock: false };
            }
        }
        self.0.insert(render, all);
    }

    /// Returns what a thread did just before `time`.
    fn at(&self, tid: Pid, time: Time) -> Option<&Activity> {
        let all = self.0.get(&tid)?;
        all.get(all.partition_point(|it| it.span.end < time)).filter(|it| it.span.begin < time)
    }

    /// Whether the thread was on a CPU just before `time`, so that the replay can mark that moment.
    pub fn runs_at(&self, tid: Pid, time: Time) -> bool {
        self.at(tid, time).is_some_and(|it| it.kind == ActivityKind::Run)
    }

    /// Returns each waker and the time at which it woke a thread that `counts`, sorted.
    fn wake_times(&self, counts: impl Fn(Pid) -> bool) -> Vec<(Pid, Time)> {
        let all = self.0.iter().filter(|&(&tid, _)| counts(tid)).flat_map(|(_, all)| all);
        let mut times = Vec::from_iter(all.filter_map(|activity| match activity.kind {
            ActivityKind::Wait { waker, at, .. } => Some((waker, at)),
            _ => None,
        }));
        times.sort_unstable();
        times
    }

    /// Gives a fixed length to each wait whose waker is not seen to run.
    fn drop_broken_waits(&mut self, checks: impl Fn(Pid) -> bool) {
        let is_broken = |activity: &Activity| matches!(activity.kind, ActivityKind::Wait { waker, at, .. } if checks(waker) && !self.runs_at(waker, at));
        let broken = self.0.iter().flat_map(|(&tid, all)| {
            (0..).zip(all).filter(|(_, it)| is_broken(it)).map(move |(index, _)| (tid, index))
        });
        for (tid, index) in Vec::<(Pid, usize)>::from_iter(broken) {
            self.0.entry(tid).and_modify(|all| all[index].kind = ActivityKind::Block);
        }
    }

    /// Merges into each idle wait the short bursts that only filled the time before it, such as
    /// animation frames and stray wake-ups. They would not have happened had the wait been shorter.
    /// A burst with a moment in `needed` is kept.
    fn merge_fillers(&mut self, tid: Pid, needed: &[(Pid, Time)], since: Time) {
        let Some(all) = self.0.get_mut(&tid) else { return };
        let mut merged: Vec<Activity> = Vec::with_capacity(all.len());
        // The position of the first idle sleep that only fillers follow, and the idle time since.
        let mut fillers: Option<(usize, Time)> = None;
        let mut burst_begin = Time::MIN;
        for &activity in all.iter() {
            if !activity.is_idle {
                merged.push(activity);
                continue;
            }
            let burst = Span::new(burst_begin, activity.span.begin);
            let is_filler =
                burst.begin >= since && burst.duration() < FRAME && !has_any(needed, tid, burst);
            let (first, idle) = fillers.filter(|_| is_filler).unwrap_or((merged.len(), Time::ZERO));
            let idle = idle + activity.span.duration();
            let span =
                Span::new(merged.get(first).unwrap_or(&activity).span.begin, activity.span.end);
            let is_wait = activity.is_wait();
            let is_long_pause = activity.kind == ActivityKind::Pause
                && idle >= LONG_IDLE
                && idle + idle >= span.duration();
            if is_wait || is_long_pause {
                merged.truncate(first);
                merged.push(Activity { span, ..activity });
            } else {
                merged.push(activity);
            }
            (fillers, burst_begin) = ((!is_wait).then_some((first, idle)), activity.span.end);
        }
        *all = merged;
    }
}

/// Whether the sorted `moments` include one of this thread in `span`.
fn has_any(moments: &[(Pid, Time)], tid: Pid, span: Span) -> bool {
    let next = moments.get(moments.partition_point(|&moment| moment < (tid, span.begin)));
    next.is_some_and(|&moment| moment <= (tid, span.end))
}

struct Classifier<'t, 'a> {
    threads: &'t Threads<'a>,
    main: Pid,
    times: DisplayTimes,
    /// When the main thread began its first frame.
    first_frame: Time,
}

impl Classifier<'_, '_> {
    /// The runtime's, binder's and the driver's threads only work on behalf of these.
    fn is_replayed(&self, tid: Pid) -> bool {
        tid == self.times.first.tid || self.threads.identity(tid).runs_app_code()
    }

    fn activities(&self, tid: Pid, within: Span) -> Vec<Activity> {
        let intervals = self.threads.timeline(tid).overlapping(within);
        let mut all = Vec::with_capacity(intervals.len());
        for interval in intervals {
            let span = interval.span.intersection(within);
            let mut add = |span: Span, (kind, is_idle)| {
                if span.duration() > Time::ZERO || matches!(kind, ActivityKind::Wait { .. }) {
                    all.push(Activity { span, kind, is_idle });
                }
            };
            match interval.state {
                ThreadState::Running => add(span, (ActivityKind::Run, false)),
                ThreadState::Runnable => add(span, (ActivityKind::Queue(interval.cpu), false)),
                _ => {
                    let woken =
                        interval.wake.map_or(span.end, |it| it.time.clamp(span.begin, span.end));
                    let asleep = Span::new(span.begin, woken);
                    add(asleep, self.classify_sleep(tid, interval, asleep));
                    add(Span::new(woken, span.end), (ActivityKind::Queue(interval.cpu), false));
                }
            }
        }
        all
    }

    /// Whether `tid` woke `waker` just before it slept, so that it was waiting for an answer.
    fn is_handover(&self, tid: Pid, waker: Pid, sleep: Span) -> bool {
        let around = Span::new(sleep.begin - SHORTEST_DEPENDENCY, sleep.end);
        let mut wakes =
            self.threads.timeline(waker).overlapping(around).iter().filter_map(|it| it.wake);
        wakes.any(|wake| wake.tid == Some(tid) && around.contains(wake.time))
    }

    /// Returns the kind of a sleep, and whether the thread was idle.
    fn classify_sleep(
        &self,
        tid: Pid,
        interval: &StateInterval,
        span: Span,
    ) -> (ActivityKind, bool) {
        let (threads, render) = (self.threads, self.times.first.tid);
        let is_drawn = span.end >= self.times.first.span.end;
        let stage = if is_drawn { Stage::AfterFirstFrame } else { Stage::Launching };
        let sleep = Sleep::new(threads, tid, interval, span.begin, stage);
        let verdict = sleep.verdict();
        if interval.state != ThreadState::Sleeping
            || interval.in_call
            || matches!(verdict, SleepVerdict::Follow { is_call: true, .. })
        {
            return (ActivityKind::Block, false);
        }
        let (is_main, is_idle) = (tid == self.main, sleep.section.is_none());
        let work = sleep.section.and_then(|at| threads.work(threads.slice(at).name));
        let kind = match verdict {
            SleepVerdict::Follow { waker, wake, .. }
                if wake.time <= span.end && self.is_replayed(waker) =>
            {
                let is_dependency = match (waker == render, tid == render) {
                    (true, _) => is_main && !is_idle,
                    (_, true) if waker == self.main => is_idle,
                    (_, true) => {
                        let middle = span.begin + Time(span.duration().0 / 2);
                        threads.is_in_job(waker, threads.sections(waker).innermost_at(middle))
                    }
                    // The first frame comes at the next vsync, whatever is posted meanwhile.
                    _ if is_main && is_idle && span.begin < self.first_frame => {
                        span.duration() > FRAME
                    }
                    _ if is_idle && !is_main => true,
                    _ if work == Some(Work::LockWait) => false,
                    _ => {
                        span.duration() >= SHORTEST_DEPENDENCY || self.is_handover(tid, waker, span)
                    }
                };
                let is_lock = work == Some(Work::MonitorWait);
                is_dependency.then_some(ActivityKind::Wait { waker, at: wake.time, is_lock })
            }
            SleepVerdict::Stay(State::Vsync) => Some(ActivityKind::Vsync),
            _ => None,
        };
        let fixed = if is_main && is_idle { ActivityKind::Pause } else { ActivityKind::Block };
        (kind.unwrap_or(fixed), is_idle)
    }
}
