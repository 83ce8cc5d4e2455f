//! Predicts a launch's times without the sections or libraries that the user names.

use std::collections::{BTreeMap, BTreeSet};

use amsa_parsers::trace::Pid;
use amsa_parsers::{Span, Time};
use amsa_reports::answer::{Savings, UnmatchedSection, WhatIf};

use super::candidates::Candidate;
use crate::diagnose::libraries::LibraryUse;
use crate::diagnose::simulate::{Removal, Simulator};
use crate::diagnose::threads::Threads;
use crate::evidence::section_name::SectionPattern;
use crate::model::Library;

/// A section, a whole thread, or work that only a fix names, such as a layout or a call.
struct Removable<'a> {
    /// The name as it was written, and without its frame number.
    names: [&'a str; 2],
    tid: Pid,
    span: Span,
    /// The library whose section or thread this is.
    library: Option<&'a Library>,
}

pub(super) fn predict(
    threads: &Threads<'_>,
    uses: &LibraryUse<'_>,
    simulator: &Simulator<'_, '_>,
    patterns: &[SectionPattern],
    candidates: &[Candidate<'_>],
    kept: &Removal,
) -> WhatIf {
    let (mut sections, mut others) = (Vec::new(), Vec::new());
    for tid in threads.of_app() {
        sections.extend(threads.sections(tid).nested().map(|(slice, span, _)| {
            let written = threads.subject.window.name(threads.slice(slice).name);
            let library = uses.of_slice(Some(slice));
            Removable { names: [written, threads.section_name(slice)], tid, span, library }
        }));
        let name = threads.identity(tid).name.filter(|_| Some(tid) != threads.subject.pid());
        others.extend(name.map(|name| Removable {
            names: [name; 2],
            tid,
            span: threads.subject.anchor.decoded,
            library: uses.of_thread(tid),
        }));
    }

    for Candidate { target, spans, .. } in candidates.iter().filter(|it| !it.target.name.is_empty())
    {
        others.extend(spans.iter().map(|&(tid, span)| Removable {
            names: [target.name; 2],
            tid,
            span,
            library: None,
        }));
    }

    let (mut answer, mut spans, mut warnings) = (WhatIf::default(), Vec::new(), Vec::new());
    let mut needed = BTreeSet::new();
    let libraries = || uses.used().flat_map(|it| [Some(&it.name), it.part_of.as_ref()]).flatten();
    for pattern in patterns {
        if let Some(name) = libraries().find(|name| name.eq_ignore_ascii_case(pattern.as_str()))
            && let own = work_of(name, threads, uses)
            // A section of the app can have the name of a library that has no work of its own.
            && !(own.is_empty() && sections.iter().any(|it| pattern.matches(it.names[1])))
        {
            let library = threads.subject.model.libraries().named(name);
            needed.extend(library.and_then(Library::warning));
            warnings.extend(own.is_empty().then(|| format!(
                "No section, thread or stack sample shows the time of {name}, so none was left out."
            )));
            answer.sections.extend((!answer.sections.contains(name)).then(|| name.clone()));
            spans.extend(own);
            continue;
        }
        let matches = |it: &&Removable<'_>| it.names.iter().any(|name| pattern.matches(name));
        let mut matched: Vec<_> = sections.iter().filter(matches).collect();
        if matched.is_empty() {
            matched.extend(others.iter().filter(matches));
        }
        if matched.is_empty() {
            let names = sections.iter().chain(&others).map(|it| it.names[1]);
            let similar = pattern.closest(names.chain(libraries().map(String::as_str)));
            answer.unmatched.push(UnmatchedSection { name: pattern.as_str().to_owned(), similar });
        }
        let mut names = BTreeSet::from_iter(matched.iter().map(|it| it.names[1]));
        answer.sections.iter().for_each(|known| _ = names.remove(known.as_str()));
        answer.sections.extend(names.into_iter().map(str::to_owned));
        spans.extend(matched.iter().map(|it| (it.tid, it.span)));
    }

    let removal = Removal::whole(spans).except(kept);
    // A section that only surrounds the removed work stays, so each one's start decides.
    let is_removed = |&&Removable { tid, span, .. }: &&Removable<'_>| {
        removal.covers(tid, Span::new(span.begin, span.begin + Time(1)))
    };
    let removed = sections.iter().chain(&others).filter(is_removed);
    let removed = BTreeMap::from_iter(removed.filter_map(|it| it.library).map(|it| (&it.name, it)));
    needed.extend(removed.into_values().filter_map(Library::warning));
    let Savings { ttid_saving_ns, ttfd_saving_ns, caveat } = simulator.predict(&removal);
    let sentences =
        needed.into_iter().chain(warnings).chain(caveat).chain(simulator.remarks(&removal));
    let caveat = sentences.reduce(|first, second| format!("{first} {second}"));
    WhatIf { ttid_saving_ns, ttfd_saving_ns, caveat, ..answer }
}

/// Returns the sections, threads and samples of a library, and of the products that are part of it.
fn work_of(name: &str, threads: &Threads<'_>, uses: &LibraryUse<'_>) -> Vec<(Pid, Span)> {
    let is_named = |it: &Library| it.name == name || it.part_of.as_deref() == Some(name);
    let sampled = uses.sampled.iter().filter(|(.., library)| is_named(library));
    let mut spans = Vec::from_iter(sampled.map(|&(tid, span, _)| (tid, span)));
    for tid in threads.of_app() {
        threads.sections(tid).cut(threads.subject.anchor.decoded, |span, section| {
            if uses.of_slice(section).or(uses.of_thread(tid)).is_some_and(is_named) {
                spans.push((tid, span));
            }
        });
    }
    spans
}
