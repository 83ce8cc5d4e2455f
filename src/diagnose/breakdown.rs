//! What the app did in some stretch of a launch.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use amsa_parsers::trace::{Pid, Slice, SliceKind, Waker};
use amsa_parsers::{Span, Time};
use amsa_reports::answer::{
    BinderTarget, BinderTotals, Breakdown, LockWait, Phase, RuntimeWork, Section, Wait,
};

use super::Subject;
use super::binder::{self, Call};
use super::markers::{self, Holder, Work};
use super::schedule::{Stretch, Timeline};
use super::sections::Sections;
use crate::units::ToNanos;

/// A wait shorter than a frame is not worth naming.
const LONG_WAIT: Time = Time::from_millis(8);

/// Sections shorter than this are left out however few there are.
const SHORTEST_SECTION: Time = Time(200_000);

/// How long the lists of a breakdown can be.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    sections: usize,
    others: usize,
}

impl Limits {
    pub const LAUNCH: Self = Self { sections: 60, others: 10 };
    pub const PHASE: Self = Self { sections: 5, others: 3 };
}

/// An app's process in a launch's window, ready for questions about any stretch of it.
pub(super) struct Activity<'a> {
    pub subject: &'a Subject<'a>,
    pub pid: Pid,
    pub timeline: Option<Timeline>,
    pub calls: Option<Vec<Call<'a>>>,
    pub sections: Sections<'a>,
    /// The slices of any process that show known work, but for those inside one of the same kind.
    work: Vec<(Work, &'a Slice)>,
}

impl<'a> Activity<'a> {
    pub fn of(subject: &'a Subject<'a>, pid: Pid, existed: bool) -> Self {
        let (info, window) = (subject.trace.info(), subject.window);
        let kinds: Vec<_> = window.names().iter().map(markers::work).collect();
        let slices = window.slices();
        let work = slices.iter().filter(|it| it.kind == SliceKind::Thread).filter_map(|slice| {
            let kind = kinds[slice.name.index()]?;
            let mut ancestors =
                std::iter::successors(slice.parent, |&at| slices[at as usize].parent);
            ancestors
                .all(|at| kinds[slices[at as usize].name.index()] != Some(kind))
                .then_some((kind, slice))
        });
        Self {
            subject,
            pid,
            timeline: info
                .has_scheduler
                .then(|| Timeline::of(window.kernel_events(), pid, existed)),
            calls: info.has_binder.then(|| binder::calls(subject, pid)),
            sections: Sections::of(window, pid, subject.span.end),
            work: work.collect(),
        }
    }

    /// The slices of one kind of work that touch `span`, each with its time in it.
    pub fn work(&self, kind: Work, span: Span) -> impl Iterator<Item = (&'a Slice, Time)> {
        self.work.iter().filter(move |(work, _)| *work == kind).filter_map(move |&(_, slice)| {
            let part = Span::new(slice.begin, slice.end.unwrap_or(span.end)).intersection(span);
            (!part.is_empty()).then(|| (slice, part.duration()))
        })
    }

    pub fn time_on_main(&self, kind: Work, span: Span) -> Time {
        self.work(kind, span).filter(|(slice, _)| slice.tid == self.pid).map(|(_, time)| time).sum()
    }

    pub fn time_in_app(&self, kind: Work, span: Span) -> Time {
        self.work(kind, span).filter(|(slice, _)| slice.pid == self.pid).map(|(_, time)| time).sum()
    }

