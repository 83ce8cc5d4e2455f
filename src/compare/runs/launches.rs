//! Converts launches into runs, which keep only what a comparison needs.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

use amsa_reports::answer::{
    CauseTimes, Ending, FailureKind, Input, Launch, LaunchKey, Nanos, NoteId, Outcome, Path,
    PathStacks, Run, StartType, Trust, UNKNOWN_CAUSE,
};

use crate::compare::metric::Metric;
use crate::diagnose::lasting_name;
use crate::engine::Contents;
use crate::input::Reading;

pub(super) fn runs(reading: &Reading<Contents>) -> io::Result<Vec<Run>> {
    let inner = reading.content.saved_analysis().into_iter().flat_map(|saved| &saved.inputs);
    let inputs: BTreeMap<_, _> = inner.chain([&reading.input]).map(|it| (&it.name, it)).collect();
    let mut runs = Vec::new();
    for launches in reading.content.launches.chunk_by(|a, b| a.summary.input == b.summary.input) {
        let input = inputs.get(&launches[0].summary.input).copied();
        let reports_times = launches.iter().any(|it| it.summary.outcome == Outcome::Displayed);
        let (first, mut next_line) = (runs.len(), None);
        for (from_end, handle) in launches.iter().rev().enumerate() {
            let launch = &handle.load()?;
            let mut run = run(launch, input, ending(launch, from_end == 0, reports_times));
            if let Some(input) = input {
                account_for_cut(&mut run, launch, input, next_line);
            }
            runs.push(run);
            // A trampoline's first frame is reported after the activity that it starts.
            if launch.in_app != Some(true) {
                next_line = first_line(launch);
            }
        }
        runs[first..].reverse();
    }
    Ok(runs)
}

fn first_line(launch: &Launch) -> Option<u64> {
    launch.evidence.iter().filter(|it| !it.from_record).filter_map(|it| it.line).min()
}

/// A launch may have drawn if its log is cut off before the next launch, which is at `next_line`.
fn account_for_cut(run: &mut Run, launch: &Launch, input: &Input, next_line: Option<u64>) {
    let is_inferred = launch.outcome == Outcome::Unfinished
        && launch.trust_in(LaunchKey::Outcome) != Trust::Stated
        && matches!(run.ending, Ending::Failed | Ending::CutOff);
    let Some(first) = first_line(launch).filter(|_| is_inferred && !launch.is_traced()) else {
        return;
    };
    let lines = first..next_line.unwrap_or(u64::MAX);
    if input.cut_time_lines.iter().any(|line| lines.contains(line)) {
        run.ending = Ending::NotReported;
    } else if next_line.is_none() && input.notes.iter().any(|it| it.id == NoteId::CutShort) {
        (run.ending, run.data_lost) = (Ending::CutOff, true);
    }
}

/// A launch with no first frame counts as failed only if the capture would have shown the frame.
fn ending(launch: &Launch, is_last: bool, reports_times: bool) -> Ending {
    let is_stated = launch.trust_in(LaunchKey::Outcome) == Trust::Stated;
    let is_logged_only = !launch.is_traced();
    let is_silent_kind = matches!(launch.start_type, StartType::Unknown | StartType::Hot)
        || launch.in_app == Some(true);
    let failed = |kind| launch.failures.iter().any(|it| it.kind == kind && it.is_during_launch());
    match launch.outcome {
        Outcome::Crashed => Ending::Crashed,
        Outcome::Anr => Ending::Anr,
        _ if failed(FailureKind::Crash) || failed(FailureKind::Death) => Ending::Crashed,
        _ if failed(FailureKind::Anr) => Ending::Anr,
        Outcome::Displayed => Ending::Displayed,
        Outcome::Aborted | Outcome::Blocked => Ending::Failed,
        Outcome::Unfinished if is_stated => Ending::Failed,
        Outcome::Unfinished if launch.has_note(NoteId::BeforeMainBuffer) => Ending::NotReported,
        Outcome::Unfinished if is_logged_only && (is_silent_kind || !reports_times) => {
            Ending::NotReported
        }
        Outcome::Unfinished if is_last || launch.has_note(NoteId::DataLost) => Ending::CutOff,
        Outcome::Unfinished => Ending::Failed,
    }
}

