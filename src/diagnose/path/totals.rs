//! Adds up the time of a critical path by cause and by thread.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::mem::discriminant;

use amsa_parsers::Time;
use amsa_reports::answer::{Cause, CauseLocation, CauseTimes, Path, PathSection, PathThread};
use foldhash::{HashMap, HashMapExt};

use super::attribute::{PathPart, WaitChain};
use crate::diagnose::tally::tally;
use crate::diagnose::threads::Threads;
use crate::evidence::ToNanos;
use crate::model::{State, ThreadRole};

const MOST_SECTIONS: usize = 20;
const MOST_PLACES: usize = 3;
const MOST_THREADS_OF_A_CAUSE: usize = 5;

/// A section or place with a smaller share of its cause's time is left out.
const LEAST_SHARE: f64 = 0.005;

pub(crate) fn cause_times(
    threads: &Threads<'_>,
    parts: impl Iterator<Item = PathPart>,
) -> CauseTimes {
    let mut times = CauseTimes::new();
    for (sign, _, time) in tally(parts.map(|part| (part.sign, part.span.duration()))) {
        *times.entry(threads.causes.cause_of(sign).id.clone()).or_default() += time.nanos();
    }
    times
}

pub(crate) fn summarise(threads: &Threads<'_>, parts: &[PathPart]) -> Path {
    let parts = &merged(threads, parts);
    let mut by_cause = BTreeMap::<_, Vec<_>>::new();
    for part in parts {
        by_cause.entry(threads.causes.cause_of(part.sign).id.as_str()).or_default().push(part);
    }
    let mut causes: Vec<_> = by_cause.values().map(|parts| cause(threads, parts)).collect();
    causes.sort_by_key(|cause| Reverse(cause.duration_ns));
    Path { causes, threads: by_thread(threads, &Vec::from_iter(parts), usize::MAX) }
}

/// Merges the parts that differ only in time, so that names are compared far less often. Only the
/// lengths of the resulting spans are meaningful.
fn merged(threads: &Threads<'_>, parts: &[PathPart]) -> Vec<PathPart> {
    let name = |section: Option<usize>| section.map(|at| threads.slice(at).name);
    let mut alike = HashMap::<_, PathPart>::with_capacity(parts.len() / 4);
    for part in parts {
        let WaitChain { app, in_call, in_kernel, function, interface } = part.chain;
        let own =
            (part.sign, discriminant(&part.state), part.tid, name(part.section), part.cpu_holder);
        let app = app.map(|(tid, section)| (tid, name(section)));
        let entry = alike.entry((own, app, in_call, in_kernel, function, interface));
        entry.and_modify(|sum| sum.span.end += part.span.duration()).or_insert(*part);
    }
    alike.into_values().collect()
}

/// Summarises parts that share a cause. `parts` must not be empty.
fn cause(threads: &Threads<'_>, parts: &[&PathPart]) -> Cause {
    let timed = || parts.iter().map(|&part| (part, part.span.duration()));
    let (sign, ..) = tally(timed().map(|(part, time)| (part.sign, time)))[0];
    let kind = threads.causes.cause_of(sign);
    let duration_ns = timed().map(|(_, time)| time).sum::<Time>().nanos();
    let is_significant = |time: Time| time.nanos().share_of(duration_ns) >= LEAST_SHARE;
    let mut sections = tally(timed().filter_map(|(part, time)| {
        Some(((threads.section_name(part.section?), threads.identity(part.tid?).name), time))
    }));
    sections.retain(|&(.., time)| is_significant(time));
    let sections = sections.into_iter().map(|((name, thread), _, time)| PathSection {
        name: name.to_owned(),
        thread: thread.map(str::to_owned),
        duration_ns: time.nanos(),
    });
    let places =
        tally(timed().filter_map(|(part, time)| Some((PlaceKey::of(threads, part)?, time))));
    let places =
        places.into_iter().take_while(|&(.., time)| is_significant(time)).take(MOST_PLACES);
    Cause {
        id: kind.id.clone(),
        title: kind.title.clone(),
        owner: kind.owner,
        duration_ns,
        advice: super::advice(threads, parts),
        places: places
            .map(|(key, _, time)| CauseLocation { name: key.label(), duration_ns: time.nanos() })
            .collect(),
        sections: sections.take(MOST_SECTIONS).collect(),
        threads: by_thread(threads, parts, MOST_THREADS_OF_A_CAUSE),
        sampled: None,
    }
}

