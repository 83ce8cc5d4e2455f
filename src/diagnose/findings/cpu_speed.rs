//! Reports slow CPUs on the critical path. The costs assume that work scales with CPU speed, so
//! each is an upper bound on the saving.

use amsa_parsers::trace::Cpu;
use amsa_reports::answer::Nanos;

use super::collector::{FindingCollector, time_of};
use crate::model::{State, ThreadRole};

/// A CPU counts as slow below this share of its highest frequency.
const SLOW: f64 = 0.7;

/// A cost below this percentage of the launch is not reported.
const LEAST_PERCENT: f64 = 5.0;

pub(super) fn low_frequency(findings: &mut FindingCollector<'_, '_>) {
    let cpus = &findings.threads.subject.trace.info().cpus;
    let (mut millis, mut cycles, mut lost, mut is_top_stated) = (0.0, 0.0, 0.0, true);
    for part in findings.parts.iter().filter(|part| part.state == State::Running) {
        let Some(cpu) = cpus.get(part.cpu) else { continue };
        let Some(top) = cpu.top_khz.max(cpu.highest_seen_khz) else { continue };
        is_top_stated &= cpu.top_khz.is_some();
        for (span, khz) in cpu.frequencies(part.span) {
            let length = Nanos(span.duration().0).millis();
            millis += length;
            cycles += length * f64::from(khz);
            lost += length * (1.0 - f64::from(khz) / f64::from(top));
        }
    }
    let cost = Nanos::from_millis(lost);
    if lost <= (1.0 - SLOW) * millis || findings.percent(cost) < LEAST_PERCENT {
        return;
    }
    let message = format!(
        "The critical path ran for {} at an average of {:.0} MHz, {:.0}% of its CPUs' {}. Full speed would save at most {cost}.",
        Nanos::from_millis(millis),
        cycles / millis / 1e3,
        100.0 * (1.0 - lost / millis),
        if is_top_stated { "highest frequency" } else { "highest frequency in this trace" },
    );
    let advice =
        "Before measuring, let the device cool and turn off Battery Saver, or lock its clocks.";
    findings.add("low_cpu_frequency", Some(cost), message, advice);
}

pub(super) fn small_cores(findings: &mut FindingCollector<'_, '_>) {
    let threads = findings.threads;
    let cpus = &threads.subject.trace.info().cpus;
    // The highest frequency seen in a trace does not identify the kind of core.
    let has_capacities = cpus.iter().all(|(_, cpu)| cpu.capacity.is_some());
    let speed = |cpu: &Cpu| if has_capacities { cpu.capacity } else { cpu.top_khz };
    let speeds = || cpus.iter().filter_map(|(_, cpu)| speed(cpu));
    let Some((least, most)) = speeds().min().zip(speeds().max()) else { return };
    let ratio = f64::from(least) / f64::from(most);

    let is_apps = |tid| threads.identity(tid).role != ThreadRole::System;
    let running = findings.parts.iter().filter(|part| part.state == State::Running);
    let running = running.filter(|part| part.tid.is_some_and(is_apps));
    let all = time_of(running.clone());
    let small = time_of(running.filter(|part| cpus.get(part.cpu).and_then(speed) == Some(least)));
    let cost = Nanos::from_millis(small.millis() * (1.0 - ratio));
    if ratio > 0.9 || small.share_of(all) < 0.5 || findings.percent(cost) < LEAST_PERCENT {
        return;
    }
    let message = format!(
        "The app ran for {all} on the critical path, and {small} of that was on the small cores, which have {:.0}% of the largest core's {}.",
        100.0 * ratio,
        if has_capacities { "capacity" } else { "frequency" },
    );
    let advice = "Turn off Battery Saver, start the app with the screen on, and do not lower the priority of threads that startup waits for.";
    findings.add("small_cores", Some(cost), message, advice);
}
