//! The four kinds of violation.

use std::collections::VecDeque;

use amsa_parsers::Time;
use amsa_reports::answer::{Actor, Outcome, StartType, Violation};

use super::Case;
use super::walk::{self, Stop};
use crate::evidence::{Sighting, Sightings};
use crate::flow::{Edge, Field, Order, Role, Source};
use crate::launch::Coverage;
use crate::units::ToNanos;

const USUAL_CAUSES: &str = "captures that were merged or edited, a modified framework or a hooking library, or an app's own marker of the same name";

/// A log that was filtered by tag has a few kinds of event. One that has this many was not.
const FEWEST_EVENTS_IF_UNFILTERED: usize = 6;

#[derive(Default)]
pub(super) struct Findings {
    pub violations: Vec<Violation>,
    /// How many of the model's orders were seen to hold.
    pub orders_held: usize,
    /// Rules that look broken where lost data or a clock step can explain it.
    pub excused: usize,
}

impl Findings {
    fn report(&mut self, coverage: &Coverage<'_>, rule: &str, what: String, causes: &str) {
        if coverage.is_disturbed {
            self.excused += 1;
        } else if self.violations.iter().all(|known| known.rule != rule) {
            let message = format!("Rule `{rule}`: {what}. Usual causes: {causes}.");
            self.violations.push(Violation { rule: rule.to_owned(), message });
        }
    }
}

pub(super) fn apply(case: &Case<'_, '_>, walk: &[Stop<'_, '_>]) -> Findings {
    let mut findings = Findings::default();
    let orders = case.model.orders().iter();
    for order in orders
        .filter(|it| it.api.covers(case.api) && it.types.include(case.launch.answer.start_type))
    {
        let held = case.accounts().filter(|(coverage, sightings)| {
            check_order(case, order, coverage, sightings, &mut findings)
        });
        let holds = held.count() > 0;
        findings.orders_held += usize::from(holds);
    }
    for (coverage, sightings) in case.accounts() {
        check_places(case, coverage, sightings, &mut findings);
    }
    // One fault shows in several ways, and the first is the one to tell.
    for (coverage, sightings) in case.accounts() {
        if findings.violations.is_empty() {
            check_presence(case, walk, coverage, sightings, &mut findings);
        }
        if findings.violations.is_empty() {
            check_lifecycle(case, coverage, &mut findings);
        }
    }
    findings
}

/// The process or the record that a sighting is about.
fn subjects<'a>(sighting: &'a Sighting<'_>) -> (Option<i64>, Option<&'a str>) {
    let writer = sighting.pid.filter(|_| sighting.actor() == Actor::App).map(i64::from);
    (sighting.facts.number(Field::Pid).or(writer), sighting.get(Field::Token))
}

/// Whether two sightings are about the same thing, if they say.
fn same_subject(a: &Sighting<'_>, b: &Sighting<'_>) -> Option<bool> {
    let ((a_pid, a_token), (b_pid, b_token)) = (subjects(a), subjects(b));
    let is_previous =
        |it: &Sighting<'_>| it.is(Role::PauseRequest) || it.actor() == Actor::PreviousApp;
    let by_token =
        a_token.zip(b_token).filter(|_| is_previous(a) == is_previous(b)).map(|(a, b)| a == b);
    by_token.or(a_pid.zip(b_pid).map(|(a, b)| a == b))
}

/// How far `then` is ahead of `first`'s edge, if it is ahead beyond doubt.
fn lead(first: &Sighting<'_>, edge: Edge, then: &Sighting<'_>) -> Option<Time> {
    let time = if edge == Edge::End { first.end.or(first.begin) } else { first.known_time() };
    let lead = time
        .zip(then.known_time())
        .map(|(first, then)| first - then)
        .filter(|&lead| lead > Time::ZERO);
    // A clock that was set back a little reverses times, but not lines.
    let lines_agree = first
        .place
        .as_ref()
        .zip(then.place.as_ref())
        .is_none_or(|(a, b)| a.run != b.run || b.line < a.line);
    lead.filter(|_| lines_agree)
}

