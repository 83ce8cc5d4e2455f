//! Finds the libraries that a launch used, and adds up their time on its critical path.
//!
//! A moment belongs to the innermost library whose section is open, else to the library whose thread
//! the path is on, else to the one in the stack sample. A class load only shows that one is used.

mod signs;
mod unlaunched;

use std::cmp::Reverse;

use amsa_parsers::trace::Pid;
use amsa_parsers::{Span, Time};
use amsa_reports::answer::{Launch, LibraryTime, Note, NoteId};
use foldhash::HashMap;

use super::framework;
use super::path::{self, PathPart, Paths};
use super::samples::Samples;
use super::threads::Threads;
use crate::evidence::ToNanos;
use crate::model::{Library, State, ThreadRole};
use signs::SectionSigns;
pub(crate) use unlaunched::add_to_input;

/// From this share of a launch, a note says why a library has no fix.
const LARGE_SHARE: f64 = 0.1;

/// Where each library ran in the process that drew a launch.
pub(super) struct LibraryUse<'a> {
    signs: SectionSigns<'a>,
    by_thread: HashMap<Pid, &'a Library>,
    /// The estimated spans of the path that only stack samples assign to a library.
    pub sampled: Vec<(Pid, Span, &'a Library)>,
}

impl<'a> LibraryUse<'a> {
    pub fn of(threads: &Threads<'a>, paths: &Paths, samples: &Samples<'a>) -> Self {
        let (subject, libraries) = (threads.subject, threads.subject.model.libraries());
        let own = || threads.of_app().filter(|&tid| threads.process_of(tid) == subject.pid());
        let slices = own().flat_map(|tid| threads.slices(tid)).copied();
        let mut signs = SectionSigns::of(subject.model, subject.window, slices);
        let by_thread: HashMap<_, _> = own()
            .filter(|&tid| threads.identity(tid).role == ThreadRole::Worker)
            .filter_map(|tid| Some((tid, libraries.of_thread(threads.identity(tid).name?)?)))
            .collect();
        signs.used.extend(by_thread.values().map(|&library| (library.name.as_str(), library)));
        let mut this = Self { signs, by_thread, sampled: Vec::new() };
        for (part, span, library) in samples.libraries(paths) {
            let Some(tid) = part.tid.filter(|&tid| threads.process_of(tid) == subject.pid()) else {
                continue;
            };
            this.signs.used.insert(&library.name, library);
            let mut is_known = false;
            this.assign(threads, &PathPart { span, ..*part }, &mut |_, _| is_known = true);
            this.sampled.extend((!is_known).then_some((tid, span, library)));
        }
        this
    }

    /// Returns the innermost library whose section is, or is around, a slice.
    pub fn of_slice(&self, slice: Option<usize>) -> Option<&'a Library> {
        self.signs.owner(slice)
    }

    pub fn of_thread(&self, tid: Pid) -> Option<&'a Library> {
        self.by_thread.get(&tid).copied()
    }

    pub fn used(&self) -> impl Iterator<Item = &'a Library> {
        self.signs.used.values().copied()
    }

    pub fn debug_build(&self) -> Option<&'a Library> {
        self.signs.debug_build
    }

    /// Sets a launch's libraries and its framework.
    pub fn add_to(&self, launch: &mut Launch, threads: &Threads<'a>, paths: &Paths) {
        let mut times = HashMap::<_, Time>::default();
        let mut add = |library: &'a Library, span: Span| {
            *times.entry(library.name.as_str()).or_default() += span.duration()
        };
        if self.used().any(|library| !library.runs_other_code) {
            // The launch ends just after its first frame, where the later path has already begun.
            let later = paths.to_fully_drawn.as_deref().unwrap_or_default();
            let whole = threads.subject.anchor.span;
            let end = later.first().map_or(whole.end, |part| part.span.begin);
            let first = path::during(&paths.launch, Span::new(whole.begin, end));
            first.chain(later.iter().copied()).for_each(|it| self.assign(threads, &it, &mut add));
        }
        self.sampled.iter().for_each(|&(_, span, library)| add(library, span));
        let libraries = threads.subject.model.libraries();
        // A framework often supplies the activity's class.
        let class = launch.component.as_ref().and_then(|it| it.split_once('/')).map(|it| it.1);
        let of_activity = class.and_then(|it| libraries.of_code(it)).filter(|it| it.is_framework());
        let unseen = of_activity.filter(|it| !self.signs.used.contains_key(it.name.as_str()));
        let mut all = listed(self.used().chain(unseen), &times);
        // A joined log can show more libraries.
        launch.libraries.retain(|logged| all.iter().all(|it| it.name != logged.name));
        all.append(&mut launch.libraries);
        all.iter()
            .filter_map(|it| libraries.named(&it.name))
            .for_each(|it| framework::add(launch, it));
        let whole = launch.ttfd_ns.or(launch.duration_ns).unwrap_or_default();
        let is_large =
            |it: &&LibraryTime| it.duration_ns.is_some_and(|it| it.share_of(whole) >= LARGE_SHARE);
        for Library { name, keep, .. } in
            all.iter().filter(is_large).filter_map(|it| libraries.named(&it.name))
        {
            let message = keep.as_ref().map(|reason| format!(
                "{name} takes much of this launch, but has no fix, because it must not be deferred. {reason}"
            ));
            launch.notes.extend(message.map(|it| Note::new(NoteId::Libraries, it)));
        }
        launch.libraries = all;
    }

    /// Passes the spans of a part that a section or a thread assigns to a library.
    fn assign(
        &self,
        threads: &Threads<'a>,
        part: &PathPart,
        take: &mut impl FnMut(&'a Library, Span),
    ) {
        let Some((tid, section)) = part.chain.app.filter(|_| part.state != State::Gap) else {
            return;
        };
        let of_thread = || self.of_thread(tid).filter(|_| part.state != State::Idle);
        if let Some(library) = self.of_slice(section).or_else(of_thread) {
            take(library, part.span);
        } else if let Some(main) = threads.subject.pid().filter(|&main| main != tid)
            && threads.identity(tid).role == ThreadRole::Worker
        {
            // A library's section on the main thread can wait for any worker.
            threads.sections(main).cut(part.span, |span, section| {
                self.of_slice(section).into_iter().for_each(|library| take(library, span))
            });
        }
    }
}

/// Returns the libraries with their times, the costliest first.
fn listed<'a>(
    used: impl Iterator<Item = &'a Library>,
    times: &HashMap<&str, Time>,
) -> Vec<LibraryTime> {
    let mut all = Vec::from_iter(used.map(|Library { name, .. }| {
        let time = times.get(name.as_str()).filter(|&&time| time > Time::ZERO);
        LibraryTime { name: name.clone(), duration_ns: time.map(|time| time.nanos()) }
    }));
    all.sort_by_key(|library| Reverse(library.duration_ns));
    all
}
