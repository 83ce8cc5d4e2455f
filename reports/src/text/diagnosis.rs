//! Prints why a launch is slow, and what its main thread did.

use super::page::{FAINT, PLAIN, Page, STRONG, WARNING};
use super::{Verbosity, counted};
use crate::answer::{Breakdown, Finding, Launch, LaunchKey, LockWait, Nanos, Observation, Wait};
use crate::wording::or_dash;

const MOST_FINDINGS: usize = 4;
const MOST_SECTIONS: usize = 6;

pub(super) fn findings(page: &mut Page, launch: &Launch, verbosity: Verbosity) {
    let shown = verbosity.limit(MOST_FINDINGS);
    if !launch.findings.is_empty() {
        page.gap().line(STRONG, "  Why it is slow (largest cost first)");
    }
    launch.findings.iter().take(shown).for_each(|it| finding(page, it));
    if let Some(rest) = launch.findings.get(shown..).filter(|rest| !rest.is_empty()) {
        let ids: Vec<_> = rest.iter().map(|finding| finding.id.as_str()).collect();
        let hint = format!("--all shows the others: {}.", ids.join(", "));
        page.paragraph((PLAIN, &" ".repeat(14)), FAINT, &hint);
    }
}

pub(super) fn observations(page: &mut Page, all: &[Observation]) {
    if !all.is_empty() {
        page.gap().line(STRONG, format_args!("  {}", Observation::HEADING));
    }
    for Observation { message, quotes, .. } in all {
        page.paragraph((PLAIN, "  - "), PLAIN, message);
        for quote in quotes {
            page.paragraph((PLAIN, "      "), FAINT, quote);
        }
    }
}

/// Names the large findings that neither a fix nor a cause covers, such as a busy or slow device.
pub(super) fn other_findings(page: &mut Page, launch: &Launch) {
    let is_large = |cost: Nanos| cost.share_of(launch.duration_ns.unwrap_or_default()) >= 0.05;
    // A finding with no cost is about the build, which a fix may already cover.
    let has_build_fix = launch.fixes.iter().any(|fix| fix.longest.is_none());
    let others = launch
        .findings
        .iter()
        .filter(|it| it.cause.is_none() && it.cost_ns.map_or(!has_build_fix, is_large));
    let ids: Vec<_> = others.map(|finding| finding.id.as_str()).collect();
    if !ids.is_empty() {
        page.paragraph(
            (PLAIN, "  "),
            FAINT,
            &format!("--all explains these too: {}.", ids.join(", ")),
        );
    }
}

fn finding(page: &mut Page, finding: &Finding) {
    let cost = format!("  {:>10}  ", or_dash(finding.cost_ns));
    page.paragraph((WARNING, &cost), PLAIN, &finding.message);
    let advice = format!("{} [{}]", finding.advice, finding.id);
    page.paragraph((PLAIN, &" ".repeat(14)), FAINT, &advice);
}

pub(super) fn breakdown(page: &mut Page, launch: &Launch, verbosity: Verbosity) {
    let Some(breakdown) = &launch.breakdown else { return };
    totals(page.gap(), breakdown);
    if let Some((is_compiled, reason)) = launch.compiled.zip(launch.reason_for(LaunchKey::Compiled))
    {
        let state = if is_compiled { "ahead of time" } else { "not ahead of time" };
        page.paragraph((PLAIN, "  Compiled:    "), PLAIN, &format!("{state}: {reason}"));
    }
    let is_full = verbosity == Verbosity::All;
    let mut sections: Vec<_> = breakdown.sections.iter().collect();
    if !is_full {
        sections.sort_by_key(|section| std::cmp::Reverse(section.self_ns));
        sections.truncate(MOST_SECTIONS);
    }
    let rows = sections.iter().map(|it| {
        let count = if it.count > 1 { format!(" ×{}", it.count) } else { String::new() };
        vec![
            it.self_ns.to_string(),
            it.total_ns.to_string(),
            or_dash(it.blocked_ns),
            or_dash(it.phase.as_ref()),
            format!("{}{count}", it.name),
        ]
    });
    page.table_if_any(&[">Self", ">Total", ">Blocked", "Phase", "Main thread section"], rows);
    if is_full {
        details(page, breakdown);
        by_phase(page, launch);
    }
}