/// Returns whether the order was seen to hold.
fn check_order(
    case: &Case<'_, '_>,
    order: &Order,
    coverage: &Coverage<'_>,
    sightings: &[Sighting<'_>],
    findings: &mut Findings,
) -> bool {
    // Binder calls are told by their place in the order, so they prove nothing about it.
    let of = |step: &str| -> Vec<_> {
        sightings
            .iter()
            .filter(|it| it.step() == step && it.row.evidence.source != Source::Binder)
            .collect()
    };
    let (step, edge) = order.first();
    // An end marker that is not in the file leaves its slice to take a later one's.
    let edge = if coverage.may_be_cut { Edge::Begin } else { edge };
    let (firsts, thens) = (of(step), of(order.then.get_ref()));
    if firsts.is_empty()
        || order.unless_seen.as_ref().is_some_and(|step| !of(step.get_ref()).is_empty())
    {
        return false;
    }
    let went_round = !case.launch.answer.trampolines.is_empty()
        || sightings
            .iter()
            .any(|it| it.is(Role::Ending) || it.row.evidence.shows == Some(StartType::Relaunch));
    let is_plain = !went_round && !coverage.is_crowded;
    let mut holds = false;
    for then in &thens {
        let relates = |first: &&&Sighting<'_>| same_subject(first, then).unwrap_or(is_plain);
        let related: Vec<_> = firsts.iter().filter(relates).collect();
        // A step can recur, so the order is broken only if no pairing of the two keeps it.
        let peers = || thens.iter().filter(|other| same_subject(other, then) != Some(false));
        let is_kept =
            related.iter().any(|first| peers().any(|then| lead(first, edge, then).is_none()));
        let was_passed_on = went_round && related.iter().any(|first| subjects(first).1.is_none());
        match related.first().map(|first| (first, lead(first, edge, then))) {
            _ if is_kept => {
                holds |= then.known_time().is_some()
                    || related.iter().any(|first| first.position() < then.position())
            }
            Some((first, Some(lead))) if !was_passed_on => {
                let edge = if edge == Edge::End { "the end of " } else { "" };
                let what = format!(
                    "{} comes {} before {edge}{}, but {}",
                    cite(then),
                    lead.nanos(),
                    cite(first),
                    order.because
                );
                findings.report(
                    coverage,
                    order.id.get_ref(),
                    what,
                    order.causes.as_deref().unwrap_or(USUAL_CAUSES),
                );
            }
            _ => {}
        }
    }
    holds
}

fn check_places(
    case: &Case<'_, '_>,
    coverage: &Coverage<'_>,
    sightings: &[Sighting<'_>],
    findings: &mut Findings,
) {
    // In a container, markers and threads are numbered differently. So one step must show that they agree.
    let on_main = || {
        sightings
            .iter()
            .filter(|it| it.row.step.main_thread && it.pid.is_some() && it.tid.is_some())
    };
    for stray in on_main().filter(|it| it.pid != it.tid) {
        if let Some(other) = on_main().find(|it| it.pid == stray.pid && it.pid == it.tid) {
            let what = format!(
                "{} runs on thread {}, but belongs on the main thread, where {} runs",
                cite(stray),
                stray.tid.unwrap_or_default(),
                cite(other)
            );
            findings.report(
                coverage,
                "main_thread",
                what,
                "code that calls a lifecycle method itself, as tests and plug-in frameworks do",
            );
        }
    }
    let mut wrong_process = |stray: &Sighting<'_>, right: i64, witness: &Sighting<'_>| {
        if let Some(pid) = stray.pid.filter(|&pid| i64::from(pid) != right) {
            let what = format!(
                "{} runs in pid {pid}, but belongs in pid {right}, as {} shows",
                cite(stray),
                cite(witness)
            );
            findings.report(
                coverage,
                "right_process",
                what,
                "captures of several boots or devices in one file, or a restart of the system",
            );
        }
    };
    let by_system: Vec<_> =
        sightings.iter().filter(|it| it.is_by_system() && it.pid.is_some()).collect();
    let commonest = by_system
        .iter()
        .max_by_key(|it| by_system.iter().filter(|other| other.pid == it.pid).count());
    if let Some((witness, pid)) = commonest.and_then(|it| Some((it, it.pid?))) {
        by_system.iter().for_each(|it| wrong_process(it, pid.into(), witness));
    }
    let mut forks =
        sightings.with_role(Role::Fork).filter_map(|it| Some((it, it.facts.number(Field::Pid)?)));
    if let Some((fork, pid)) = forks.next()
        && forks.all(|(_, other)| other == pid)
        && fork.get(Field::Component) == case.launch.answer.component.as_deref()
        && case.launch.answer.trampolines.is_empty()
        && !sightings.iter().any(|it| it.is(Role::Ending))
    {
        let callbacks = sightings
            .iter()
            .filter(|it| it.actor() == Actor::App && it.get(Field::Token).is_some());
        callbacks.for_each(|it| wrong_process(it, pid, fork));
    }
}

fn check_presence(
    case: &Case<'_, '_>,
    walk: &[Stop<'_, '_>],
    coverage: &Coverage<'_>,
    sightings: &[Sighting<'_>],
    findings: &mut Findings,
) {
    let mut absent =
        walk.iter().enumerate().filter(|(_, stop)| stop.step.required && stop.is_absent());
    // A filter takes several steps at once, and a launch that went round has steps that are not its own.
    let (Some((index, stop)), None) = (absent.next(), absent.next()) else { return };
    if coverage.may_be_cut
        || !case.launch.answer.trampolines.is_empty()
        || case.launch.answer.outcome != Outcome::Displayed
    {
        return;
    }
    for row in walk::rows(case, stop.step)
        .filter(|row| row.source != Source::Binder && row.api.covers(case.api))
    {
        let witness = |stops: &[Stop<'_, '_>], sighting: &Sighting<'_>| {
            walk::shares_route(sighting, stop.step, row)
                && stops.iter().any(|it| it.step.id == sighting.step())
        };
        // The witness before must be of this branch, or the step could lie before the capture began.
        let is_on_branch = |it: &Sighting<'_>| {
            it.row.step.types.named().len() <= stop.step.types.named().len()
                && !it.row.step.types.named().is_empty()
                || stop.step.types.named().is_empty()
        };
        let before = sightings.iter().rfind(|it| {
            witness(&walk[..index], it)
                && (is_on_branch(it) || row.source.is_log() && it.is(Role::Record))
        });
        let after = sightings.iter().find(|it| witness(&walk[index + 1..], it));
        let before = before.or_else(|| {
            sightings.iter().rfind(|it| {
                row.source == Source::Event && it.is(Role::Send) && stop.step.actor == Actor::App
            })
        });
        let events = sightings.iter().filter(|it| it.row.evidence.source == Source::Event).count();
        let may_be_filtered = row.source == Source::Event && events < FEWEST_EVENTS_IF_UNFILTERED;
        if let (Some(before), Some(after), false) = (before, after, may_be_filtered) {
            let what = format!(
                "`{}` is not there, though {} before it and {} after it were recorded",
                row.pattern.as_str(),
                cite(before),
                cite(after)
            );
            return findings.report(
                coverage,
                &format!("requires_{}", stop.step.id),
                what,
                "a capture that was filtered or edited, or a modified framework",
            );
        }
    }
}

fn check_lifecycle(case: &Case<'_, '_>, coverage: &Coverage<'_>, findings: &mut Findings) {
    for pair in coverage.callbacks.windows(2).filter(|pair| pair[0].pid == pair[1].pid) {
        let (from, to) = (&pair[0], &pair[1]);
        let between = callbacks_between(case, from.step(), to.step());
        // The log must show that it would have recorded what has to lie between.
        let is_proven = between.as_ref().is_some_and(|steps| {
            !steps.is_empty() && steps.iter().all(|step| coverage.steps_seen.contains(step))
        });
        if is_proven && lead(to, Edge::Begin, from).is_some() {
            let what = format!(
                "{} follows {} with no {} between",
                cite(to),
                cite(from),
                between.unwrap_or_default().join(" and ")
            );
            findings.report(coverage, "lifecycle", what, "code that calls a lifecycle method itself, or a log that dropped lines without saying so");
        }
    }
}

/// The callbacks on the shortest legal way from one to another.
fn callbacks_between<'m>(case: &Case<'_, 'm>, from: &str, to: &str) -> Option<Vec<&'m str>> {
    let lifecycle = case.model.lifecycle();
    let mut ways = VecDeque::from([Vec::new()]);
    while let Some(way) = ways.pop_front() {
        for next in lifecycle.get(way.last().copied().unwrap_or(from))? {
            if next == to {
                return Some(way);
            }
            if !way.contains(&next.as_str()) {
                ways.push_back([&way[..], &[next.as_str()]].concat());
            }
        }
    }
    None
}

/// A sighting, and where to find it.
pub(super) fn cite(sighting: &Sighting<'_>) -> String {
    match sighting.place {
        Some(_) => sighting.quoted(),
        None => format!("{} (at {:.6} s)", sighting.quoted(), sighting.time().0 as f64 / 1e9),
    }
}