    pub fn calls(&self, span: Span) -> impl Iterator<Item = &Call<'a>> {
        self.calls
            .iter()
            .flatten()
            .filter(move |call| span.begin <= call.span.begin && call.span.begin < span.end)
    }

    pub fn blocked(&self, span: Span) -> Time {
        self.timeline
            .as_ref()
            .map_or(Time::ZERO, |timeline| timeline.time(span, Stretch::is_blocked))
    }

    pub fn breakdown(&self, span: Span, phases: &[Phase], limits: Limits) -> Breakdown {
        let binder = self.calls.as_ref().map(|_| BinderTotals {
            calls: self.calls(span).count() as u64,
            duration_ns: self.calls(span).map(|call| call.span.duration()).sum::<Time>().nanos(),
        });
        let (sections, floor) = self.longest_sections(span, phases, limits.sections);
        let mut breakdown = Breakdown {
            main_thread: self.timeline.as_ref().map(|timeline| timeline.times(span)),
            io_wait_ns: self
                .timeline
                .as_ref()
                .and_then(|timeline| timeline.io_wait(span))
                .map(Time::nanos),
            binder,
            binder_targets: self.binder_targets(span),
            sections,
            sections_floor_ns: floor.nanos(),
            locks: self.locks(span),
            waits: self.long_waits(span, limits.others),
            work: self.runtime_work(span),
        };
        breakdown.binder_targets.truncate(limits.others);
        breakdown.locks.truncate(limits.others);
        breakdown
    }

    fn runtime_work(&self, span: Span) -> RuntimeWork {
        let asked = self.subject.trace.info().atrace_categories.as_deref().unwrap_or_default();
        let time = |kind: Work, time: fn(&Self, Work, Span) -> Time| {
            let is_asked = asked.iter().any(|it| Some(it.as_str()) == kind.category());
            let is_recorded =
                is_asked || self.work.iter().any(|(seen, _)| seen.category() == kind.category());
            is_recorded.then(|| time(self, kind, span).nanos())
        };
        RuntimeWork {
            gc_ns: time(Work::Collection, Self::time_in_app),
            jit_ns: time(Work::Compilation, Self::time_in_app),
            class_verification_ns: time(Work::Verification, Self::time_on_main),
            dex_loading_ns: time(Work::DexLoading, Self::time_on_main),
            inflation_ns: time(Work::Inflation, Self::time_on_main),
        }
    }

    /// The `most` longest by total time and by self time, and the longest total among the rest.
    fn longest_sections(&self, span: Span, phases: &[Phase], most: usize) -> (Vec<Section>, Time) {
        let mut totals = self.sections.totals(span, |piece| self.blocked(piece));
        totals.retain(|it| it.total >= SHORTEST_SECTION);
        totals.sort_by_key(|it| Reverse(it.own));
        let least_own = totals.get(most).map_or(Time::ZERO, |it| it.own);
        totals.sort_by_key(|it| Reverse(it.total));
        let rest: Vec<_> =
            totals.extract_if(most.min(totals.len()).., |it| it.own <= least_own).collect();
        let sections = totals.into_iter().map(|it| {
            let offset = (it.longest.begin - self.subject.span.begin).nanos();
            Section {
                name: it.name.to_owned(),
                count: it.count,
                total_ns: it.total.nanos(),
                self_ns: it.own.nanos(),
                blocked_ns: self.timeline.as_ref().map(|_| it.measured.nanos()),
                phase: phases
                    .iter()
                    .rfind(|phase| phase.offset_ns <= offset)
                    .map(|phase| phase.name.clone()),
            }
        });
        (sections.collect(), rest.first().map_or(SHORTEST_SECTION, |it| it.total))
    }

    fn binder_targets(&self, span: Span) -> Vec<BinderTarget> {
        let calls =
            self.calls(span).map(|call| ((call.to_pid, call.interface), call.span.duration()));
        let targets =
            tally(calls).into_iter().map(|((pid, interface), calls, time)| BinderTarget {
                process: self.subject.process_name(pid).map(str::to_owned),
                interface: interface.map(str::to_owned),
                calls,
                duration_ns: time.nanos(),
            });
        targets.collect()
    }

    fn locks(&self, span: Span) -> Vec<LockWait> {
        let waits = self.work(Work::MonitorWait, span).chain(self.work(Work::LockWait, span));
        let waits = waits.filter(|(slice, _)| slice.tid == self.pid).map(|(slice, time)| {
            let (lock, holder) = markers::contention(self.subject.window.name(slice.name));
            let holder = holder.map(|holder| match holder {
                Holder::Named(name) => name.to_owned(),
                Holder::Thread(tid) => {
                    self.subject.thread_name(tid).map_or(format!("thread {tid}"), str::to_owned)
                }
            });
            ((lock, holder), time)
        });
        let locks = tally(waits).into_iter();
        locks
            .map(|((lock, holder), count, time)| LockWait {
                lock: lock.to_owned(),
                holder,
                count,
                duration_ns: time.nanos(),
            })
            .collect()
    }

    fn long_waits(&self, span: Span, most: usize) -> Vec<Wait> {
        let stretches = self.timeline.iter().flat_map(|timeline| timeline.during(span));
        let mut waits: Vec<_> =
            stretches.filter(|it| it.is_blocked() && it.span.duration() >= LONG_WAIT).collect();
        waits.sort_by_key(|it| Reverse(it.span.duration()));
        let waits = waits.iter().take(most).map(|wait| Wait {
            offset_ns: (wait.span.begin - self.subject.span.begin).nanos(),
            duration_ns: wait.span.duration().nanos(),
            section: self.sections.innermost_at(wait.span.begin).map(str::to_owned),
            ended_by: self.waker(wait),
        });
        waits.collect()
    }

    pub fn waker(&self, wait: &Stretch) -> Option<String> {
        let (how, tid) = wait.woken_by?;
        // The idle thread wakes nobody, except from an interrupt.
        let tid = match (how, tid) {
            (Waker::Interrupt, _) | (Waker::Thread | Waker::ThreadOrInterrupt, Some(0)) => {
                return Some("a timer or a device".to_owned());
            }
            (Waker::Thread | Waker::ThreadOrInterrupt, tid) => tid?,
            _ => return None,
        };
        let thread = self.subject.thread_name(tid).map_or(format!("thread {tid}"), str::to_owned);
        let other_process =
            self.subject.process_of(tid).filter(|&pid| pid != self.pid && pid != tid);
        let process = other_process
            .and_then(|pid| self.subject.process_name(pid))
            .map(|name| format!(" of {name}"));
        let doubt = if how == Waker::Thread { "" } else { ", or an interrupt while that ran" };
        Some(format!("{thread}{}{doubt}", process.unwrap_or_default()))
    }
}

/// For each key, how often it occurs and its time in all. The longest comes first.
pub(super) fn tally<K: Ord>(items: impl Iterator<Item = (K, Time)>) -> Vec<(K, u64, Time)> {
    let mut sums = BTreeMap::<K, (u64, Time)>::new();
    for (key, time) in items {
        let sum = sums.entry(key).or_default();
        *sum = (sum.0 + 1, sum.1 + time);
    }
    let mut sums: Vec<_> =
        sums.into_iter().map(|(key, (count, time))| (key, count, time)).collect();
    sums.sort_by_key(|&(_, _, time)| Reverse(time));
    sums
}
