//! Why a launch is slow: its critical path, what its main thread did, and the findings from both.

mod breakdown;
mod compilation;
mod findings;
mod lasting_name;
mod path;
mod samples;
mod section_names;
mod subject;
mod tally;
mod threads;
mod timeline;

use std::cmp::Reverse;

use amsa_parsers::trace::{KernelEventKind, Pid};
use amsa_parsers::{Span, Time};
use amsa_reports::answer::{Launch, LaunchKey, Note, NoteId, Phase, StartType, Trust};

use crate::launch::TraceAnchor;
use breakdown::{Activity, Limits};
use findings::Findings;
pub(crate) use lasting_name::lasting_name;
use path::Paths;
pub(crate) use subject::Subject;
use threads::Threads;

/// Adds what a trace shows of the launch.
pub(crate) fn traced(launch: &mut Launch, subject: &Subject<'_>) {
    let earlier_notes = std::mem::take(&mut launch.notes);
    let threads = Threads::of(subject, launch.package.clone());
    let existed = launch.start_type != StartType::Cold;
    let activity = subject.pid().map(|pid| Activity::of(&threads, pid, existed));
    if let Some(activity) = &activity {
        add_breakdowns(launch, activity);
        add_compilation(launch, activity);
    }
    let paths = path::find(&threads, subject.pid(), launch.compiled);
    let mut summary = path::summarise(&threads, &paths.launch);
    add_paths(launch, &threads, &paths);
    let samples = samples::find(launch, &threads, &paths);
    samples.launch.add_to(&mut summary, threads.causes);
    if let Some(later) = &mut launch.to_fully_drawn {
        samples.to_fully_drawn.add_to(later, threads.causes);
    }
    let collector = Findings::new(launch, &threads, &paths, &summary);
    launch.findings = findings::in_trace(collector, activity.as_ref());
    // A launch that never ended has findings, but no span for its causes to add up to.
    launch.critical_path = launch.duration_ns.map(|_| summary);
    if subject.builds_timeline && launch.critical_path.is_some() {
        launch.timeline = Some(timeline::of(&threads, &paths, &samples, subject.pid()));
    }
    launch.notes.extend(note_on_lacks(subject, subject.pid()));
    launch.notes.extend(earlier_notes);
}

fn span_of(phase: &Phase, launch: Span) -> Span {
    let begin = launch.begin + Time(phase.offset_ns.0);
    Span::new(begin, begin + Time(phase.duration_ns.0))
}

fn add_breakdowns(launch: &mut Launch, activity: &Activity<'_, '_>) {
    let &TraceAnchor { span, decoded, .. } = activity.threads.subject.anchor;
    let known = |it: Span| Span::new(it.begin, it.end.min(decoded.end).max(it.begin));
    let whole = activity.breakdown(known(span), &launch.phases, Limits::LAUNCH);
    for phase in &mut launch.phases {
        phase.breakdown = Some(activity.breakdown(known(span_of(phase, span)), &[], Limits::PHASE));
    }
    (launch.main_thread, launch.binder) = (whole.main_thread, whole.binder);
    launch.breakdown = Some(whole);
}

fn add_compilation(launch: &mut Launch, activity: &Activity<'_, '_>) {
    match launch.package.as_deref().and_then(|package| compilation::of(activity, package)) {
        Some(known) => {
            launch.compiled = Some(known.is_compiled);
            launch.compiler_filter = known.filter.map(str::to_owned);
            launch.explain(LaunchKey::Compiled, known.trust, known.reason);
        }
        None => {
            let reason = "only some releases show it, in a cold start with the `dalvik` category";
            launch.explain(LaunchKey::Compiled, Trust::Unknown, reason);
        }
    }
}

fn add_paths(launch: &mut Launch, threads: &Threads<'_>, paths: &Paths) {
    for phase in &mut launch.phases {
        let parts = path::during(&paths.launch, span_of(phase, threads.subject.anchor.span));
        phase.causes_ns = Some(path::cause_times(threads, parts));
    }
    launch.extended_causes = threads.causes.extended.iter().cloned().collect();
    launch.ttid_causes_ns =
        paths.to_first_frame.as_ref().map(|it| path::cause_times(threads, it.iter().copied()));
    launch.to_fully_drawn = paths.to_fully_drawn.as_ref().map(|it| path::summarise(threads, it));
}

/// What the trace lacks for the path to be followed.
fn note_on_lacks(subject: &Subject<'_>, pid: Option<Pid>) -> Option<Note> {
    let mut events = subject.window.kernel_events().iter();
    let (id, message) = if pid.is_none() {
        (
            NoteId::NoAppMarkers,
            "The app's process left no markers in the trace, so there is no thread to follow. Record with the `am` and `view` categories, and `--app`.",
        )
    } else if !subject.trace.info().has_scheduler {
        (
            NoteId::NoSchedulerData,
            "The trace has no scheduler data (category `sched`), so it cannot tell running from waiting. Causes are by sections alone, and each holds the waits inside it.",
        )
    } else if !events.any(|event| matches!(event.kind, KernelEventKind::Wake { .. })) {
        let message = if subject.trace.info().is_redacted {
            "Redaction drops other processes' wake-ups, so the trace cannot tell a sleep from a wait for a CPU, nor who ended one. Such time is unknown."
        } else {
            "The trace has no wake-ups (`sched_waking`), so it cannot tell a sleep from a wait for a CPU, nor who ended one. Such time is unknown."
        };
        (NoteId::NoWakeups, message)
    } else {
        return None;
    };
    Some(Note::new(id, message))
}

/// Adds the findings that need no trace, says what is unknown, and puts the costliest first.
pub(crate) fn conclude(launch: &mut Launch) {
    launch.findings.extend(findings::against_vitals(launch));
    launch.findings.sort_by_key(|finding| Reverse(finding.cost_ns));
    let in_trace =
        |category| format!("it takes a trace of the app's process with the `{category}` category");
    let unknown = [
        (LaunchKey::MainThread, launch.main_thread.is_none(), in_trace("sched")),
        (LaunchKey::Binder, launch.binder.is_none(), in_trace("binder_driver")),
        (
            LaunchKey::CriticalPath,
            launch.critical_path.is_none(),
            "it takes a trace of the launch until it is drawn".to_owned(),
        ),
        (
            LaunchKey::ToFullyDrawn,
            launch.to_fully_drawn.is_none(),
            "it takes a TTID, and a TTFD that is no earlier".to_owned(),
        ),
    ];
    for (key, _, reason) in unknown.into_iter().filter(|(_, is_unknown, _)| *is_unknown) {
        launch.explain(key, Trust::Unknown, reason);
    }
}
