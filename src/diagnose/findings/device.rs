//! Reports other work that the device did during the launch.
//!
//! Such work slows a launch mostly by competing for CPUs, so its cost is capped at the time that
//! the critical path waited for one.

use amsa_parsers::Time;
use amsa_reports::answer::Nanos;

use super::collector::{Findings, ms};
use crate::diagnose::tally::tally;
use crate::evidence::ToNanos;
use crate::model::{State, ThreadRole, Work};

const MEASURE_AGAIN: &str = "Measure again once the device is idle.";

pub(super) fn add_all(findings: &mut Findings<'_, '_>) {
    let (threads, subject, span) = (findings.threads, findings.threads.subject, findings.span);
    let is_known = subject.trace.info().has_scheduler && subject.pid().is_some();
    let waits = findings.parts.iter().filter(|part| part.state == State::Runnable);
    let runnable = is_known.then(|| waits.map(|part| part.span.duration().nanos()).sum::<Nanos>());
    let charged = |time: Nanos| runnable.map(|runnable| runnable.min(time));
    let process_of = |tid| threads.process_of(tid).unwrap_or(tid);

    let by_process = tally(findings.cpu_times.iter().map(|(&tid, &time)| (process_of(tid), time)));
    let named = by_process
        .iter()
        .filter_map(|&(pid, _, time)| Some((pid, subject.process_name(pid)?, time.nanos())));
    let named: Vec<_> = named.collect();

    for (id, program) in [("dex2oat_running", "dex2oat"), ("installd_running", "installd")] {
        let is_program =
            |path: &str| path.rsplit('/').next().is_some_and(|name| name.starts_with(program));
        let running = named.iter().filter(|(_, name, _)| is_program(name));
        let time: Nanos = running.map(|&(.., time)| time).sum();
        if time > Nanos(0) {
            findings.add(
                id,
                charged(time),
                format!("`{program}` ran for {time} during the launch."),
                "Wait for app installs and compilation to finish, then measure again.",
            );
        }
    }

    if let Some(runnable) = runnable.filter(|&runnable| runnable > ms(100))
        && let Some(&(_, name, time)) =
            named.iter().find(|&&(pid, ..)| threads.identity(pid).role == ThreadRole::System)
    {
        let message = format!(
            "The launch waited {runnable} for a CPU, and the busiest other process, {name}, ran for {time}."
        );
        findings.add(
            "cpu_contention",
            charged(time),
            message,
            "If that process is not part of this launch, measure again without it.",
        );
    }

    let counted = [
        (
            "unlock_during_launch",
            Work::Unlock,
            0,
            "screen unlocks happened",
            "Unlock the device before starting the app.",
        ),
        (
            "many_broadcasts_sent",
            Work::BroadcastSent,
            15,
            "broadcasts were dispatched",
            MEASURE_AGAIN,
        ),
        (
            "many_broadcasts_received",
            Work::BroadcastReceived,
            50,
            "broadcasts were received",
            MEASURE_AGAIN,
        ),
    ];
    for (id, kind, most, what, advice) in counted {
        let parts = threads.work_during(kind, span).map(|(_, part)| part.duration());
        let (count, time) =
            parts.fold((0, Time::ZERO), |(count, sum), time| (count + 1, sum + time));
        if count > most {
            let what = if count == 1 {
                "The screen was unlocked".to_owned()
            } else {
                format!("{count} {what}")
            };
            findings.add(
                id,
                charged(time.nanos()),
                format!("{what} during the launch, taking {}.", time.nanos()),
                advice,
            );
        }
    }

    if let Some(time) = subject.anchor.beside_another.map(Time::nanos).filter(|time| time.0 > 0) {
        findings.add(
            "concurrent_launch",
            charged(time),
            format!("Another launch overlapped this one for {time}."),
            "Start one app at a time when measuring.",
        );
    }
}
