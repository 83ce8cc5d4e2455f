//! Breaks down what the app did during a span of a launch.

use std::cmp::Reverse;

use amsa_parsers::trace::{Pid, Slice, Waker};
use amsa_parsers::{Span, Time};
use amsa_reports::answer::{
    BinderTarget, BinderTotals, Breakdown, LockWait, Phase, RuntimeWork, Section, Wait,
};

use super::section_names::{self, Holder};
use super::tally::tally;
use super::threads::binder::{self, BinderCall};
use super::threads::{NamedSections, StateInterval, ThreadTimeline, Threads};
use crate::evidence::ToNanos;
use crate::model::Work;

/// Waits shorter than a frame are not listed.
const LONG_WAIT: Time = Time::from_millis(8);

/// Sections shorter than this are never listed.
const SHORTEST_SECTION: Time = Time(200_000);

/// The maximum lengths of a breakdown's lists.
#[derive(Clone, Copy)]
pub(super) struct ListLimits {
    sections: usize,
    others: usize,
}

impl ListLimits {
    pub const LAUNCH: Self = Self { sections: 60, others: 10 };
    pub const PHASE: Self = Self { sections: 5, others: 3 };
}

/// The app's main thread and its process, indexed for queries about any span of the launch.
pub(super) struct MainThread<'t, 'a> {
    pub threads: &'t Threads<'a>,
    pub pid: Pid,
    pub timeline: Option<ThreadTimeline>,
    calls: Option<Vec<BinderCall<'a>>>,
    sections: NamedSections<'t>,
}

impl<'t, 'a> MainThread<'t, 'a> {
    pub fn of(threads: &'t Threads<'a>, pid: Pid, existed: bool) -> Self {
        let info = threads.subject.trace.info();
        Self {
            threads,
            pid,
            timeline: info.has_scheduler.then(|| threads.timeline(pid).while_alive(existed)),
            calls: info
                .has_binder
                .then(|| binder::calls(threads, pid, threads.subject.anchor.span.end)),
            sections: threads.sections(pid).by_name(|slice| threads.section_name(slice)),
        }
    }

    /// Returns the app's slices of one kind of work that overlap `span`, each with the overlap.
    pub fn work(&self, kind: Work, span: Span) -> impl Iterator<Item = (&'a Slice, Span)> {
        self.threads.work_during(kind, span).filter(|(slice, _)| slice.pid == self.pid)
    }

    fn time_on_main(&self, kind: Work, span: Span) -> Time {
        let on_main = self.work(kind, span).filter(|(slice, _)| slice.tid == self.pid);
        on_main.map(|(_, part)| part.duration()).sum()
    }

    fn time_in_app(&self, kind: Work, span: Span) -> Time {
        self.work(kind, span).map(|(_, part)| part.duration()).sum()
    }

