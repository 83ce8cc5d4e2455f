//! Reports other work that the device did during the launch.
//!
//! Such work slows a launch mostly by competing for CPUs, so its cost is capped at the time that
//! the critical path waited for one that the app's own threads did not hold.

use amsa_parsers::Time;
use amsa_reports::answer::Nanos;

use super::collector::{FindingCollector, ms, time_of};
use crate::diagnose::tally::tally;
use crate::evidence::ToNanos;
use crate::model::{State, ThreadRole, Work};

pub(super) fn add_all(findings: &mut FindingCollector<'_, '_>) {
    let (threads, subject, span) = (findings.threads, findings.threads.subject, findings.span);
    let is_known = subject.trace.info().has_scheduler && subject.pid().is_some();
    let waits = findings.parts.iter().filter(|part| part.state == State::Runnable);
    let waits = waits.filter(|part| part.cpu_holder.is_none());
    let runnable = is_known.then(|| time_of(waits));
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
            let message = format!("`{program}` ran for {time} during the launch.");
            let advice = "Wait for app installs and compilation to finish, then measure again.";
            findings.add(id, charged(time), message, advice);
        }
    }

    if let Some(runnable) = runnable.filter(|&runnable| runnable > ms(100))
        && let Some(&(_, name, time)) =
            named.iter().find(|&&(pid, ..)| threads.identity(pid).role == ThreadRole::System)
    {
        let message = format!(
            "The launch waited {runnable} for a CPU, and the busiest other process, {name}, ran for {time}."
        );
        let advice = "If that process is not part of this launch, measure again without it.";
        findings.add("cpu_contention", charged(time), message, advice);
    }

    let counted = [
        ("unlock_during_launch", Work::Unlock, 0, "screen unlocks happened"),
        ("many_broadcasts_sent", Work::BroadcastSent, 15, "broadcasts were dispatched"),
        ("many_broadcasts_received", Work::BroadcastReceived, 50, "broadcasts were received"),
    ];
    for (id, kind, most, what) in counted {
        let parts = threads.work_during(kind, span).map(|(_, part)| part.duration());
        let (count, time) =
            parts.fold((0, Time::ZERO), |(count, sum), time| (count + 1, sum + time));
        if count > most {
            let what = match count {
                1 => "The screen was unlocked".to_owned(),
                _ => format!("{count} {what}"),
            };
            let message = format!("{what} during the launch, taking {}.", time.nanos());
            let advice = match kind {
                Work::Unlock => "Unlock the device before starting the app.",
                _ => "Measure again once the device is idle.",
            };
            findings.add(id, charged(time.nanos()), message, advice);
        }
    }

    if let Some(time) = subject.anchor.beside_another.map(Time::nanos).filter(|time| time.0 > 0) {
        let message = format!("Another launch overlapped this one for {time}.");
        let advice = "Start one app at a time when measuring.";
        findings.add("concurrent_launch", charged(time), message, advice);
    }
}
