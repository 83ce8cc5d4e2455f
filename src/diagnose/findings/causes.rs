//! Findings that are the large causes of the path.

use amsa_reports::answer::{Cause, Finding, IDLE_CAUSE, Nanos, Path};
use amsa_reports::wording::causes::places;

use super::collector::{Findings, ms, time_of};
use crate::diagnose::tally::tally;
use crate::evidence::ToNanos;

/// Less is not worth anyone's time.
const SHORTEST: Nanos = ms(5);

/// A cause is a finding if it reaches both figures of a row: a share of its span, and a time.
const LARGE: [(f64, Nanos); 2] = [(0.1, SHORTEST), (0.05, ms(30))];

/// The cause of the waits for locks in other processes.
const SYSTEM_LOCK: &str = "system_lock";

pub(super) fn add_all(findings: &mut Findings<'_, '_>) {
    let spans = [
        (Some(findings.path), "the launch"),
        (findings.launch.to_fully_drawn.as_ref(), "the time from the first frame to fully drawn"),
    ];
    // A share of the first moments of a launch that never ended says little.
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
        let Some(&(largest, ..)) = found.iter().max_by_key(|it| it.0.duration_ns) else { continue };
        let times = found.iter().map(|&(cause, path, title)| {
            format!("{}, {:.0}% of {title}", cause.duration_ns, 100.0 * share(cause, path))
        });
        let seen = places(largest, 200).map(|it| format!(" Where: {it}.")).unwrap_or_default();
        findings.all.push(Finding {
            id: kind.finding.as_ref().unwrap_or(&kind.id).clone(),
            message: format!("{}: {}.{seen}", kind.title, Vec::from_iter(times).join(", and ")),
            advice: largest.advice.clone(),
            cost_ns: Some(found.iter().map(|it| it.0.duration_ns).sum()),
            cause: Some(kind.id.clone()),
        });
    }
    server_contention(findings);
}

fn share(cause: &Cause, path: &Path) -> f64 {
    cause.duration_ns.share_of(path.duration())
}

/// Calls that are slow because the service is busy, and not because of what was asked.
fn server_contention(findings: &mut Findings<'_, '_>) {
    let threads = findings.threads;
    let in_calls: Vec<_> = findings.parts.iter().filter(|it| it.setting.in_call).copied().collect();
    let mut contended = in_calls.clone();
    contended.retain(|part| threads.causes.cause_of(part.sign).id == SYSTEM_LOCK);
    let (time, all) = (time_of(&contended), time_of(&in_calls));
    if time < SHORTEST || time.share_of(all) < 0.2 && findings.percent(time) < 5.0 {
        return;
    }
    let holders = tally(contended.iter().filter_map(|it| Some((it.tid?, it.span.duration()))));
    let holder = holders.first().map(|&(tid, _, time)| {
        let holder = threads.identity(tid);
        let process = holder.process.map(|it| format!(" of {it}")).unwrap_or_default();
        format!(
            " The largest part, {}, lies on {}{process}.",
            time.nanos(),
            holder.name.unwrap_or("a thread")
        )
    });
    let message = format!(
        "Of {all} that the app waits in binder calls, the server waits {time} for its own locks.{}",
        holder.unwrap_or_default()
    );
    findings.add_about("binder_server_contention", &contended, message);
}
