//! Plays a graph in time order, with some work removed.
//!
//! A step keeps its recorded length unless it is removed, or the app has more or fewer threads
//! competing for the CPUs than it had in the recording. With nothing removed, every step therefore
//! ends exactly when it did.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use amsa_parsers::Time;
use amsa_parsers::trace::Pid;

use super::graph::{Action, Doubt, Graph, SignalId, Step};
use super::removal::{Cut, Removal, removed_from, scaled};

/// The slowest usual refresh rate gives the widest range.
const VSYNC_PERIOD: Time = Time(16_666_667);

/// How to treat what the trace does not show.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Assumption {
    /// Only the waits that were seen exist. A launch's phase against vsync is random, so on average
    /// a frame waits as long as it did.
    Expected,
    /// The launch needs every job that finished in time, and no timer fires any sooner.
    UnseenWaits,
    /// Each frame after the first begins a whole number of periods after the one before it.
    AlignedFrames,
}

pub(super) struct Outcome {
    /// How much sooner TTID and TTFD end.
    pub savings: [Option<Time>; 2],
    /// The assumption that changed the result most.
    pub doubt: Option<Doubt>,
    /// The main thread's longest wait inside the removed work, and its waker and recorded end.
    pub longest_wait: Option<(Time, (Pid, Time))>,
    /// The same, for the wait for a lock that grew most, with how much it grew.
    pub longer_lock: Option<(Time, (Pid, Time))>,
}

impl Outcome {
    pub fn distance(&self, other: &Self) -> Time {
        let pairs = self.savings.iter().zip(other.savings);
        pairs.filter_map(|(&own, other)| Some(own?.distance(other?))).max().unwrap_or_default()
    }
}

pub(super) struct Replayer {
    graph: Graph,
    /// For each step, how many of the app's threads wanted a CPU when it began.
    recorded_rivals: Vec<u32>,
}

impl Replayer {
    /// Returns None unless a replay with nothing removed gives the recorded times.
    pub fn new(graph: Graph) -> Option<Self> {
        let mut recorded_rivals = vec![0; graph.steps.len()];
        let outcome =
            Replay::new(&graph, &Removal::default(), Assumption::Expected).run(|step, rivals| {
                recorded_rivals[step] = rivals;
                rivals
            });
        let is_exact = graph.frames.map(|frame| frame.and(Some(Time::ZERO))) == outcome.savings;
        is_exact.then_some(Self { graph, recorded_rivals })
    }

    pub fn replay(&self, removal: &Removal, assumption: Assumption) -> Outcome {
        let mut outcome =
            Replay::new(&self.graph, removal, assumption).run(|step, _| self.recorded_rivals[step]);
        outcome.savings = outcome.savings.map(|saving| Some(saving?.max(Time::ZERO)));
        outcome
    }

    /// Whether a replay under this assumption can differ from the expected one.
    pub fn depends_on(&self, assumption: Assumption) -> bool {
        let mut actions = self.graph.steps.iter().map(|step| step.action);
        match assumption {
            Assumption::Expected => false,
            Assumption::UnseenWaits => {
                actions.any(|action| matches!(action, Action::MayAwait(_) | Action::LongPause))
            }
            Assumption::AlignedFrames => {
                actions.filter(|it| matches!(it, Action::Vsync)).count() > 1
            }
        }
    }
}

struct Replay<'r> {
    graph: &'r Graph,
    removal: &'r Removal,
    assumption: Assumption,
    cursors: Vec<Cursor<'r>>,
    /// The lanes that are in a step, by when it ends.
    due: BinaryHeap<Reverse<(Time, usize)>>,
    signals: Vec<Signal>,
    /// How many lanes are running or runnable.
    active: u32,
    /// The recorded and the replayed time of the last vsync.
    last_vsync: Option<(Time, Time)>,
    largest_doubt: Option<(Time, Doubt)>,
    longest_wait: Option<(Time, SignalId)>,
    longer_lock: Option<(Time, SignalId)>,
}

/// A lane's progress.
struct Cursor<'r> {
    step: usize,
    cuts: &'r [Cut],
    is_active: bool,
}

#[derive(Clone, Copy)]
enum Signal {
    Pending,
    Awaited { lane: usize, since: Time },
    Fired(Time),
}

impl<'r> Replay<'r> {
    fn new(graph: &'r Graph, removal: &'r Removal, assumption: Assumption) -> Self {
        let cursors = graph.lanes.iter().map(|lane| Cursor {
            step: lane.steps.start,
            cuts: removal.cuts(lane.tid),
            is_active: false,
        });
        Self {
            graph,
            removal,
            assumption,
            cursors: cursors.collect(),
            due: (0..graph.lanes.len()).map(|lane| Reverse((graph.begin, lane))).collect(),
            signals: vec![Signal::Pending; graph.signals.len()],
            active: 0,
            last_vsync: None,
            largest_doubt: None,
            longest_wait: None,
            longer_lock: None,
        }
    }

    /// `recorded_rivals` is given a step and its rivals for a CPU, and returns the recorded number.
    fn run(mut self, mut recorded_rivals: impl FnMut(usize, u32) -> u32) -> Outcome {
        let graph = self.graph;
        while let Some(Reverse((now, lane))) = self.due.pop() {
            self.advance(lane, now, &mut recorded_rivals);
        }
        let savings = graph.frames.map(|frame| match self.signals[frame?] {
            Signal::Fired(time) => Some(graph.signals[frame?].1 - time),
            _ => None,
        });
        Outcome {
            savings,
            longer_lock: self.longer_lock.map(|(growth, signal)| (growth, graph.signals[signal])),
            doubt: self.largest_doubt.map(|(_, doubt)| doubt),
            longest_wait: self.longest_wait.map(|(length, signal)| (length, graph.signals[signal])),
        }
    }

