//! Links the threads' activities into a graph that can be replayed.
//!
//! Each thread is a lane of steps. Where one thread waited for another, the waker's lane has a
//! step that fires a signal, and the waiter's has one that awaits it. A signal always precedes its
//! waiter in the recording, so the graph has no cycle.

use std::collections::BTreeMap;
use std::ops::Range;

use amsa_parsers::trace::Pid;
use amsa_parsers::{Span, Time};

use super::activity::{Activities, Activity, ActivityKind, LONG_IDLE};
use crate::diagnose::threads::{Load, Threads};
use crate::launch::{DisplayTimes, Render};
use crate::model::ThreadRole;

/// The launch is assumed not to need the result of a shorter job, unless it is seen to wait.
const SHORTEST_JOB: Time = Time::from_millis(2);

/// The load on the CPUs is read once for each step, so long runs are split.
const LONGEST_RUN: Time = Time::from_millis(4);
const MOST_PIECES_OF_A_RUN: i64 = 32;

/// A position in [`Graph::signals`].
pub(super) type SignalId = usize;

pub(super) struct Graph {
    pub begin: Time,
    pub main: Pid,
    pub lanes: Vec<Lane>,
    pub steps: Vec<Step>,
    /// The thread that fires each signal, and the recorded time.
    pub signals: Vec<(Pid, Time)>,
    /// The signals that end TTID and TTFD.
    pub frames: [Option<SignalId>; 2],
    pub cpus: usize,
}

