//! Reports slow calls, locks and sections on the main thread.

use std::cmp::Reverse;

use amsa_parsers::trace::ThreadState;
use amsa_parsers::{Span, Time};
use amsa_reports::answer::{Breakdown, LockWait, Nanos, Owner};
use amsa_reports::text::counted;

use super::collector::{FindingCollector, ms, time_of};
use crate::diagnose::breakdown::MainThread;
use crate::diagnose::path::PathPart;
use crate::diagnose::tally::tally;
use crate::evidence::ToNanos;
use crate::model::{Role, Source, State, Work};

pub(super) fn add_all(
    findings: &mut FindingCollector<'_, '_>,
    main: &MainThread<'_, '_>,
    whole: &Breakdown,
) {
    sleeping(findings, main, whole);
    monitors(findings, main, whole);
    slow_calls(findings, main);
    busy_section(findings, main);
    binding(findings, main, whole);
    inflation(findings, main);
}

/// Adds a finding that is only a total. Its cost excludes the waits that `main_thread_waits`
/// reports, so that the more specific finding ranks first.
fn add_total(
    findings: &mut FindingCollector<'_, '_>,
    id: &str,
    parts: &[PathPart],
    mut message: String,
) {
    let named = findings.all.iter().filter(|it| it.id == "main_thread_waits");
    let named: Vec<_> = named.filter_map(|it| it.cause.as_ref()).collect();
    let causes = findings.threads.causes;
    let rest = time_of(parts.iter().filter(|it| !named.contains(&&causes.cause_of(it.sign).id)));
    if rest < time_of(parts) {
        message += &format!(" Without the waits reported separately, it is {rest}.");
    }
    if let Some(finding) = findings.add_about(id, parts, message) {
        finding.cost_ns = Some(rest);
    }
}

fn sleeping(findings: &mut FindingCollector<'_, '_>, main: &MainThread<'_, '_>, whole: &Breakdown) {
    let asleep = whole.main_thread.map(|times| times.sleeping_ns);
    let Some(asleep) = asleep.filter(|&time| time > ms(2900)) else { return };
    let intervals = main.timeline.iter().flat_map(|it| it.during(findings.span));
    let sleeps = intervals.filter(|it| it.state == ThreadState::Sleeping).map(|it| it.span);
    let parts = findings.parts_during(main.pid, sleeps);
    let share = findings.percent(asleep);
    let message =
        format!("The main thread waited for {asleep} in total, {share:.0}% of the launch.");
    add_total(findings, "main_thread_sleeping", &parts, message);
}

fn monitors(findings: &mut FindingCollector<'_, '_>, main: &MainThread<'_, '_>, whole: &Breakdown) {
    let waits = main.own_work(Work::MonitorWait, findings.span).map(|(_, span)| span);
    let parts = findings.parts_during(main.pid, waits);
    let time = time_of(&parts);
    if findings.percent(time) > 15.0 {
        let mut message = format!("The main thread waited {time} to enter `synchronized` code.");
        if let Some(LockWait { lock, holder, duration_ns, .. }) = whole.locks.first() {
            let holder = holder.as_deref().unwrap_or("an unknown thread");
            message +=
                &format!(" The longest wait was for {lock}, held by {holder} ({duration_ns}).");
        }
        findings.add_about("monitor_contention", &parts, message);
    }
}

/// Reports slow inflation, including the resource and class loading inside it. Those are separate
/// causes, but the layout is still the thing to fix.
fn inflation(findings: &mut FindingCollector<'_, '_>, main: &MainThread<'_, '_>) {
    let causes = findings.threads.causes;
    let slices = main.own_work(Work::Inflation, findings.span);
    let parts = findings.parts_during(main.pid, slices.map(|(_, span)| span));
    let apps = parts.iter().filter(|it| causes.cause_of(it.sign).owner == Some(Owner::App));
    let (time, cost) = (time_of(&parts), time_of(apps));
    if let Some(cause) = causes.named("inflation")
        && !findings.has("view_inflation")
        && (time > ms(450) || time >= ms(30) && findings.percent(time) >= 20.0 && cost >= ms(30))
    {
        let message = format!(
            "Inflating views took {time}, {:.0}% of the launch, including all the work inside it.",
            findings.percent(time)
        );
        findings.add("view_inflation", Some(cost), message, &cause.advice);
        if let Some(finding) = findings.all.last_mut() {
            finding.cause = Some(cause.id.clone());
        }
    }
}

fn slow_calls(findings: &mut FindingCollector<'_, '_>, main: &MainThread<'_, '_>) {
    let mut slow: Vec<_> =
        main.calls(findings.span).filter(|call| call.span.duration().nanos() > ms(20)).collect();
    slow.sort_by_key(|call| Reverse(call.span.duration()));
    let Some(longest) = slow.first() else { return };
    let process =
        main.threads.subject.process_name(longest.request.to_pid).unwrap_or("an unknown process");
    let interface = longest.interface.map(|name| format!(" (`{name}`)")).unwrap_or_default();
    let message = format!(
        "{} took over 20 ms. The longest, to {process}{interface}, blocked the main thread for {}.",
        counted(slow.len(), "Binder transaction"),
        longest.span.duration().nanos(),
    );
    let parts = findings.parts_during(main.pid, slow.iter().map(|call| call.span));
    findings.add_about("slow_binder_calls", &parts, message);
}

/// Reports the section with the most self time, other than launch steps and known work.
fn busy_section(findings: &mut FindingCollector<'_, '_>, main: &MainThread<'_, '_>) {
    let threads = findings.threads;
    let section = |part: &PathPart| {
        let is_busy = matches!(part.state, State::Running | State::NoScheduler);
        let section = part.section.filter(|_| is_busy && part.tid == Some(main.pid))?;
        threads.work(threads.slice(section).name).is_none().then(|| threads.section_name(section))
    };
    let busy =
        tally(findings.parts.iter().filter_map(|it| Some((section(it)?, it.span.duration()))));
    let is_step = |name| threads.subject.model.recognise(Source::Slice, name).is_some();
    let is_long = |time: Nanos| time > ms(30) && findings.percent(time) > 10.0;
    let mut long = busy.into_iter().take_while(|(.., time)| is_long(time.nanos()));
    let Some((name, _, time)) = long.find(|&(name, ..)| !is_step(name)) else { return };
    let verb = if main.timeline.is_some() { "was busy for" } else { "spent" };
    let time = time.nanos();
    let message =
        format!("The main thread {verb} {time} in `{name}`, excluding its child sections.");
    let parts: Vec<_> =
        findings.parts.iter().filter(|it| section(it) == Some(name)).copied().collect();
    findings.add_about("long_section", &parts, message);
}

fn binding(findings: &mut FindingCollector<'_, '_>, main: &MainThread<'_, '_>, whole: &Breakdown) {
    let subject = findings.threads.subject;
    let is_bind = |name: &str| {
        subject.model.candidates(name.as_bytes()).any(|row| row.evidence.role == Some(Role::Bind))
    };
    let bind = whole.sections.iter().find(|it| is_bind(&it.name) && it.total_ns > ms(1250));
    let Some((time, begin)) = bind.map(|it| it.total_ns).zip(subject.anchor.bound) else { return };
    let span = Span::new(begin, begin + Time(time.0));
    let parts = findings.parts_during(main.pid, [span].into_iter());
    if parts.iter().any(|part| part.state == State::NoSectionEnd) {
        return;
    }
    let message = format!(
        "bindApplication, which runs content providers and Application.onCreate, took {time}, {:.0}% of the launch.",
        findings.percent(time)
    );
    add_total(findings, "slow_bind_application", &parts, message);
}
