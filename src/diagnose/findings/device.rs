//! Findings about what else the device was doing.
//!
//! Such work slows a launch mostly by taking its CPU. So it is charged with no more than the time
//! that the main thread waited for one.

use amsa_parsers::Time;
use amsa_reports::answer::Nanos;

use super::{Inquiry, ms};
use crate::diagnose::breakdown::tally;
use crate::diagnose::markers::Work;
use crate::units::ToNanos;

const MEASURE_AGAIN: &str = "Measure again once the device is idle.";

pub(super) fn inquire(inquiry: &mut Inquiry<'_>) {
    let (activity, subject, span) = (inquiry.activity, inquiry.activity.subject, inquiry.span);
    let runnable = inquiry.whole.main_thread.map(|times| times.runnable_ns);
    let charged = |time: Nanos| Some(runnable.map_or(time, |runnable| runnable.min(time)));

    for (id, program) in [("dex2oat_running", "dex2oat"), ("installd_running", "installd")] {
        let is_program =
            |path: &str| path.rsplit('/').next().is_some_and(|name| name.starts_with(program));
        let time = inquiry.cpu_time(|tid| {
            subject.process_name(subject.process_of(tid).unwrap_or(tid)).is_some_and(is_program)
        });
        if time > Nanos(0) {
            inquiry.add(
                id,
                charged(time),
                format!("`{program}` ran for {time} during the launch."),
                "Wait until installing and compiling are done, then measure.",
            );
        }
    }

    if let Some(runnable) = runnable.filter(|&runnable| runnable > ms(100)) {
        let by_process = inquiry
            .cpu_times
            .iter()
            .map(|&(tid, time)| (subject.process_of(tid).unwrap_or(tid), time));
        let others = tally(by_process.filter(|&(pid, _)| pid != activity.pid));
        if let Some((name, time)) = others
            .first()
            .and_then(|&(pid, _, time)| Some((subject.process_name(pid)?, time.nanos())))
        {
            let message = format!(
                "The main thread waited {runnable} for a CPU, and the busiest other process was {name}, with {time}."
            );
            inquiry.add(
                "cpu_contention",
                charged(time),
                message,
                "If that process does not serve this launch, measure again without it.",
            );
        }
    }

    let counted = [
        (
            "unlock_during_launch",
            Work::Unlock,
            0,
            "unlocks of the screen ran",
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
        let (count, time) = activity
            .work(kind, span)
            .fold((0, Time::ZERO), |(count, sum), (_, time)| (count + 1, sum + time));
        if count > most {
            let what = if count == 1 {
                "The screen was unlocked".to_owned()
            } else {
                format!("{count} {what}")
            };
            inquiry.add(
                id,
                charged(time.nanos()),
                format!("{what} during the launch, taking {}.", time.nanos()),
                advice,
            );
        }
    }

    if let Some(time) = subject.beside_another.map(Time::nanos).filter(|time| time.0 > 0) {
        inquiry.add(
            "concurrent_launch",
            charged(time),
            format!("Another launch was under way for {time} of this one."),
            "Start one app at a time when measuring.",
        );
    }
}
