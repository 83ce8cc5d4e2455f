//! Findings about what the main thread waited for, and what kept it busy.

use std::cmp::Reverse;

use amsa_parsers::trace::ThreadState;
use amsa_parsers::{Span, Time};
use amsa_reports::answer::{Nanos, Phase};
use amsa_reports::text::counted;

use super::{Inquiry, ms};
use crate::diagnose::breakdown::tally;
use crate::diagnose::markers::{self, Work};
use crate::flow::Source;
use crate::units::ToNanos;

pub(super) fn inquire(inquiry: &mut Inquiry<'_>) {
    inquiry.launch.phases.iter().for_each(|phase| waits_in_sections(inquiry, phase));
    states(inquiry);
    locks(inquiry);
    binder(inquiry);
    busy_section(inquiry);
}

/// Sleep in named sections that no binder call and no lock accounts for.
fn waits_in_sections(inquiry: &mut Inquiry<'_>, phase: &Phase) {
    let activity = inquiry.activity;
    let Some(timeline) = &activity.timeline else { return };
    let begin = inquiry.span.begin + Time(phase.offset_ns.0);
    let is_call = |time| activity.calls(inquiry.span).any(|call| call.span.contains(time));
    let stretches = timeline.during(Span::new(begin, begin + Time(phase.duration_ns.0)));
    let sleeps = stretches.filter(|it| {
        it.state == ThreadState::Sleeping
            && it.span.duration() >= Time::from_millis(1)
            && !is_call(it.span.begin)
    });
    let named = sleeps.filter_map(|it| Some((activity.sections.innermost_at(it.span.begin)?, it)));
    let sleeps: Vec<_> = named
        .filter(|(name, _)| {
            !matches!(markers::work(name), Some(Work::MonitorWait | Work::LockWait))
        })
        .collect();
    let mut sections = tally(sleeps.iter().map(|(name, it)| (*name, it.span.duration())));
    let longest = sections.first().map_or(Time::ZERO, |it| it.2);
    sections.retain(|it| it.2.0 >= longest.0 / 10);
    sections.truncate(4);
    let cost = sections.iter().map(|it| it.2).sum::<Time>().nanos();
    if cost < ms(30) || inquiry.percent(cost) <= 5.0 {
        return;
    }
    let listed = sleeps.iter().filter(|(name, _)| sections.iter().any(|it| it.0 == *name));
    let wakers = tally(listed.map(|(_, it)| (activity.waker(it), it.span.duration())));
    let waker = wakers
        .first()
        .filter(|it| it.2.nanos().share_of(cost) > 0.5)
        .and_then(|it| it.0.as_deref());
    let places: Vec<_> =
        sections.iter().map(|(name, _, time)| format!("`{name}` ({})", time.nanos())).collect();
    let message = format!(
        "Inside {}, the main thread sleeps in {}: {}.{}",
        phase.title,
        counted(places.len(), "section"),
        places.join(", "),
        waker.map(|waker| format!(" It is woken by {waker}.")).unwrap_or_default(),
    );
    let advice = match waker {
        Some(waker) if waker.starts_with("RenderThread") => {
            "It waits for the render thread: simplify the first screen, and its shaders and bitmaps."
        }
        _ => {
            "Remove the sleep or the wait, or move that work to another thread or after the first frame."
        }
    };
    inquiry.add("main_thread_waits", Some(cost), message, advice);
    inquiry.named_waits.push((phase.name.clone(), cost));
}

