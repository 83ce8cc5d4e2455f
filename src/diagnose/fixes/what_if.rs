//! Predicts a launch's times without the sections that the user names.

use std::collections::BTreeSet;

use amsa_parsers::Span;
use amsa_parsers::trace::Pid;
use amsa_reports::answer::{Savings, UnmatchedSection, WhatIf};

use super::candidates::Candidate;
use crate::diagnose::simulate::{Removal, Simulator};
use crate::diagnose::threads::Threads;
use crate::evidence::section_name::SectionPattern;

/// A section, a whole thread, or work that only a fix names, such as a layout or a call.
struct Removable<'a> {
    /// The name as it was written, and without its frame number.
    names: [&'a str; 2],
    tid: Pid,
    span: Span,
}

pub(super) fn predict(
    threads: &Threads<'_>,
    simulator: &Simulator<'_, '_>,
    patterns: &[SectionPattern],
    candidates: &[Candidate<'_>],
    kept: &Removal,
) -> WhatIf {
    let (mut sections, mut others) = (Vec::new(), Vec::new());
    for tid in threads.of_app() {
        sections.extend(threads.sections(tid).nested().map(|(slice, span, _)| {
            let written = threads.subject.window.name(threads.slice(slice).name);
            Removable { names: [written, threads.section_name(slice)], tid, span }
        }));
        let name = threads.identity(tid).name.filter(|_| Some(tid) != threads.subject.pid());
        others.extend(name.map(|name| Removable {
            names: [name; 2],
            tid,
            span: threads.subject.anchor.decoded,
        }));
    }

    for Candidate { target, spans, .. } in candidates.iter().filter(|it| !it.target.name.is_empty())
    {
        others.extend(spans.iter().map(|&(tid, span)| Removable {
            names: [target.name; 2],
            tid,
            span,
        }));
    }

    let (mut answer, mut spans) = (WhatIf::default(), Vec::new());
    for pattern in patterns {
        let matches = |it: &&Removable<'_>| it.names.iter().any(|name| pattern.matches(name));
        let mut matched: Vec<_> = sections.iter().filter(matches).collect();
        if matched.is_empty() {
            matched.extend(others.iter().filter(matches));
        }
        if matched.is_empty() {
            let similar = pattern.closest(sections.iter().chain(&others).map(|it| it.names[1]));
            answer.unmatched.push(UnmatchedSection { name: pattern.as_str().to_owned(), similar });
        }
        let mut names = BTreeSet::from_iter(matched.iter().map(|it| it.names[1]));
        answer.sections.iter().for_each(|known| _ = names.remove(known.as_str()));
        answer.sections.extend(names.into_iter().map(str::to_owned));
        spans.extend(matched.iter().map(|it| (it.tid, it.span)));
    }

    let removal = Removal::whole(spans).except(kept);
    let Savings { ttid_saving_ns, ttfd_saving_ns, caveat } = simulator.predict(&removal);
    let sentences = caveat.into_iter().chain(simulator.remarks(&removal));
    let caveat = sentences.reduce(|first, second| format!("{first} {second}"));
    WhatIf { ttid_saving_ns, ttfd_saving_ns, caveat, ..answer }
}
