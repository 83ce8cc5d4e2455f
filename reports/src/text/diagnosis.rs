//! Prints why a launch is slow, and what its main thread did.

use super::page::{FAINT, PLAIN, Page, STRONG, WARNING};
use super::{Verbosity, counted};
use crate::answer::{Breakdown, Finding, Launch, LaunchKey, Nanos};
use crate::wording::{or_dash, shortened};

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

/// Prints the findings that are not about a cause, and names the large causes that are not `shown`.
pub(super) fn other_findings(page: &mut Page, launch: &Launch, shown: &[&str]) {
    const MOST: usize = 2;
    let is_large = |cost: Nanos| cost.share_of(launch.duration_ns.unwrap_or_default()) >= 0.05;
    let large = launch.findings.iter().filter(|it| it.cost_ns.is_none_or(is_large));
    let (mut others, of_causes): (Vec<_>, Vec<_>) = large.partition(|it| it.cause.is_none());
    // Findings about the build have no measured cost, but matter most.
    others.sort_by_key(|it| it.cost_ns.is_some());
    page.gap();
    others.iter().take(MOST).for_each(|it| finding(page, it));
    let unshown = of_causes
        .into_iter()
        .filter(|it| it.cause.as_deref().is_some_and(|id| !shown.contains(&id)));
    let named = |it: &Finding| format!("{} ({})", it.id, or_dash(it.cost_ns));
    let rest: Vec<_> = others.into_iter().skip(MOST).chain(unshown).take(4).map(named).collect();
    if !rest.is_empty() {
        page.paragraph((FAINT, "  More with --all: "), FAINT, &format!("{}.", rest.join(", ")));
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
            shortened(&it.name, 56) + &count,
        ]
    });
    if !sections.is_empty() {
        page.gap().table(&[">Self", ">Total", ">Blocked", "Phase", "Main thread section"], rows);
    }
    if is_full {
        details(page, breakdown);
        by_phase(page, launch);
    }
}

fn totals(page: &mut Page, breakdown: &Breakdown) {
    if let Some(times) = breakdown.main_thread {
        let io = breakdown
            .io_wait_ns
            .filter(|io| io.0 > 0)
            .map(|io| format!(" ({io} of it for I/O)"))
            .unwrap_or_default();
        let text = format!(
            "running {}, waiting for a CPU {}, asleep {}, blocked in the kernel {}{io}",
            times.running_ns, times.runnable_ns, times.sleeping_ns, times.uninterruptible_ns
        );
        page.paragraph((PLAIN, "  Main thread: "), PLAIN, &text);
    }
    if let Some(binder) = breakdown.binder {
        let longest = breakdown
            .binder_processes
            .first()
            .map(|it| format!("; most time in calls to {} ({})", it.label(), it.duration_ns));
        let text = format!(
            "{} in {}{}",
            binder.duration_ns,
            counted(binder.calls as usize, "call"),
            longest.unwrap_or_default()
        );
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
    let work = breakdown
        .work
        .titled()
        .into_iter()
        .filter_map(|(title, time)| Some((title, time.filter(|it| it.millis() >= 0.05)?)));
    let work: Vec<_> = work.map(|(title, time)| format!("{title} {time}")).collect();
    (!work.is_empty()).then(|| work.join(", "))
}

fn details(page: &mut Page, breakdown: &Breakdown) {
    if !breakdown.binder_targets.is_empty() {
        let rows = breakdown.binder_targets.iter().map(|it| {
            vec![it.duration_ns.to_string(), it.calls.to_string(), shortened(&it.label(), 80)]
        });
        page.gap().table(&[">Time", ">Calls", "Binder calls to"], rows);
    }
    if !breakdown.locks.is_empty() {
        let rows = breakdown.locks.iter().map(|it| {
            vec![
                it.duration_ns.to_string(),
                it.count.to_string(),
                it.holder.clone().unwrap_or("unknown".to_owned()),
                shortened(&it.lock, 60),
            ]
        });
        page.gap().table(&[">Time", ">Waits", "Holder", "Lock"], rows);
    }
    if !breakdown.waits.is_empty() {
        let rows = breakdown.waits.iter().map(|it| {
            let section = or_dash(it.section.as_deref().map(|name| shortened(name, 36)));
            vec![
                it.duration_ns.to_string(),
                it.offset_ns.to_string(),
                section,
                it.ended_by.clone().unwrap_or("unknown".to_owned()),
            ]
        });
        page.gap().table(&[">Long wait", ">At", "Section", "Ended by"], rows);
    }
}

fn by_phase(page: &mut Page, launch: &Launch) {
    let phases =
        || launch.phases.iter().filter_map(|phase| Some((phase, phase.breakdown.as_ref()?)));
    let rows = phases().map(|(phase, breakdown)| {
        let times = breakdown
            .main_thread
            .map(|it| [it.running_ns, it.runnable_ns, it.sleeping_ns, it.uninterruptible_ns]);
        let times = times
            .map_or([None; 4], |times| times.map(Some))
            .into_iter()
            .chain([breakdown.binder.map(|it| it.duration_ns)]);
        let longest = breakdown
            .sections
            .iter()
            .max_by_key(|section| section.self_ns)
            .map(|it| shortened(&it.name, 28));
        [phase.name.clone()]
            .into_iter()
            .chain(times.map(or_dash::<Nanos>))
            .chain([or_dash(longest)])
            .collect()
    });
    page.gap().table(
        &[
            "Phase",
            ">Running",
            ">Runnable",
            ">Asleep",
            ">Kernel",
            ">Binder",
            "Top section (self time)",
        ],
        rows,
    );
    for (phase, work) in
        phases().filter_map(|(phase, breakdown)| Some((phase, runtime_work(breakdown)?)))
    {
        page.paragraph((FAINT, &format!("  {}: ", phase.name)), FAINT, &work);
    }
}