    pub fn calls(&self, span: Span) -> impl Iterator<Item = &BinderCall<'a>> {
        self.calls
            .iter()
            .flatten()
            .filter(move |call| span.begin <= call.span.begin && call.span.begin < span.end)
    }

    fn blocked(&self, span: Span) -> Time {
        self.timeline
            .as_ref()
            .map_or(Time::ZERO, |timeline| timeline.time(span, StateInterval::is_blocked))
    }

    pub fn breakdown(&self, span: Span, phases: &[Phase], limits: ListLimits) -> Breakdown {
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
            binder_targets: self.binder_targets(span, |call| call.interface),
            binder_processes: self.binder_targets(span, |_| None),
            sections,
            sections_floor_ns: floor.nanos(),
            locks: self.locks(span),
            waits: self.long_waits(span, limits.others),
            work: self.runtime_work(span),
        };
        breakdown.binder_targets.truncate(limits.others);
        breakdown.binder_processes.truncate(limits.others);
        breakdown.locks.truncate(limits.others);
        breakdown
    }

    fn runtime_work(&self, span: Span) -> RuntimeWork {
        let time = |kind: Work, time: fn(&Self, Work, Span) -> Time| {
            self.threads.is_recorded(kind).then(|| time(self, kind, span).nanos())
        };
        RuntimeWork {
            gc_ns: time(Work::Collection, Self::time_in_app),
            jit_ns: time(Work::Compilation, Self::time_in_app),
            class_verification_ns: time(Work::Verification, Self::time_on_main),
            dex_loading_ns: time(Work::DexLoading, Self::time_on_main),
            inflation_ns: time(Work::Inflation, Self::time_on_main),
        }
    }

    /// Returns the `most` longest sections by total and self time, and the longest total omitted.
    fn longest_sections(&self, span: Span, phases: &[Phase], most: usize) -> (Vec<Section>, Time) {
        let mut totals = self.sections.totals(span, |piece| self.blocked(piece));
        totals.retain(|it| it.total >= SHORTEST_SECTION);
        totals.sort_by_key(|it| Reverse(it.own));
        let least_own = totals.get(most).map_or(Time::ZERO, |it| it.own);
        totals.sort_by_key(|it| Reverse(it.total));
        let rest: Vec<_> =
            totals.extract_if(most.min(totals.len()).., |it| it.own <= least_own).collect();
        let sections = totals.into_iter().map(|it| {
            let offset = (it.longest.begin - self.threads.subject.anchor.span.begin).nanos();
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

    /// Totals the calls by process, and within a process by what `interface` returns.
    fn binder_targets(
        &self,
        span: Span,
        interface: fn(&BinderCall<'a>) -> Option<&'a str>,
    ) -> Vec<BinderTarget> {
        let calls = self
            .calls(span)
            .map(|call| ((call.request.to_pid, interface(call)), call.span.duration()));
        let targets =
            tally(calls).into_iter().map(|((pid, interface), calls, time)| BinderTarget {
                process: self.threads.subject.process_name(pid).map(str::to_owned),
                interface: interface.map(str::to_owned),
                calls,
                duration_ns: time.nanos(),
            });
        targets.collect()
    }

    fn locks(&self, span: Span) -> Vec<LockWait> {
        let waits = self.work(Work::MonitorWait, span).chain(self.work(Work::LockWait, span));
        let waits = waits.filter(|(slice, _)| slice.tid == self.pid).map(|(slice, part)| {
            let (lock, holder) =
                section_names::contention(self.threads.subject.window.name(slice.name));
            let holder = holder.map(|holder| match holder {
                Holder::Named(name) => name.to_owned(),
                Holder::Thread(tid) => self
                    .threads
                    .subject
                    .thread_name(tid)
                    .map_or(format!("thread {tid}"), str::to_owned),
            });
            ((lock, holder), part.duration())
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
        let intervals = self.timeline.iter().flat_map(|timeline| timeline.during(span));
        let mut waits: Vec<_> =
            intervals.filter(|it| it.is_blocked() && it.span.duration() >= LONG_WAIT).collect();
        waits.sort_by_key(|it| Reverse(it.span.duration()));
        let waits = waits.iter().take(most).map(|wait| Wait {
            offset_ns: (wait.span.begin - self.threads.subject.anchor.span.begin).nanos(),
            duration_ns: wait.span.duration().nanos(),
            section: self
                .threads
                .sections(self.pid)
                .innermost_at(wait.span.begin)
                .map(|it| self.threads.section_name(it).to_owned()),
            ended_by: self.waker(wait),
        });
        waits.collect()
    }

    fn waker(&self, wait: &StateInterval) -> Option<String> {
        let (how, tid) = wait.wake.map(|wake| (wake.by, wake.tid))?;
        // A wake-up from the idle thread always comes from an interrupt.
        let tid = match (how, tid) {
            (Waker::Interrupt, _) | (Waker::Thread | Waker::ThreadOrInterrupt, Some(0)) => {
                return Some("a timer or a device".to_owned());
            }
            (Waker::Thread | Waker::ThreadOrInterrupt, tid) => tid?,
            _ => return None,
        };
        let thread =
            self.threads.subject.thread_name(tid).map_or(format!("thread {tid}"), str::to_owned);
        let other_process =
            self.threads.process_of(tid).filter(|&pid| pid != self.pid && pid != tid);
        let process = other_process
            .and_then(|pid| self.threads.subject.process_name(pid))
            .map(|name| format!(" of {name}"));
        let doubt = if how == Waker::Thread { "" } else { ", or an interrupt on its CPU" };
        Some(format!("{thread}{}{doubt}", process.unwrap_or_default()))
    }
}