fn has_partial_causes(launch: &Launch) -> bool {
    const MOST_UNKNOWN: f64 = 0.05;
    let mut paths = launch.critical_path.iter().chain(&launch.to_fully_drawn);
    [NoteId::NoSchedulerData, NoteId::NoWakeups].into_iter().any(|id| launch.has_note(id))
        || paths.any(|path| path.time_of(UNKNOWN_CAUSE).share_of(path.duration()) > MOST_UNKNOWN)
}

fn run(launch: &Launch, input: Option<&Input>, ending: Ending) -> Run {
    let times = [
        (Metric::Ttid, launch.ttid_ns),
        (Metric::Ttfd, launch.ttfd_ns),
        (Metric::Duration, launch.duration_ns),
        (Metric::Displayed, launch.displayed_ms.map(Nanos::from_whole_millis)),
        (Metric::FullyDrawn, launch.fully_drawn_ms.map(Nanos::from_whole_millis)),
    ];
    let mut phases_ns = BTreeMap::<_, Nanos>::new();
    for phase in &launch.phases {
        *phases_ns.entry(phase.name.clone()).or_default() += phase.duration_ns;
    }
    // A thread with no section at all was not being traced.
    let breakdown = launch.breakdown.as_ref().filter(|it| !it.sections.is_empty());
    let mut sections_ns = BTreeMap::<_, (Nanos, Nanos)>::new();
    for section in breakdown.into_iter().flat_map(|it| &it.sections) {
        let (total, own) = sections_ns.entry(lasting_name(&section.name)).or_default();
        *total += section.total_ns;
        *own += section.self_ns;
    }
    let mut causes_ns = BTreeMap::<_, CauseTimes>::new();
    let whole = [
        (Metric::Ttid, launch.ttid_causes_ns.clone()),
        (Metric::Ttfd, launch.ttfd_causes()),
        (Metric::Duration, launch.critical_path.as_ref().map(Path::times)),
    ];
    let phases =
        launch.phases.iter().map(|it| (Metric::Phase(it.name.clone()), it.causes_ns.clone()));
    for (metric, times) in
        whole.into_iter().chain(phases).filter_map(|(it, times)| Some((it, times?)))
    {
        let sums = causes_ns.entry(metric.to_string()).or_default();
        times.into_iter().for_each(|(id, time)| *sums.entry(id).or_default() += time);
    }
    Run {
        cohort: launch.cohort(),
        component: launch.component.clone(),
        benchmark: None,
        ending,
        input: launch.input.clone(),
        start_ns: launch.start_ns,
        fingerprint: input.and_then(|it| it.fingerprint.clone()),
        api_level: input.and_then(|it| it.api_level),
        art_module: input.and_then(|it| it.art_module),
        version_code: launch.version_code,
        debuggable: launch.debuggable,
        data_lost: launch.has_note(NoteId::DataLost),
        redacted: launch.is_redacted(),
        sampled: launch.sampling.is_some(),
        ready_section: launch.ready.as_ref().map(|it| it.section.clone()),
        note_on_names: (launch.notes.iter())
            .find(|it| [NoteId::ObfuscatedNames, NoteId::MappingMismatch].contains(&it.id))
            .cloned(),
        times_ns: times.into_iter().filter_map(|(key, it)| Some((key.to_string(), it?))).collect(),
        phases_ns,
        sections_ns,
        sections_floor_ns: breakdown.map(|it| it.sections_floor_ns),
        spans: launch.span_sections.clone(),
        causes_ns,
        causes_are_partial: has_partial_causes(launch),
        extended_causes: launch.extended_causes.clone(),
        cause_rules: launch.cause_rules.clone(),
        compiled: launch.compiled,
        compiler_filter: launch.compiler_filter.clone(),
        preparation: BTreeMap::new(),
        block: None,
        compared_mode: None,
        stacks: PathStacks::of(launch).map(Arc::new),
    }
}
