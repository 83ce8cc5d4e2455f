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
use super::threads::{NamedSections, StateInterval, ThreadTimeline, Threads, Wake, WakeSource};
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
        let (info, end) = (threads.subject.trace.info(), threads.subject.anchor.span.end);
        let timeline = info.has_scheduler.then(|| threads.timeline(pid).while_alive(existed));
        let calls = info.has_binder.then(|| binder::calls(threads, pid, end));
        let sections = threads.sections(pid).by_name(|slice| threads.section_name(slice));
        Self { threads, pid, timeline, calls, sections }
    }

    /// Returns the app's slices of one kind of work that overlap `span`, each with the overlap.
    pub fn work(&self, kind: Work, span: Span) -> impl Iterator<Item = (&'a Slice, Span)> {
        self.threads.work_during(kind, span).filter(|(slice, _)| slice.pid == self.pid)
    }

    /// The same as [`Self::work`], but only on the main thread.
    pub fn own_work(&self, kind: Work, span: Span) -> impl Iterator<Item = (&'a Slice, Span)> {
        self.work(kind, span).filter(|(slice, _)| slice.tid == self.pid)
    }

    pub fn calls(&self, span: Span) -> impl Iterator<Item = &BinderCall<'a>> {
        let calls = self.calls.iter().flatten();
        calls.filter(move |call| (span.begin..span.end).contains(&call.span.begin))
    }

    pub fn breakdown(&self, span: Span, phases: &[Phase], limits: ListLimits) -> Breakdown {
        let timeline = self.timeline.as_ref();
        let (sections, floor) = self.longest_sections(span, phases, limits.sections);
        Breakdown {
            main_thread: timeline.map(|timeline| timeline.times(span)),
            io_wait_ns: timeline.and_then(|timeline| timeline.io_wait(span)).map(Time::nanos),
            binder: self.calls.as_ref().map(|_| BinderTotals {
                calls: self.calls(span).count() as u64,
                duration_ns: self.calls(span).map(|call| call.span.duration().nanos()).sum(),
            }),
            binder_targets: self.binder_targets(span, true, limits.others),
            binder_processes: self.binder_targets(span, false, limits.others),
            sections,
            sections_floor_ns: floor.nanos(),
            locks: self.locks(span, limits.others),
            waits: self.long_waits(span, limits.others),
            work: self.runtime_work(span),
        }
    }

    fn runtime_work(&self, span: Span) -> RuntimeWork {
        let length = |(_, part): (&Slice, Span)| part.duration().nanos();
        let is_recorded = |kind| self.threads.is_recorded(kind);
        let in_app = |kind| is_recorded(kind).then(|| self.work(kind, span).map(length).sum());
        let on_main = |kind| is_recorded(kind).then(|| self.own_work(kind, span).map(length).sum());
        RuntimeWork {
            gc_ns: in_app(Work::Collection),
            jit_ns: in_app(Work::Compilation),
            class_verification_ns: on_main(Work::Verification),
            dex_loading_ns: on_main(Work::DexLoading),
            inflation_ns: on_main(Work::Inflation),
        }
    }

    /// Returns the `most` longest sections by total and self time, and the longest total omitted.
    fn longest_sections(&self, span: Span, phases: &[Phase], most: usize) -> (Vec<Section>, Time) {
        let blocked = |piece| Some(self.timeline.as_ref()?.time(piece, StateInterval::is_blocked));
        let mut totals = self.sections.totals(span, |piece| blocked(piece).unwrap_or_default());
        totals.retain(|it| it.total >= SHORTEST_SECTION);
        totals.sort_by_key(|it| Reverse(it.own));
        let least_own = totals.get(most).map_or(Time::ZERO, |it| it.own);
        totals.sort_by_key(|it| Reverse(it.total));
        let rest: Vec<_> =
            totals.extract_if(most.min(totals.len()).., |it| it.own <= least_own).collect();
        let sections = totals.into_iter().map(|it| {
            let offset = (it.longest.begin - self.threads.subject.anchor.span.begin).nanos();
            let phase = phases.iter().rfind(|phase| phase.offset_ns <= offset);
            Section {
                name: it.name.to_owned(),
                count: it.count,
                total_ns: it.total.nanos(),
                self_ns: it.own.nanos(),
                blocked_ns: self.timeline.as_ref().map(|_| it.measured.nanos()),
                phase: phase.map(|phase| phase.name.clone()),
            }
        });
        (sections.collect(), rest.first().map_or(SHORTEST_SECTION, |it| it.total))
    }

    /// Totals the calls by process, and optionally by interface within each process.
    fn binder_targets(&self, span: Span, by_interface: bool, most: usize) -> Vec<BinderTarget> {
        let totals = tally(self.calls(span).map(|call| {
            ((call.request.to_pid, call.interface.filter(|_| by_interface)), call.span.duration())
        }));
        let target = |((pid, interface), calls, time): ((_, Option<&str>), _, Time)| BinderTarget {
            process: self.threads.subject.process_name(pid).map(str::to_owned),
            interface: interface.map(str::to_owned),
            calls,
            duration_ns: time.nanos(),
        };
        totals.into_iter().take(most).map(target).collect()
    }

    fn locks(&self, span: Span, most: usize) -> Vec<LockWait> {
        let waits =
            self.own_work(Work::MonitorWait, span).chain(self.own_work(Work::LockWait, span));
        let totals = tally(waits.map(|(slice, part)| {
            let name = self.threads.subject.window.name(slice.name);
            let (lock, holder) = section_names::contention(name);
            let holder = holder.map(|holder| match holder {
                Holder::Named(name) => name.to_owned(),
                Holder::Thread(tid) => self.thread_label(tid),
            });
            ((lock, holder), part.duration())
        }));
        let locks = totals.into_iter().take(most).map(|((lock, holder), count, time)| LockWait {
            lock: lock.to_owned(),
            holder,
            count,
            duration_ns: time.nanos(),
        });
        locks.collect()
    }

    fn long_waits(&self, span: Span, most: usize) -> Vec<Wait> {
        let (threads, sections) = (self.threads, self.threads.sections(self.pid));
        let intervals = self.timeline.iter().flat_map(|timeline| timeline.during(span));
        let mut waits: Vec<_> =
            intervals.filter(|it| it.is_blocked() && it.span.duration() >= LONG_WAIT).collect();
        waits.sort_by_key(|wait| Reverse(wait.span.duration()));
        let waits = waits.iter().take(most).map(|&StateInterval { span, wake, .. }| Wait {
            offset_ns: (span.begin - threads.subject.anchor.span.begin).nanos(),
            duration_ns: span.duration().nanos(),
            section: sections.innermost_at(span.begin).map(|at| threads.section_name(at).into()),
            ended_by: wake.and_then(|wake| self.waker(wake)),
        });
        waits.collect()
    }

    fn waker(&self, wake: Wake) -> Option<String> {
        let tid = match wake.source()? {
            WakeSource::Interrupt => return Some("a timer or a device".to_owned()),
            WakeSource::Thread(tid) => tid,
        };
        let other_pid = self.threads.process_of(tid).filter(|&pid| pid != self.pid && pid != tid);
        let process = other_pid.and_then(|pid| self.threads.subject.process_name(pid));
        let process = process.map(|name| format!(" of {name}")).unwrap_or_default();
        let doubt = if wake.by == Waker::Thread { "" } else { ", or an interrupt on its CPU" };
        Some(format!("{}{process}{doubt}", self.thread_label(tid)))
    }

    fn thread_label(&self, tid: Pid) -> String {
        self.threads.subject.thread_name(tid).map_or(format!("thread {tid}"), str::to_owned)
    }
}
