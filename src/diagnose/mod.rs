//! Why a launch is slow: what its main thread did, and the findings that follow from that.

mod binder;
mod breakdown;
mod findings;
mod markers;
mod schedule;
mod sections;

use std::cmp::Reverse;

use amsa_parsers::trace::{Pid, Trace, Window};
use amsa_parsers::{Span, Time};
use amsa_reports::answer::{Launch, Note, StartType, Trust};

use crate::flow::Model;
use breakdown::{Activity, Limits};

/// A launch's window of a trace.
pub(crate) struct Subject<'a> {
    pub model: &'a Model,
    pub trace: &'a Trace,
    pub window: &'a Window,
    pub span: Span,
    /// For how long another launch was under way too.
    pub beside_another: Option<Time>,
}

impl Subject<'_> {
    fn process_of(&self, tid: Pid) -> Option<Pid> {
        self.window.owner(tid).or_else(|| self.trace.processes().owner(tid))
    }

    fn process_name(&self, pid: Pid) -> Option<&str> {
        let known = self.trace.processes().name(pid, self.span.end).map(|it| it.name.as_str());
        known.or_else(|| self.window.thread_name(pid))
    }

    fn thread_name(&self, tid: Pid) -> Option<&str> {
        self.window.thread_name(tid).or_else(|| self.process_name(tid))
    }
}

/// Adds what a trace shows of the launch's process.
pub(crate) fn traced(launch: &mut Launch, subject: &Subject<'_>) {
    let info = subject.trace.info();
    let package =
        info.packages.iter().find(|package| Some(&package.name) == launch.package.as_ref());
    launch.debuggable = package.map(|package| package.debuggable);
    launch.version_code = package.map(|package| package.version_code).filter(|&code| code != 0);
    let Some(pid) = launch.pid else { return };

    let activity = Activity::of(subject, pid, launch.start_type != StartType::Cold);
    let whole = activity.breakdown(subject.span, &launch.phases, Limits::LAUNCH);
    for phase in &mut launch.phases {
        let begin = subject.span.begin + Time(phase.offset_ns.0);
        phase.breakdown = Some(activity.breakdown(
            Span::new(begin, begin + Time(phase.duration_ns.0)),
            &[],
            Limits::PHASE,
        ));
    }
    (launch.main_thread, launch.binder) = (whole.main_thread, whole.binder);
    launch.breakdown = Some(whole);
    launch.findings = findings::in_trace(launch, &activity);
    if !info.has_scheduler {
        let message = "The trace has no scheduler data (category `sched`), so it cannot tell running from waiting.";
        launch.notes.push(Note::new("no_scheduler_data", message));
    }
}

/// Adds the findings that need no trace, says what is unknown, and puts the costliest first.
pub(crate) fn conclude(launch: &mut Launch) {
    launch.findings.extend(findings::against_vitals(launch));
    launch.findings.sort_by_key(|finding| Reverse(finding.cost_ns));
    let unknown = [
        ("main_thread", "sched", launch.main_thread.is_none()),
        ("binder", "binder_driver", launch.binder.is_none()),
    ];
    for (key, category, _) in unknown.into_iter().filter(|(.., is_unknown)| *is_unknown) {
        launch.explain(
            key,
            Trust::Unknown,
            format!("it takes a trace of the app's process with the `{category}` category"),
        );
    }
}