fn by_thread(threads: &Threads<'_>, parts: &[&PathPart], most: usize) -> Vec<PathThread> {
    let times = |counts: fn(&PathPart) -> bool| {
        tally(parts.iter().filter(|it| counts(it)).map(|it| (it.tid, it.span.duration())))
            .into_iter()
    };
    let running: BTreeMap<_, _> =
        times(|part| part.state == State::Running).map(|(tid, _, time)| (tid, time)).collect();
    let has_scheduler = threads.subject.trace.info().has_scheduler;
    let all = times(|_| true).take(most).map(|(tid, _, time)| {
        let identity = tid.map(|tid| threads.identity(tid));
        PathThread {
            tid,
            name: identity.and_then(|it| it.name).map(str::to_owned),
            process: identity.and_then(|it| it.process).map(str::to_owned),
            duration_ns: time.nanos(),
            running_ns: has_scheduler
                .then(|| running.get(&tid).copied().unwrap_or_default().nanos()),
        }
    });
    all.collect()
}

/// Where the app was, and what it waited for there.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct PlaceKey<'a> {
    section: Option<&'a str>,
    /// None for the main thread inside a section.
    thread: Option<&'a str>,
    function: Option<&'a str>,
    /// The method or thread that the app waited for.
    other: Option<&'a str>,
    other_process: Option<&'a str>,
}

impl<'a> PlaceKey<'a> {
    fn of(threads: &Threads<'a>, part: &PathPart) -> Option<Self> {
        if matches!(part.state, State::Idle | State::Vsync) {
            return None;
        }
        let (own, chain) = (threads.identity(part.tid?), part.chain);
        let is_outside = own.role == ThreadRole::System;
        let function = chain.function.map(|function| threads.function_name(function));
        let mut this = Self { function, ..Self::default() };
        // The app's binder threads only forward the system's messages.
        let is_at_work = |&(tid, section): &(_, Option<_>)| {
            !is_outside
                || chain.in_call
                || chain.in_kernel
                || section.is_some() && threads.identity(tid).role != ThreadRole::Binder
        };
        if let Some((tid, section)) = chain.app.filter(is_at_work) {
            let app = threads.identity(tid);
            this.section = section.map(|it| threads.section_name(it));
            this.thread = match app.role {
                ThreadRole::Main => section.is_none().then_some("outside any section"),
                _ => Some(app.name.unwrap_or("an unnamed thread")),
            };
            if chain.in_kernel && part.tid != Some(tid) {
                this.other = own.name;
            }
        }
        if let Some(holder) = part.cpu_holder {
            this.other = Some(threads.identity(holder).name.unwrap_or("an unnamed thread"));
        } else if is_outside {
            this.other = this.other.or_else(|| threads.interface(chain.interface?));
            this.other_process = Some(own.process.or(own.name).unwrap_or("an unknown process"));
        }
        Some(this)
    }

    fn label(&self) -> String {
        let quoted = |name| format!("`{name}`");
        let app = match (self.section.map(quoted), self.thread) {
            (Some(section), Some(thread)) => Some(format!("{section} on {thread}")),
            (section, thread) => section.or(thread.map(str::to_owned)),
        };
        let process = self.other_process.map(|name| match name.rsplit_once('/') {
            Some((_, file)) if name.starts_with('/') => file,
            _ => name,
        });
        let other = match (self.other, process) {
            (Some(other), Some(process)) if other != process => {
                Some(format!("{other} in {process}"))
            }
            (other, process) => other.or(process).map(str::to_owned),
        };
        let links: Vec<_> = [app, self.function.map(quoted), other].into_iter().flatten().collect();
        links.join(" → ")
    }
}