    /// Plays a lane's steps until one takes time or has to wait.
    fn advance(
        &mut self,
        lane: usize,
        now: Time,
        recorded_rivals: &mut impl FnMut(usize, u32) -> u32,
    ) {
        self.active -= u32::from(std::mem::take(&mut self.cursors[lane].is_active));
        for index in self.cursors[lane].step..self.graph.lanes[lane].steps.end {
            let step = &self.graph.steps[index];
            self.cursors[lane].step = index + 1;
            let kept = step.span.duration() - removed_from(self.cursors[lane].cuts, step.span);
            let length = match step.action {
                Action::Fire(signal) => {
                    self.fire(signal, now);
                    continue;
                }
                Action::MayAwait(_) if self.assumption != Assumption::UnseenWaits => continue,
                // The holder has not taken the lock yet, so it is free.
                Action::Await { taken: Some(taken), .. } if !self.has_fired(taken) => continue,
                Action::Await { signal, .. } | Action::MayAwait(signal)
                    if self.has_fired(signal) =>
                {
                    continue;
                }
                Action::Await { signal, .. } | Action::MayAwait(signal) => {
                    self.signals[signal] = Signal::Awaited { lane, since: now };
                    return;
                }
                Action::Run { load } | Action::Queue { load, .. } => {
                    let recorded = recorded_rivals(index, self.active);
                    self.on_cpu(step, kept, load, i64::from(self.active) - i64::from(recorded))
                }
                Action::LongPause if self.assumption == Assumption::UnseenWaits => {
                    let delay = (step.span.begin - now).max(Time::ZERO);
                    self.doubt(delay, Doubt::Timer);
                    kept + delay
                }
                Action::Vsync => self.until_vsync(step, now),
                Action::Block | Action::LongPause => kept,
            };
            if length > Time::ZERO {
                let is_active = matches!(step.action, Action::Run { .. } | Action::Queue { .. });
                self.cursors[lane].is_active = is_active;
                self.active += u32::from(is_active);
                return self.due.push(Reverse((now + length, lane)));
            }
        }
    }

    fn has_fired(&self, signal: SignalId) -> bool {
        matches!(self.signals[signal], Signal::Fired(_))
    }

    fn fire(&mut self, signal: SignalId, now: Time) {
        let before = std::mem::replace(&mut self.signals[signal], Signal::Fired(now));
        let Signal::Awaited { lane, since } = before else { return };
        self.due.push(Reverse((now, lane)));
        let (Cursor { step, cuts, .. }, length) = (&self.cursors[lane], now - since);
        let (wait, is_main) =
            (&self.graph.steps[step - 1], self.graph.lanes[lane].tid == self.graph.main);
        if let Action::MayAwait(_) = wait.action {
            let (tid, time) = self.graph.signals[signal];
            self.doubt(length, Doubt::Join(tid, time));
        } else if is_main && removed_from(cuts, wait.span) > Time::ZERO {
            self.longest_wait = self.longest_wait.max(Some((length, signal)));
        } else if let Action::Await { taken: Some(_), .. } = wait.action {
            self.longer_lock = self.longer_lock.max(Some((length - wait.span.duration(), signal)));
        }
    }

    /// Returns the length of a step that needs a CPU, if threads share the CPUs equally.
    fn on_cpu(&self, step: &Step, kept: Time, load: f64, more_rivals: i64) -> Time {
        // The time that a thread waits for each unit of time that it runs.
        let waiting = |load: f64| (load / self.graph.cpus as f64 - 1.0).max(0.0);
        let [before, after] = [0, more_rivals].map(|more| waiting(load + more as f64));
        match step.action {
            Action::Run { .. } => kept + scaled(kept, (after - before).max(0.0)),
            // A CPU was free, but the scheduler kept the thread behind this one.
            Action::Queue { holder: Some(holder), .. } if before == 0.0 => {
                (kept - removed_from(self.removal.cuts(holder), step.span)).max(Time::ZERO)
            }
            _ if after < before => scaled(kept, after / before),
            _ => kept,
        }
    }

    fn until_vsync(&mut self, step: &Step, now: Time) -> Time {
        let mut length = step.span.duration();
        if self.assumption == Assumption::AlignedFrames
            && let Some((recorded, replayed)) = self.last_vsync
        {
            let same_vsync = replayed + (step.span.end - recorded);
            let skipped = (same_vsync - now - length).0.max(0) + length.0.min(VSYNC_PERIOD.0 - 1);
            let aligned = same_vsync - Time(skipped - skipped % VSYNC_PERIOD.0) - now;
            self.doubt(aligned.distance(length), Doubt::Vsync);
            length = aligned.max(Time::ZERO);
        }
        self.last_vsync = Some((step.span.end, now + length));
        length
    }

    fn doubt(&mut self, effect: Time, doubt: Doubt) {
        if self.largest_doubt.is_none_or(|(largest, _)| largest < effect) {
            self.largest_doubt = Some((effect, doubt));
        }
    }
}