pub(super) struct Lane {
    pub tid: Pid,
    pub steps: Range<usize>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Step {
    /// When it happened in the recording.
    pub span: Span,
    pub action: Action,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Action {
    /// `load` is how many threads of the whole device wanted a CPU, on average.
    Run {
        load: f64,
    },
    Queue {
        load: f64,
        holder: Option<Pid>,
    },
    Block,
    /// A long idle time of the main thread. The trace does not show when its timer was set.
    LongPause,
    Vsync,
    Fire(SignalId),
    /// For a lock, `taken` fires at the earliest moment at which the holder can have taken it.
    Await {
        signal: SignalId,
        taken: Option<SignalId>,
    },
    /// A job finished before this point, so a wait for it would have left no trace.
    MayAwait(SignalId),
}

/// Something that the trace does not show, and that changes a saving.
#[derive(Debug, Clone, Copy)]
pub(super) enum Doubt {
    /// Whether the launch needs the job that this thread finished at this time.
    Join(Pid, Time),
    Timer,
    Vsync,
}

impl Graph {
    pub fn of(threads: &Threads<'_>, main: Pid, times: DisplayTimes) -> Self {
        let span = Span::new(
            times.start,
            times.full.unwrap_or(times.first).span.end.max(times.first.span.end),
        );
        let activities = Activities::of(threads, main, times, span);
        let mut links =
            Links { threads, activities: &activities, signals: Vec::new(), marks: BTreeMap::new() };
        let frames =
            [Some(times.first), times.full].map(|frame| Some(links.add_frame(main, frame?)));
        links.add_unseen_joins(main, span);
        let actions: Vec<Vec<_>> = (activities.0.values())
            .map(|all| all.iter().map(|activity| links.action_of(activity)).collect())
            .collect();

        let Links { signals, mut marks, .. } = links;
        let (mut lanes, mut steps) = (Vec::new(), Vec::new());
        let load = threads.load();
        for ((&tid, all), actions) in activities.0.iter().zip(actions) {
            let first = steps.len();
            let timed = all.iter().map(|activity| activity.span).zip(actions);
            add_steps(&mut steps, timed, marks.remove(&tid).unwrap_or_default(), &load);
            lanes.push(Lane { tid, steps: first..steps.len() });
        }
        Self {
            begin: span.begin,
            main,
            lanes,
            steps,
            signals,
            frames,
            cpus: threads.cpus.count().max(1),
        }
    }
}

/// Adds one lane's steps, split at its marks, and measures the load during each.
fn add_steps(
    steps: &mut Vec<Step>,
    timed: impl Iterator<Item = (Span, Action)>,
    mut marks: Vec<(Time, Action)>,
    load: &Load,
) {
    marks.sort_by_key(|&(time, _)| time);
    let mut marks = marks.into_iter().peekable();
    let mut add = |span: Span, action| steps.push(Step { span, action });
    for (span, action) in timed {
        if let Action::Await { .. } = action {
            add(span, action);
            continue;
        }
        let longest = match action {
            Action::Run { .. } => LONGEST_RUN.max(Time(span.duration().0 / MOST_PIECES_OF_A_RUN)),
            _ => span.duration(),
        };
        let mut since = span.begin;
        while since < span.end {
            let next_mark = marks.peek().map_or(Time::MAX, |&(time, _)| time.max(since));
            let until = (since + longest).min(span.end).min(next_mark);
            let piece = Span::new(since, until);
            match action {
                _ if since == until => {}
                Action::Run { .. } => add(piece, Action::Run { load: load.during(piece) }),
                Action::Queue { holder, .. } => {
                    add(piece, Action::Queue { load: load.during(piece), holder })
                }
                _ => add(piece, action),
            }
            while let Some((_, mark)) = marks.next_if(|&(time, _)| time <= until) {
                add(Span::new(until, until), mark);
            }
            since = until;
        }
    }
}

/// Collects the signals, and the moments of each thread at which one is fired or may be awaited.
struct Links<'l, 'a> {
    threads: &'l Threads<'a>,
    activities: &'l Activities,
    signals: Vec<(Pid, Time)>,
    marks: BTreeMap<Pid, Vec<(Time, Action)>>,
}

impl Links<'_, '_> {
    fn add_signal(&mut self, tid: Pid, time: Time) -> SignalId {
        self.signals.push((tid, time));
        let signal = self.signals.len() - 1;
        self.marks.entry(tid).or_default().push((time, Action::Fire(signal)));
        signal
    }

    /// Follows the main thread's handover instead, if RenderThread was not seen to run.
    fn add_frame(&mut self, main: Pid, Render { tid, span }: Render) -> SignalId {
        if self.activities.runs_at(tid, span.end) {
            self.add_signal(tid, span.end)
        } else {
            self.add_signal(main, span.begin)
        }
    }

    fn action_of(&mut self, activity: &Activity) -> Action {
        match activity.kind {
            ActivityKind::Run => Action::Run { load: 0.0 },
            ActivityKind::Queue(cpu) => {
                let holders = self.threads.cpus.holders(cpu, activity.span);
                let longest = holders.max_by_key(|(held, _)| held.duration());
                Action::Queue { load: 0.0, holder: longest.and_then(|(_, holder)| holder) }
            }
            ActivityKind::Pause if activity.span.duration() >= LONG_IDLE => Action::LongPause,
            ActivityKind::Block | ActivityKind::Pause => Action::Block,
            ActivityKind::Vsync => Action::Vsync,
            ActivityKind::Wait { waker, at, is_lock } => {
                let taken = self.job_begin(waker, activity.span.begin).filter(|_| is_lock);
                let taken = taken.map(|time| self.add_signal(waker, time));
                Action::Await { signal: self.add_signal(waker, at), taken }
            }
        }
    }

    /// Returns when the top-level section that is open on a thread at `time` began.
    fn job_begin(&self, tid: Pid, time: Time) -> Option<Time> {
        let threads = self.threads;
        let outermost = threads.ancestors(threads.sections(tid).innermost_at(time)).last()?;
        Some(threads.slice(outermost).begin).filter(|&begin| self.activities.runs_at(tid, begin))
    }

    /// Lets the main thread need each job's result where it next begins or ends a section.
    fn add_unseen_joins(&mut self, main: Pid, span: Span) {
        let (threads, activities) = (self.threads, self.activities);
        let mut boundaries = Vec::new();
        threads.sections(main).cut(span, |piece, _| boundaries.push(piece.end));
        boundaries.retain(|&time| activities.runs_at(main, time));
        for (&tid, all) in &activities.0 {
            if threads.identity(tid).role != ThreadRole::Worker {
                continue;
            }
            for job in jobs(threads, tid, all) {
                if job.duration() >= SHORTEST_JOB
                    && activities.runs_at(tid, job.end)
                    && let Some(&needed) =
                        boundaries.get(boundaries.partition_point(|&it| it <= job.end))
                {
                    let signal = self.add_signal(tid, job.end);
                    self.marks.entry(main).or_default().push((needed, Action::MayAwait(signal)));
                }
            }
        }
    }
}

/// Returns a worker's top-level sections, and each burst of work that another thread asked for.
fn jobs(threads: &Threads<'_>, tid: Pid, activities: &[Activity]) -> Vec<Span> {
    let mut jobs: Vec<_> = threads.jobs(tid).map(|(_, span)| span).collect();
    for burst in activities.chunk_by(|_, next| !next.is_idle).filter(|burst| burst[0].is_wait()) {
        let last_run = burst.iter().rfind(|activity| activity.kind == ActivityKind::Run);
        jobs.extend(last_run.map(|run| Span::new(burst[0].span.end, run.span.end)));
    }
    jobs
}
