//! Explains why a launch is slow: its critical path, its main thread's work, and the findings.

mod boot_receivers;
mod breakdown;
mod compilation;
mod findings;
mod fixes;
pub(crate) mod framework;
mod libraries;
mod logged;
mod path;
mod samples;
mod section_names;
mod simulate;
mod span_sections;
mod subject;
mod tally;
mod threads;
mod timeline;

use std::cmp::Reverse;

use amsa_parsers::{Span, Time};
use amsa_reports::answer::{Launch, LaunchKey, Note, NoteId, Phase, StartType, Trust};

use crate::evidence::section_name::SectionPattern;
use crate::launch::TraceAnchor;
use breakdown::{ListLimits, MainThread};
pub(crate) use fixes::{MOST_FIXES, MOST_METHODS, rank as rank_fixes};
use libraries::LibraryUse;
pub(crate) use libraries::add_to_input as add_libraries_to_input;
pub(crate) use logged::LogDiagnosis;
use path::Paths;
pub(crate) use samples::{HotSpot, ProfileDiagnosis, ProfileSubject, lend};
pub(crate) use section_names::{lasting_name, loaded_class};
pub(crate) use subject::LaunchWindow;
use threads::Threads;

/// Selects the optional parts of a diagnosis.
#[derive(Debug, Default)]
pub(crate) struct DiagnosisOptions {
    /// Builds the timelines that the report, flame graphs and Perfetto's tracks draw.
    pub builds_timelines: bool,
    pub skips_fixes: bool,
    /// Leaves out the sections of each span, which only a comparison or a saved result needs.
    pub skips_span_sections: bool,
    /// The sections to leave out of each launch's prediction.
    pub without: Vec<SectionPattern>,
}

/// Adds the breakdowns, the critical path, the findings and the fixes to a traced launch.
pub(crate) fn traced(launch: &mut Launch, subject: &LaunchWindow<'_>, options: &DiagnosisOptions) {
    let earlier_notes = std::mem::take(&mut launch.notes);
    let threads = Threads::of(subject, launch.package.clone());
    let existed = launch.start_type != StartType::Cold;
    let main = subject.pid().map(|pid| MainThread::of(&threads, pid, existed));
    if let Some(main) = &main {
        add_breakdowns(launch, main);
        compilation::add(launch, main);
    }
    let paths = path::find(&threads, launch.compiled);
    let mut summary = path::summarise(&threads, &paths.launch);
    add_paths(launch, &threads, &paths);
    if !options.skips_span_sections {
        launch.span_sections = span_sections::of(&threads, &paths);
    }
    let samples = samples::find(launch, &threads, &paths);
    samples.launch.add_to(&mut summary, threads.causes);
    if let Some(later) = &mut launch.to_fully_drawn {
        samples.to_fully_drawn.add_to(later, threads.causes);
    }
    let libraries = LibraryUse::of(&threads, &paths, &samples);
    libraries.add_to(launch, &threads, &paths);
    let (found, spans) = findings::in_trace(launch, &threads, &paths, &summary, main.as_ref());
    launch.findings = found;
    // An unfinished launch has findings, but no duration for its causes to add up to.
    launch.critical_path = launch.duration_ns.map(|_| summary);
    let mut work = Vec::new();
    if !options.skips_fixes && launch.critical_path.is_some() {
        work = fixes::add(launch, &threads, &paths, &samples, &libraries, &options.without);
    }
    if options.builds_timelines && launch.critical_path.is_some() {
        launch.timeline = Some(timeline::of(&threads, &paths, &samples, spans, &work));
    }
    launch.notes.extend(note_on_missing_data(&threads));
    launch.notes.extend(boot_receivers::note(&threads, &paths));
    launch.notes.extend(earlier_notes);
}

fn span_of(phase: &Phase, launch: Span) -> Span {
    let begin = launch.begin + Time(phase.offset_ns.0);
    Span::new(begin, begin + Time(phase.duration_ns.0))
}

fn add_breakdowns(launch: &mut Launch, main: &MainThread<'_, '_>) {
    let &TraceAnchor { span, decoded, .. } = main.threads.subject.anchor;
    let known = |span: Span| Span::new(span.begin, span.end.min(decoded.end).max(span.begin));
    let whole = main.breakdown(known(span), &launch.phases, ListLimits::LAUNCH);
    for phase in &mut launch.phases {
        phase.breakdown = Some(main.breakdown(known(span_of(phase, span)), &[], ListLimits::PHASE));
    }
    (launch.main_thread, launch.binder) = (whole.main_thread, whole.binder);
    launch.breakdown = Some(whole);
}

fn add_paths(launch: &mut Launch, threads: &Threads<'_>, paths: &Paths) {
    for phase in &mut launch.phases {
        let parts = path::during(&paths.launch, span_of(phase, threads.subject.anchor.span));
        phase.causes_ns = Some(path::cause_times(threads, parts));
    }
    launch.cause_rules = Some(threads.causes.version.clone());
    launch.extended_causes = threads.causes.extended.iter().cloned().collect();
    launch.ttid_causes_ns =
        paths.to_first_frame.as_ref().map(|it| path::cause_times(threads, it.iter().copied()));
    launch.to_fully_drawn = paths.to_fully_drawn.as_ref().map(|it| path::summarise(threads, it));
}

/// Returns a note if the trace is missing data that the critical path needs.
fn note_on_missing_data(threads: &Threads<'_>) -> Option<Note> {
    let subject = threads.subject;
    let (id, message) = if subject.pid().is_none() {
        (
            NoteId::NoAppMarkers,
            "The app's process wrote no markers to the trace, so there is no thread to follow. Record with the `am` and `view` categories, and `--app`.",
        )
    } else if !subject.trace.info().has_scheduler {
        (
            NoteId::NoSchedulerData,
            "The trace has no scheduler data (category `sched`), so it cannot distinguish running from waiting. Causes come from sections alone, and each includes the waits inside it.",
        )
    } else if !threads.has_wakeups() {
        let message = if subject.trace.info().is_redacted {
            "Redaction drops other processes' wake-ups, so the trace cannot distinguish sleeping from waiting for a CPU, or show what woke a thread. That time is reported as unknown."
        } else {
            "The trace has no wake-ups (`sched_waking`), so it cannot distinguish sleeping from waiting for a CPU, or show what woke a thread. That time is reported as unknown."
        };
        (NoteId::NoWakeups, message)
    } else {
        return None;
    };
    Some(Note::new(id, message))
}

/// Adds the findings that need no trace, sorts all findings by cost, and explains unknown values.
pub(crate) fn conclude(launch: &mut Launch) {
    launch.findings.extend(findings::against_vitals(launch));
    launch.findings.sort_by_key(|finding| Reverse(finding.cost_ns));
    let requires =
        |category| format!("it requires a trace of the app with the `{category}` category");
    let no_path = "it requires a trace of the launch until it is drawn";
    let no_later_path = "it requires a TTID, and a TTFD that is not earlier";
    let unknown = [
        (LaunchKey::MainThread, launch.main_thread.is_none(), requires("sched")),
        (LaunchKey::Binder, launch.binder.is_none(), requires("binder_driver")),
        (LaunchKey::CriticalPath, launch.critical_path.is_none(), no_path.to_owned()),
        (LaunchKey::ToFullyDrawn, launch.to_fully_drawn.is_none(), no_later_path.to_owned()),
    ];
    for (key, _, reason) in unknown.into_iter().filter(|(_, is_unknown, _)| *is_unknown) {
        launch.explain(key, Trust::Unknown, reason);
    }
}
