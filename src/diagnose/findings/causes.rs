//! Reports the large causes on the critical path as findings.

use amsa_reports::answer::{Cause, Finding, IDLE_CAUSE, Nanos, Path};
use amsa_reports::wording::causes::places;

use super::collector::{FindingCollector, ms, time_of};
use crate::diagnose::path::PathPart;
use crate::diagnose::tally::tally;
use crate::evidence::ToNanos;

/// Shorter causes are never reported.
const SHORTEST: Nanos = ms(5);

/// A cause is a finding if it reaches both the share and the time in any one of these pairs.
const LARGE: [(f64, Nanos); 2] = [(0.1, SHORTEST), (0.05, ms(30))];

/// The id of the cause for lock contention in other processes.
const SYSTEM_LOCK: &str = "system_lock";

pub(super) fn add_all(findings: &mut FindingCollector<'_, '_>) {
    let spans = [
        (Some(findings.path), "the launch"),
        (findings.launch.to_fully_drawn.as_ref(), "the time from the first frame to fully drawn"),
    ];
    // For an unfinished launch, a share of its first moments means little.
    let large = if findings.launch.duration_ns.is_some() { &LARGE[..] } else { &LARGE[1..] };
    for kind in findings.threads.causes.all() {
        if kind.is_unknown() || kind.id == IDLE_CAUSE {
            continue;
        }
        let found = spans.iter().filter_map(|&(path, title)| {
            let cause = path?.causes.iter().find(|it| it.id == kind.id)?;
            let limit = kind.finding_over_ms.map(|it| ms(it.into()));
            let is_over = limit.is_some_and(|limit| cause.duration_ns > limit);
            let part = share(cause, path?);
            let is_large =
                large.iter().any(|&(share, time)| part >= share && cause.duration_ns >= time);
            (is_over || is_large).then_some((cause, path?, title))
        });
        let found: Vec<_> = found.collect();
        let Some(&(largest, ..)) = found.iter().max_by_key(|(cause, ..)| cause.duration_ns) else {
            continue;
        };
        let times = found.iter().map(|&(cause, path, title)| {
            format!("{}, {:.0}% of {title}", cause.duration_ns, 100.0 * share(cause, path))
        });
        let seen = places(largest, 200).map(|it| format!(" Where: {it}.")).unwrap_or_default();
        findings.all.push(Finding {
            id: kind.finding.as_ref().unwrap_or(&kind.id).clone(),
            message: format!("{}: {}.{seen}", kind.title, Vec::from_iter(times).join(", and ")),
            advice: largest.advice.clone(),
            cost_ns: Some(found.iter().map(|(cause, ..)| cause.duration_ns).sum()),
            cause: Some(kind.id.clone()),
        });
    }
    server_contention(findings);
}

fn share(cause: &Cause, path: &Path) -> f64 {
    cause.duration_ns.share_of(path.duration())
}

/// Reports binder calls that are slow because of lock contention in the server.
fn server_contention(findings: &mut FindingCollector<'_, '_>) {
    let threads = findings.threads;
    let in_calls = findings.parts.iter().filter(|part| part.chain.in_call);
    let is_contended = |part: &&PathPart| threads.causes.cause_of(part.sign).id == SYSTEM_LOCK;
    let contended: Vec<_> = in_calls.clone().filter(is_contended).copied().collect();
    let (time, all) = (time_of(&contended), time_of(in_calls));
    if time < SHORTEST || time.share_of(all) < 0.2 && findings.percent(time) < 5.0 {
        return;
    }
    let holders = tally(contended.iter().filter_map(|it| Some((it.tid?, it.span.duration()))));
    let mut message = format!(
        "The app waited {all} for Binder transactions, and the server spent {time} of that in lock contention."
    );
    if let Some(&(tid, _, time)) = holders.first() {
        let (holder, time) = (threads.identity(tid), time.nanos());
        let name = holder.name.unwrap_or("a thread");
        let process = holder.process.map(|it| format!(" of {it}")).unwrap_or_default();
        message += &format!(" The largest part, {time}, is spent on {name}{process}.");
    }
    findings.add_about("binder_server_contention", &contended, message);
}
