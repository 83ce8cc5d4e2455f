//! Predicts a launch's times without the sections that the user names.

use std::collections::BTreeSet;

use amsa_parsers::trace::Pid;
use amsa_parsers::{Span, Time};
use amsa_reports::answer::{Savings, UnmatchedSection, WhatIf};

use crate::diagnose::simulate::{Removal, Simulator};
use crate::diagnose::threads::Threads;
use crate::evidence::ToNanos;
use crate::evidence::section_name::SectionPattern;

/// A shorter wait that is left in a removed section is not worth mentioning.
const NOTABLE_WAIT: Time = Time::from_millis(5);

/// One section or one whole thread of the app.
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
    kept: &Removal,
) -> WhatIf {
    let (mut sections, mut whole_threads) = (Vec::new(), Vec::new());
    for tid in threads.of_app() {
        sections.extend(threads.sections(tid).nested().map(|(slice, span, _)| {
            let written = threads.subject.window.name(threads.slice(slice).name);
            Removable { names: [written, threads.section_name(slice)], tid, span }
        }));
        let name = threads.identity(tid).name.filter(|_| Some(tid) != threads.subject.pid());
        whole_threads.extend(name.map(|name| Removable {
            names: [name; 2],
            tid,
            span: threads.subject.anchor.decoded,
        }));
    }

    let (mut answer, mut spans) = (WhatIf::default(), Vec::new());
    for pattern in patterns {
        let matches = |it: &&Removable<'_>| it.names.iter().any(|name| pattern.matches(name));
        let mut matched: Vec<_> = sections.iter().filter(matches).collect();
        if matched.is_empty() {
            matched.extend(whole_threads.iter().filter(matches));
        }
        if matched.is_empty() {
            let similar =
                pattern.closest(sections.iter().chain(&whole_threads).map(|it| it.names[1]));
            answer.unmatched.push(UnmatchedSection { name: pattern.as_str().to_owned(), similar });
        }
        let mut names = BTreeSet::from_iter(matched.iter().map(|it| it.names[1]));
        answer.sections.iter().for_each(|known| _ = names.remove(known.as_str()));
        answer.sections.extend(names.into_iter().map(str::to_owned));
        spans.extend(matched.iter().map(|it| (it.tid, it.span)));
    }

    let removal = Removal::whole(spans).except(kept);
    let Savings { ttid_saving_ns, ttfd_saving_ns, caveat } = simulator.predict(&removal);
    let wait = simulator.remaining_wait(&removal).filter(|&(length, _)| length >= NOTABLE_WAIT);
    let wait = wait.map(|(length, job)| {
        format!("The launch would still wait there for {job} ({}).", length.nanos())
    });
    let caveat = caveat.into_iter().chain(wait).reduce(|first, second| format!("{first} {second}"));
    WhatIf { ttid_saving_ns, ttfd_saving_ns, caveat, ..answer }
}
