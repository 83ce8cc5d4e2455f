//! Infers a launch's names, task, type and times from its attempts.

use amsa_parsers::{Span, Time};
use amsa_reports::answer::{
    self, Actor, LaunchKey, LaunchSource, Note, NoteId, Outcome, StartType, Trust,
};

use super::attempt::{Attempt, Timing};
use super::failure::Incident;
use super::survey::SurveyedLog;
use super::vicinity::Vicinity;
use super::{death, failure_notes, navigation, obstacles, outcome, refusal, restored};
use crate::evidence::Sighting;
use crate::evidence::ToNanos;
use crate::launch::{CaptureCoverage, LaunchRecord};
use crate::model::{Field, Role};

/// Builds a launch from its attempts, `rounds`. `front` is the previous foreground package.
pub(super) fn launch(
    surveyed: &SurveyedLog<'_>,
    rounds: &[Attempt<'_>],
    front: Option<&str>,
    failures: &[&Incident<'_>],
    vicinity: &Vicinity<'_>,
) -> LaunchRecord {
    // A launch that ends in a permission dialog still belongs to the app beneath the dialog.
    let shown = rounds.iter().rposition(|it| !it.is_permission_dialog(surveyed.model));
    let (own, dialogs) = rounds.split_at(shown.map_or(rounds.len(), |index| index + 1));
    let reports = dialogs.iter().flat_map(|it| it.reports.iter().copied());
    let lines = || own.iter().flat_map(Attempt::all);
    let pids: Vec<_> = lines().filter_map(app_pid_shown_by).collect();
    let sightings = lines().filter(|it| !is_from_another_process(it, &pids)).chain(reports);
    let mut launch =
        LaunchRecord::new(surveyed.input, LaunchSource::Log, sightings.cloned().collect());
    let (Some(first), Some(shown), Some(last)) = (own.first(), own.last(), rounds.last()) else {
        return launch;
    };
    if !dialogs.is_empty() {
        let message = "A permission dialog opened before the app had drawn, so the system timed \
            the launch to the dialog's first frame.";
        launch.answer.notes.push(Note::new(NoteId::PermissionDialog, message));
    }
    set_names(&mut launch.answer, own, shown);
    set_task(&mut launch.answer, own, shown);
    correct_type(&mut launch.answer, surveyed, first, last);
    restored::infer(&mut launch.answer, surveyed, own);
    navigation::infer(&mut launch.answer, surveyed, first, front);
    outcome::infer(&mut launch.answer, surveyed, last);
    refusal::explain(&mut launch.answer, surveyed, last, vicinity);
    failure_notes::add(&mut launch.answer, surveyed, rounds, failures);
    obstacles::add(&mut launch.answer, surveyed, rounds, vicinity);
    death::add(&mut launch.answer, surveyed, last, vicinity);
    set_times(&mut launch, surveyed, first, shown, last);
    launch.coverage.push(coverage(surveyed, &launch.sightings));
    launch
}

fn app_pid_shown_by(line: &Sighting) -> Option<i64> {
    match line.role() {
        Some(Role::Fork) => line.facts.number(Field::Pid),
        _ => line
            .pid
            .filter(|_| line.actor() == Actor::App && line.row.step.main_thread)
            .map(i64::from),
    }
}

/// Whether a step was matched by process name but has none of the launch's `pids`. It then belongs
/// to the same app under another user, or to a process that died.
fn is_from_another_process(line: &Sighting, pids: &[i64]) -> bool {
    let is_by_name = line.role().is_none() && !line.row.step.is_signal && !pids.is_empty();
    is_by_name && line.facts.number(Field::Pid).is_some_and(|pid| !pids.contains(&pid))
}

fn coverage(surveyed: &SurveyedLog<'_>, sightings: &[Sighting]) -> CaptureCoverage {
    let mut span = Span::EMPTY;
    sightings.iter().filter_map(Sighting::known_time).for_each(|time| span.include(time));
    let next_disturbance =
        surveyed.disturbances.get(surveyed.disturbances.partition_point(|&time| time < span.begin));
    CaptureCoverage {
        sightings: 0..sightings.len(),
        api_level: surveyed.log.api_level,
        is_disturbed: next_disturbance.is_some_and(|&time| span.contains(time)),
        filtered_steps: surveyed.filtered_steps.clone(),
        ..CaptureCoverage::default()
    }
}

fn set_names(launch: &mut answer::Launch, rounds: &[Attempt<'_>], last: &Attempt<'_>) {
    launch.package = last.get(Field::Package).map(str::to_owned);
    launch.component = last.get(Field::Component).map(str::to_owned);
    let passed = rounds.iter().filter_map(|round| round.get(Field::Component));
    launch.trampolines =
        passed.filter(|it| Some(*it) != last.get(Field::Component)).map(str::to_owned).collect();

    let own = rounds.iter().filter(|round| round.get(Field::Package) == last.get(Field::Package));
    let fork = own.flat_map(Attempt::all).rfind(|it| it.is(Role::Fork));
    let callback = last.steps.iter().rfind(|it| it.actor() == Actor::App);
    let forked_pid = fork.and_then(|it| it.facts.number(Field::Pid)?.try_into().ok());
    let failed_pid = last.steps.iter().find_map(|it| it.facts.number(Field::Pid)?.try_into().ok());
    launch.pid = callback.and_then(|it| it.pid).or(forked_pid).or(failed_pid);
    launch.process = fork
        .filter(|_| launch.pid == forked_pid)
        .and_then(|it| it.get(Field::Process))
        .map(str::to_owned);
}

fn set_task(launch: &mut answer::Launch, rounds: &[Attempt<'_>], last: &Attempt<'_>) {
    let Some(task) = last.get(Field::Task) else {
        let reason = "task ids are only in the events buffer";
        return launch.explain(LaunchKey::Task, Trust::Unknown, reason);
    };
    let made = rounds
        .iter()
        .filter_map(|round| round.first(Role::NewTask))
        .any(|it| it.get(Field::Task) == Some(task));
    let saw_placement =
        last.has(Role::Record) || matches!(launch.start_type, StartType::Hot | StartType::Relaunch);
    launch.task = task.parse().ok();
    launch.new_task = (made || saw_placement).then_some(made);
}

/// A missing process start implies a warm start only if the log records process starts.
fn correct_type(
    launch: &mut answer::Launch,
    surveyed: &SurveyedLog<'_>,
    first: &Attempt<'_>,
    last: &Attempt<'_>,
) {
    let is_derived = launch.trust_in(LaunchKey::Type) == Trust::Derived;
    let opens_events = first.steps.first().zip(surveyed.first_event);
    let opens_events = opens_events
        .is_some_and(|(step, event)| step.is(Role::Send) && step.position() == event.position());
    if let Some(fork) = first.speculative_fork() {
        // The system reports a warm start, because the process existed when it got the request.
        launch.start_type = StartType::Cold;
        let reason = format!("its process was forked when its icon was touched: {}", fork.quoted());
        match fork.known_time() {
            Some(_) => launch.explain(LaunchKey::Type, Trust::Derived, reason),
            None => {
                let reason = format!("{reason}, but the log does not show how much earlier");
                launch.explain(LaunchKey::Type, Trust::Guessed, reason);
            }
        }
    } else if launch.start_type == StartType::Warm && is_derived && opens_events {
        launch.start_type = StartType::Unknown;
        let reason = "the log begins too late to show whether a process was started";
        launch.explain(LaunchKey::Type, Trust::Unknown, reason);
    } else if launch.start_type == StartType::Unknown
        && surveyed.logs_forks
        && first.has(Role::Start)
        && last.has(Role::Displayed)
    {
        launch.start_type = StartType::Warm;
        let reason = "the log records process starts, and has none for this launch";
        launch.explain(LaunchKey::Type, Trust::Derived, reason);
    }
}

fn set_times(
    launch: &mut LaunchRecord,
    surveyed: &SurveyedLog<'_>,
    first: &Attempt<'_>,
    shown: &Attempt<'_>,
    last: &Attempt<'_>,
) {
    let timing = last.timing().filter(|_| launch.answer.outcome == Outcome::Displayed);
    let stale = timing.and_then(|timing| Some((timing, timed_from_request(timing, first)?)));
    let timing = stale.map(|(timing, duration)| Timing { duration, ..timing }).or(timing);
    let start = timing.and_then(|timing| timing.start()).or(first.began());
    let last_seen = last.steps.iter().filter_map(|step| step.known_time()).max();
    let begin = start.unwrap_or_default();
    let span = match timing {
        Some(timing) => Some(Span::new(begin, begin + timing.duration)),
        None if launch.answer.outcome == Outcome::Displayed => None,
        None => start.zip(last_seen).map(|(start, end)| Span::new(start, end)),
    };
    let is_stepped =
        span.is_some_and(|span| surveyed.log.clock_steps.iter().any(|&step| span.contains(step)));
    if let Some(span) = span {
        // The steps cannot be timed if the clock was changed or the log has no times.
        let mut placed = if is_stepped { Vec::new() } else { launch.sightings.clone() };
        if first.speculative_fork().is_some() {
            // The launch begins in the phase that its process had reached.
            for step in
                placed.iter_mut().filter(|it| it.row.step.types.named() == [StartType::Cold])
            {
                step.begin = step.begin.map(|time| time.max(span.begin));
            }
        }
        let all = std::mem::replace(&mut launch.sightings, placed);
        launch.time(surveyed.model, span);
        launch.sightings = all;
    }
    launch.wall_clock = start;

    let answer = &mut launch.answer;
    answer.start_ns = start.map(Time::nanos);
    if start.is_some() && surveyed.log.lacks_year {
        let reason = "the log has no year, so a placeholder is used";
        answer.explain(LaunchKey::StartNs, Trust::Derived, reason);
    }
    if let Some(file) = first.all().find_map(|it| it.place()?.file) {
        answer.input = file;
    }
    answer.when = first.all().find_map(|it| it.place()).map(|place| match place.stamp.as_str() {
        "" => format!("line {}", place.line),
        stamp => format!("{stamp} (line {})", place.line),
    });
    if is_stepped {
        let message = "The device's clock was set back during this launch, so it has no phases.";
        answer.notes.push(Note::new(NoteId::ClockStep, message));
    }
    if let Some((Timing { duration, .. }, _)) = stale {
        let message = format!(
            "The system reports {}, which counts from an earlier request that it never closed.",
            duration.nanos()
        );
        answer.notes.push(Note::new(NoteId::StaleReport, message));
    }
    let (trust, reason) = match timing {
        Some(_) if stale.is_some() => {
            (Trust::Derived, "from the logged request to the logged report")
        }
        Some(timing) => (Trust::Stated, definition(timing)),
        None => (Trust::Unknown, "the log does not report the launch time"),
    };
    answer.explain(LaunchKey::DurationNs, trust, reason);
    for key in [LaunchKey::TtidNs, LaunchKey::TtfdNs] {
        answer.explain(key, Trust::Unknown, "frame times require a trace");
    }
    answer.displayed_ms = last.first(Role::Displayed).and_then(|it| it.facts.number(Field::Millis));
    answer.fully_drawn_ms =
        shown.first(Role::FullyDrawn).and_then(|it| it.facts.number(Field::Millis));
    if answer.displayed_ms.is_some() {
        answer.explain(LaunchKey::DisplayedMs, Trust::Stated, "the time that the system logged");
    }
    if answer.fully_drawn_ms.is_some() {
        let reason = "request to reportFullyDrawn(), as the system logged it";
        answer.explain(LaunchKey::FullyDrawnMs, Trust::Stated, reason);
    }
}

/// Returns the time since the logged request, if the launch metrics count from long before it.
fn timed_from_request(timing: Timing<'_>, first: &Attempt<'_>) -> Option<Time> {
    const LONGEST_EXCESS: Time = Time::from_secs(5);
    let request = first.first(Role::Start).or(first.first(Role::Record))?.known_time()?;
    let elapsed = timing.by.known_time()? - request;
    (timing.by.is(Role::Report) && timing.duration > elapsed + LONGEST_EXCESS).then_some(elapsed)
}

fn definition(Timing { duration, by: report }: Timing<'_>) -> &'static str {
    match report.role() {
        Some(Role::Displayed)
            if report.facts.number(Field::Millis) != Some(duration.whole_millis()) =>
        {
            "the total of the system's Displayed time, to windows drawn"
        }
        Some(Role::Displayed) => "the system's Displayed time, to windows drawn",
        Some(Role::Report) => "request to windows drawn, from the system's launch metrics",
        _ => "the TotalTime of `am start -W`, to windows drawn",
    }
}
