//! Predicts what a launch would save without some of its work.
//!
//! Time on the critical path is not a saving, because another thread may then become the longest,
//! and work off the path can still take its CPU. So the launch is replayed instead.
//!
//! [`activity`] lists what each of the app's threads did, [`graph`] links those lists where one
//! thread waited for another, and [`replay`] plays the graph with the work removed. Other
//! processes are not replayed: a wait for one of them keeps its recorded length.

mod activity;
mod graph;
mod removal;
mod replay;

use amsa_parsers::trace::Pid;
use amsa_parsers::{Span, Time};
use amsa_reports::answer::{Saving, Savings};

use super::threads::Threads;
use crate::evidence::ToNanos;
use crate::launch::DisplayTimes;
use crate::model::ThreadRole;
use graph::{Doubt, Graph};
pub(super) use removal::Removal;
use replay::{Assumption, Outcome, Replayer};

/// A narrower range, or a shorter wait, needs no explanation.
const WIDE_RANGE: Time = Time::from_millis(5);

pub(super) struct Simulator<'t, 'a> {
    threads: &'t Threads<'a>,
    /// The spans of TTID and TTFD.
    spans: [Option<Span>; 2],
    /// The reason, if the launch cannot be replayed.
    replayer: Result<Replayer, &'static str>,
}

impl<'t, 'a> Simulator<'t, 'a> {
    pub fn new(threads: &'t Threads<'a>, has_lost_data: bool) -> Self {
        let times = threads.subject.anchor.display_times;
        let spans = times.map_or([None; 2], |DisplayTimes { start, first, full }| {
            [Some(first), full].map(|frame| Some(Span::new(start, frame?.span.end)))
        });
        let replayer = match times.zip(threads.subject.pid()) {
            _ if !threads.subject.trace.info().has_scheduler => {
                Err("the trace has no scheduler data (category `sched`)")
            }
            _ if !threads.has_wakeups() => Err("the trace has no wake-ups (`sched_waking`)"),
            _ if has_lost_data => Err("data was lost during the launch"),
            Some((times, main)) => Replayer::new(Graph::of(threads, main, times))
                .ok_or("the trace's scheduler events contradict one another"),
            None => Err("the launch has no TTID"),
        };
        Self { threads, spans, replayer }
    }

    pub fn predict(&self, removal: &Removal) -> Savings {
        let replayer = match &self.replayer {
            Ok(replayer) => replayer,
            Err(reason) => {
                let bound = |span: Span| Saving::at_most(removal.time_in(span).nanos());
                let [ttid_saving_ns, ttfd_saving_ns] = self.spans.map(|span| span.map(bound));
                let caveat = format!("This is only an upper bound, because {reason}.");
                return Savings {
                    ttid_saving_ns,
                    ttfd_saving_ns,
                    caveat: ttid_saving_ns.and(Some(caveat)),
                };
            }
        };
        self.with_range(replayer, removal, &replayer.replay(removal, Assumption::Expected))
    }

    /// Like `predict`, but returns None if the largest saving is under `least`.
    pub fn predict_if_over(&self, removal: &Removal, launch: Span, least: Time) -> Option<Savings> {
        let Ok(replayer) = &self.replayer else {
            return (removal.time_in(launch) >= least).then(|| self.predict(removal));
        };
        let expected = replayer.replay(removal, Assumption::Expected);
        let is_over = expected.savings.iter().any(|&saving| saving >= Some(least));
        is_over.then(|| self.with_range(replayer, removal, &expected))
    }