fn totals(page: &mut Page, breakdown: &Breakdown) {
    if let Some(times) = breakdown.main_thread {
        let io = breakdown.io_wait_ns.filter(|io| io.0 > 0);
        let io = io.map(|io| format!(" ({io} of it for I/O)")).unwrap_or_default();
        let text = format!(
            "running {}, waiting for a CPU {}, asleep {}, blocked in the kernel {}{io}",
            times.running_ns, times.runnable_ns, times.sleeping_ns, times.uninterruptible_ns
        );
        page.paragraph((PLAIN, "  Main thread: "), PLAIN, &text);
    }
    if let Some(binder) = breakdown.binder {
        let mut text =
            format!("{} in {}", binder.duration_ns, counted(binder.calls as usize, "call"));
        if let Some(longest) = breakdown.binder_processes.first() {
            text +=
                &format!("; most time in calls to {} ({})", longest.label(), longest.duration_ns);
        }
        page.paragraph((PLAIN, "  Binder:      "), PLAIN, &text);
    } else {
        let reason = "unknown without the `binder_driver` category";
        page.paragraph((PLAIN, "  Binder:      "), FAINT, reason);
    }
    if let Some(work) = runtime_work(breakdown) {
        page.paragraph((PLAIN, "  Runtime:     "), PLAIN, &work);
    }
}

fn runtime_work(breakdown: &Breakdown) -> Option<String> {
    let work = breakdown.work.titled().into_iter().filter_map(|(title, time)| {
        Some(format!("{title} {}", time.filter(|time| time.millis() >= 0.05)?))
    });
    let work: Vec<_> = work.collect();
    (!work.is_empty()).then(|| work.join(", "))
}

fn details(page: &mut Page, breakdown: &Breakdown) {
    let or_unknown = |name: &Option<String>| name.clone().unwrap_or("unknown".to_owned());
    let calls = breakdown.binder_targets.iter().map(|target| {
        vec![target.duration_ns.to_string(), target.calls.to_string(), target.label()]
    });
    page.table_if_any(&[">Time", ">Calls", "Binder calls to"], calls);
    let locks = breakdown.locks.iter().map(|LockWait { lock, holder, count, duration_ns }| {
        vec![duration_ns.to_string(), count.to_string(), or_unknown(holder), lock.clone()]
    });
    page.table_if_any(&[">Time", ">Waits", "Holder", "Lock"], locks);
    let waits = breakdown.waits.iter().map(|Wait { offset_ns, duration_ns, section, ended_by }| {
        let section = or_dash(section.as_ref());
        vec![duration_ns.to_string(), offset_ns.to_string(), section, or_unknown(ended_by)]
    });
    page.table_if_any(&[">Long wait", ">At", "Section", "Ended by"], waits);
}

fn by_phase(page: &mut Page, launch: &Launch) {
    let phases =
        || launch.phases.iter().filter_map(|phase| Some((phase, phase.breakdown.as_ref()?)));
    let rows = phases().map(|(phase, breakdown)| {
        let times = breakdown.main_thread;
        let longest = breakdown.sections.iter().max_by_key(|section| section.self_ns);
        vec![
            phase.name.clone(),
            or_dash(times.map(|times| times.running_ns)),
            or_dash(times.map(|times| times.runnable_ns)),
            or_dash(times.map(|times| times.sleeping_ns)),
            or_dash(times.map(|times| times.uninterruptible_ns)),
            or_dash(breakdown.binder.map(|binder| binder.duration_ns)),
            or_dash(longest.map(|section| &section.name)),
        ]
    });
    let top = "Top section (self time)";
    page.gap()
        .table(&["Phase", ">Running", ">Runnable", ">Asleep", ">Kernel", ">Binder", top], rows);
    for (phase, work) in
        phases().filter_map(|(phase, breakdown)| Some((phase, runtime_work(breakdown)?)))
    {
        page.paragraph((FAINT, &format!("  {}: ", phase.name)), FAINT, &work);
    }
}
