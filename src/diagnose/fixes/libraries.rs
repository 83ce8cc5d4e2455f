//! Gathers each library's sections, threads and samples into one candidate.

use std::collections::BTreeMap;

use amsa_parsers::Time;
use amsa_parsers::trace::{Pid, ThreadState};

use super::candidates::Candidate;
use super::groups;
use super::sections::Target;
use crate::diagnose::libraries::LibraryUse;
use crate::diagnose::path::PathPart;
use crate::diagnose::simulate::Removal;
use crate::diagnose::threads::Threads;
use crate::model::{FixKind, FixTable, Library};

/// Replaces the candidates of each library with one. A product that takes less than `least` counts
/// for the library that it is part of.
pub(super) fn gather<'a>(
    candidates: &mut Vec<Candidate<'a>>,
    threads: &Threads<'a>,
    uses: &LibraryUse<'a>,
    path: &[PathPart],
    least: Time,
) {
    take_sampled(candidates, uses, least);
    let is_request =
        |it: &Candidate<'_>| it.is_whole_thread && it.library.is_some_and(|it| it.serves_requests);
    let mut by_library = BTreeMap::<_, Vec<_>>::new();
    for mut part in candidates.extract_if(.., |it| it.library.is_some() && !is_request(it)) {
        let Some(library) = part.library else { continue };
        if part.thread.is_some() && (part.is_whole_thread || library.is_framework()) {
            leave_out_idle_time(&mut part, threads, path, library);
        }
        by_library.entry(library.name.as_str()).or_default().push(part);
    }
    let libraries = threads.subject.model.libraries();
    let mut wholes = BTreeMap::<_, Vec<_>>::new();
    for (name, parts) in by_library {
        let is_small = parts.iter().map(|it| it.weight).sum::<Time>() < least;
        let whole = libraries.named(name).and_then(|it| it.part_of.as_deref()).filter(|_| is_small);
        wholes.entry(whole.unwrap_or(name)).or_default().extend(parts);
    }
    let merged = wholes.into_iter().filter_map(|(name, all)| merged(libraries.named(name)?, all));
    candidates.extend(merged);
}

/// Moves the time that samples assign to a library out of the stretches that have no sections.
fn take_sampled<'a>(candidates: &mut Vec<Candidate<'a>>, uses: &LibraryUse<'a>, least: Time) {
    let mut by_library = BTreeMap::<_, (_, Vec<_>)>::new();
    for &(tid, span, library) in &uses.sampled {
        if library.remedy.is_some() && library.keep.is_none() && !library.runs_other_code {
            by_library.entry(&library.name).or_insert((library, Vec::new())).1.push((tid, span));
        }
    }
    for (library, spans) in by_library.into_values() {
        let (sampled, mut taken) = (Removal::whole(spans), Vec::new());
        for stretch in candidates.iter_mut().filter(|it| it.target.kind.is_opaque()) {
            let whole = Removal::whole(stretch.spans.iter().copied());
            let mut part = Candidate {
                target: Target { kind: FixKind::Library, name: &library.name, ..stretch.target },
                library: Some(library),
                detail: None,
                sections: Vec::new(),
                ..stretch.clone()
            };
            part.set_spans(&whole.within(&sampled));
            if part.weight >= least {
                stretch.set_spans(&whole.except(&sampled));
                taken.push(part);
            }
        }
        candidates.append(&mut taken);
    }
}

/// A library's thread sleeps for most of a launch. A framework has no estimate, so its time is only
/// that in which it delays the launch.
fn leave_out_idle_time(
    job: &mut Candidate<'_>,
    threads: &Threads<'_>,
    path: &[PathPart],
    library: &Library,
) {
    let delaying = path.iter().flat_map(|part| {
        let tids: [Option<Pid>; 2] = [part.chain.app.map(|(tid, _)| tid), part.cpu_holder];
        tids.into_iter().flatten().map(|tid| (tid, part.span))
    });
    let awake = job.spans.iter().filter(|_| !library.is_framework()).flat_map(|&(tid, span)| {
        let states = threads.timeline(tid).during(span);
        states.filter(|it| it.state != ThreadState::Sleeping).map(move |it| (tid, it.span))
    });
    let (active, weight) = (Removal::whole(delaying.chain(awake)), job.weight);
    job.set_spans(&Removal::whole(job.spans.iter().copied()).within(&active));
    job.weight = job.weight.min(weight);
}

/// The library's first section on the main thread gives the title, which is then the same in each run.
fn merged<'a>(library: &'a Library, parts: Vec<Candidate<'a>>) -> Option<Candidate<'a>> {
    let begin = |it: &Candidate<'_>| it.spans.first().map(|(_, span)| span.begin);
    let first =
        parts.iter().min_by_key(|it| (it.thread.is_some(), it.sections.is_empty(), begin(it)))?;
    let largest = parts.iter().max_by_key(|it| it.weight)?;
    let name = &library.name;
    let target = match first.target.kind {
        _ if library.is_framework() => Target { kind: FixKind::Framework, name, place: None },
        FixKind::Initializer | FixKind::Webview if first.thread.is_none() => first.target,
        _ => Target { kind: FixKind::Library, name, ..first.target },
    };
    let is_other_initializer = |place: &&str| {
        target.kind == FixKind::Initializer && FixTable::builtin().section(place).is_none()
    };
    let dependant = target.place.filter(is_other_initializer);
    let details = [
        dependant.map(|it| format!("`{it}` depends on it, and would still start it.")),
        match (&largest.thread, largest.sections.first()) {
            (Some(thread), _) => Some(format!("Its largest part is on thread `{thread}`.")),
            (None, Some(it)) if parts.len() > 1 => Some(format!("Its largest part is `{it}`.")),
            (None, _) => largest.detail.clone(),
        },
    ];
    let detail = details.into_iter().flatten().reduce(|first, second| format!("{first} {second}"));
    let thread = first.thread.as_ref().and(largest.thread.clone());
    Some(Candidate { thread, detail, library: Some(library), ..groups::merged(target, parts) })
}