    fn with_range(&self, replayer: &Replayer, removal: &Removal, expected: &Outcome) -> Savings {
        let others = [Assumption::UnseenWaits, Assumption::AlignedFrames];
        let others = others.into_iter().filter(|&it| replayer.depends_on(it));
        let others: Vec<_> = others.map(|it| replayer.replay(removal, it)).collect();
        let [ttid_saving_ns, ttfd_saving_ns] = [0, 1].map(|frame| {
            let expected = expected.savings[frame]?;
            let all = || others.iter().filter_map(|other| other.savings[frame]);
            let [low, high] = [Time::min, Time::max].map(|pick| all().fold(expected, pick));
            Some(Saving::between(low.nanos(), expected.nanos(), high.nanos()))
        });
        let widest = others.iter().max_by_key(|other| other.distance(expected));
        let doubt = widest.filter(|it| it.distance(expected) > WIDE_RANGE).and_then(|it| it.doubt);
        Savings { ttid_saving_ns, ttfd_saving_ns, caveat: doubt.map(|it| self.explain(it)) }
    }

    /// Returns the larger expected saving, or else the work's own time in `launch`.
    pub fn largest_saving(&self, removal: &Removal, launch: Span) -> Time {
        let Ok(replayer) = &self.replayer else { return removal.time_in(launch) };
        let savings = replayer.replay(removal, Assumption::Expected).savings;
        savings.into_iter().flatten().max().unwrap_or_default()
    }

    /// Returns a sentence for each thing that limits a saving or that it assumes, and that its range
    /// does not show.
    pub fn remarks(&self, removal: &Removal) -> Vec<String> {
        let Ok(replayer) = &self.replayer else { return Vec::new() };
        let Outcome { savings, longest_wait, longer_lock, .. } =
            replayer.replay(removal, Assumption::Expected);
        let [wait, lock] = [longest_wait, longer_lock].map(|wait| {
            let (length, (tid, time)) = wait.filter(|&(length, _)| length > WIDE_RANGE)?;
            Some((length.nanos(), self.job_ending_at(tid, time)))
        });
        let next_job =
            self.next_job(removal).filter(|_| savings.iter().any(|&it| it > Some(WIDE_RANGE)));
        let remarks = [
            wait.map(|(length, job)| format!("The launch would still wait there for {job} ({length}).")),
            lock.map(|(_, job)| format!("This assumes that {job} holds its lock from its start. If it takes the lock later, the saving can be larger.")),
            next_job.map(|job| format!("This assumes that `{job}`, which follows on the same thread, had already been submitted.")),
        ];
        remarks.into_iter().flatten().collect()
    }

    /// Returns a job that is kept, and that begins as soon as a worker's removed work ends.
    fn next_job(&self, removal: &Removal) -> Option<&'a str> {
        const AT_ONCE: Time = Time::from_millis(1);
        let threads = self.threads;
        let mut workers =
            threads.of_app().filter(|&tid| threads.identity(tid).role == ThreadRole::Worker);
        workers.find_map(|tid| {
            let follows =
                |job: Span| removal.covers(tid, Span::new(job.begin - AT_ONCE, job.begin));
            let (slice, _) =
                threads.jobs(tid).find(|&(_, job)| follows(job) && !removal.covers(tid, job))?;
            Some(threads.section_name(slice))
        })
    }

    fn explain(&self, doubt: Doubt) -> String {
        match doubt {
            Doubt::Join(tid, time) => format!(
                "The range is wide because the launch may also need {}, and a trace cannot show a wait that did not block.",
                self.job_ending_at(tid, time)
            ),
            Doubt::Timer => "The range is wide because the app later waits for a timer or another process, which may not answer any sooner.".to_owned(),
            Doubt::Vsync => "The range is wide because a frame can only begin at a vsync.".to_owned(),
        }
    }

    /// Names a thread, and the last top-level section that it began before `time`.
    fn job_ending_at(&self, tid: Pid, time: Time) -> String {
        const JUST_BEFORE: Time = Time::from_millis(2);
        let threads = self.threads;
        let thread = threads.identity(tid).name.unwrap_or("unnamed");
        let job = threads.jobs(tid).take_while(|(_, span)| span.begin < time).last();
        match job.filter(|(_, span)| span.end + JUST_BEFORE >= time) {
            Some((slice, ..)) => format!("`{}` on thread `{thread}`", threads.section_name(slice)),
            None => format!("the work of thread `{thread}`"),
        }
    }
}