fn states(inquiry: &mut Inquiry<'_>) {
    let Some(times) = inquiry.whole.main_thread else { return };
    if inquiry.percent(times.runnable_ns) > 15.0 {
        let message = format!(
            "The main thread was ready but had no CPU for {:.0}% of the launch.",
            inquiry.percent(times.runnable_ns)
        );
        inquiry.add(
            "main_thread_runnable",
            Some(times.runnable_ns),
            message,
            "Start fewer threads during start-up, and measure on an idle, cool device.",
        );
    }
    if times.sleeping_ns > ms(2900) {
        let (cost, rest) = inquiry.beyond_named_waits(times.sleeping_ns, None);
        let message = format!(
            "The main thread slept for {} in all, {:.0}% of the launch.{rest}",
            times.sleeping_ns,
            inquiry.percent(times.sleeping_ns)
        );
        inquiry.add(
            "main_thread_sleeping",
            Some(cost),
            message,
            "Take the waits off the main thread, the longest first.",
        );
    }
    if let Some(io) = inquiry.whole.io_wait_ns.filter(|&io| io > ms(450)) {
        let message = format!("The main thread was blocked on I/O for {io}.");
        inquiry.add("main_thread_io", Some(io), message, "Read files on another thread, and use a start-up profile so that less code is paged in.");
    }
}

fn locks(inquiry: &mut Inquiry<'_>) {
    let time = |kind| inquiry.activity.time_on_main(kind, inquiry.span).nanos();
    let (monitors, all) = (time(Work::MonitorWait), time(Work::MonitorWait) + time(Work::LockWait));
    let worst = inquiry.whole.locks.first().map(|it| {
        format!(
            " Longest: {}, held by {} ({}).",
            it.lock,
            it.holder.as_deref().unwrap_or("an unknown thread"),
            it.duration_ns
        )
    });
    let worst = worst.unwrap_or_default();
    if inquiry.percent(monitors) > 15.0 {
        let message = format!("The main thread waited {monitors} for `synchronized` code.{worst}");
        inquiry.add(
            "monitor_contention",
            Some(monitors),
            message,
            "Hold that lock for less time, or keep the main thread from needing it.",
        );
    }
    if inquiry.percent(all) > 20.0 {
        let message = format!("The main thread waited {all} for locks of all kinds.{worst}");
        inquiry.add(
            "lock_contention",
            Some(all),
            message,
            "Start the holder's work later, so that it does not compete with start-up.",
        );
    }
}

fn binder(inquiry: &mut Inquiry<'_>) {
    let activity = inquiry.activity;
    let mut slow: Vec<_> =
        activity.calls(inquiry.span).filter(|call| call.span.duration().nanos() > ms(20)).collect();
    slow.sort_by_key(|call| Reverse(call.span.duration()));
    let Some(longest) = slow.first() else { return };
    let process = activity.subject.process_name(longest.to_pid).unwrap_or("an unknown process");
    let interface = longest.interface.map(|name| format!(" (`{name}`)")).unwrap_or_default();
    let message = format!(
        "{} took over 20 ms. The longest, to {process}{interface}, blocked the main thread for {}.",
        counted(slow.len(), "binder call"),
        longest.span.duration().nanos(),
    );
    let cost: Nanos = slow.iter().map(|call| call.span.duration().nanos()).sum();
    inquiry.add(
        "slow_binder_calls",
        Some(cost),
        message,
        "Cache the answer, or make the call on another thread.",
    );
}

/// The one section, other than a step of the launch or known work, that has most time to itself.
fn busy_section(inquiry: &mut Inquiry<'_>) {
    let is_explained = |name: &str| {
        markers::work(name).is_some()
            || inquiry.activity.subject.model.recognise(Source::Slice, name).is_some()
    };
    let sections = inquiry.whole.sections.iter().filter(|it| !is_explained(&it.name));
    let busy =
        sections.map(|it| (Nanos(it.self_ns.0 - it.blocked_ns.map_or(0, |blocked| blocked.0)), it));
    if let Some((time, section)) = busy.max_by_key(|(time, _)| *time)
        && time > ms(30)
        && inquiry.percent(time) > 10.0
    {
        let verb = if section.blocked_ns.is_some() { "is busy for" } else { "spends" };
        let message = format!(
            "The main thread {verb} {time} in `{}`, outside any section within it.",
            section.name
        );
        inquiry.add(
            "long_section",
            Some(time),
            message,
            "Defer or shorten that work; sections inside it would show which part.",
        );
    }
}
