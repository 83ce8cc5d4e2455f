//! Divides the app's time among the things that a developer could change.

use std::collections::BTreeMap;

use amsa_parsers::trace::Pid;
use amsa_parsers::{Span, Time};
use amsa_reports::answer::Owner;
use foldhash::HashMap;

use super::sections::{Scope, Scopes, Target};
use crate::diagnose::libraries::LibraryUse;
use crate::diagnose::path::{self, PathPart};
use crate::diagnose::section_names;
use crate::diagnose::simulate::Removal;
use crate::diagnose::tally::tally;
use crate::diagnose::threads::Threads;
use crate::model::{FixKind, FixTable, Library, ThreadRole};

/// A possible fix, before its saving is known.
#[derive(Clone)]
pub(super) struct Candidate<'a> {
    pub target: Target<'a>,
    /// The whole name of the target's place, which a title shortens.
    pub place: Option<&'a str>,
    /// The name of its thread, unless that is the main thread.
    pub thread: Option<String>,
    /// Whether `target` names a thread instead of a section.
    pub is_whole_thread: bool,
    pub library: Option<&'a Library>,
    /// A sentence that follows the action.
    pub detail: Option<String>,
    pub sections: Vec<&'a str>,
    pub spans: Vec<(Pid, Span)>,
    /// A quick estimate of how much it matters, to choose which candidates to replay.
    pub weight: Time,
}

impl Candidate<'_> {
    pub fn set_spans(&mut self, work: &Removal) {
        self.spans = work.spans().map(|(tid, span, _)| (tid, span)).collect();
        self.weight = self.spans.iter().map(|(_, span)| span.duration()).sum();
    }
}

/// A span of a thread, and the slice that it is named for.
type Piece = (Pid, Span, Option<usize>);
pub(super) type Pieces = Vec<Piece>;

pub(super) struct Finder<'t, 'a> {
    pub threads: &'t Threads<'a>,
    pub uses: &'t LibraryUse<'a>,
    main: Pid,
    pub path: &'t [PathPart],
    pub span: Span,
    pub scopes: Scopes<'a>,
    /// The workers that the path waits for, or that hold its CPU, sorted.
    pub workers: Vec<Pid>,
    /// The parts of the path in which each of the app's threads waits for a named call.
    calls: HashMap<Pid, Vec<PathPart>>,
}

impl<'t, 'a> Finder<'t, 'a> {
    /// `path` covers `span`.
    pub fn new(
        threads: &'t Threads<'a>,
        uses: &'t LibraryUse<'a>,
        main: Pid,
        path: &'t [PathPart],
        span: Span,
    ) -> Self {
        let involved =
            path.iter().flat_map(|part| [part.chain.app.map(|(tid, _)| tid), part.cpu_holder]);
        let mut workers = Vec::from_iter(involved.flatten().filter(|&tid| tid != main));
        workers.sort_unstable();
        workers.dedup();
        workers.retain(|&tid| {
            let identity = threads.identity(tid);
            identity.role == ThreadRole::Worker && identity.works_for_the_app()
        });
        let scopes = Scopes::of(threads, uses, &[&[main], &workers[..]].concat());
        let mut calls = HashMap::<_, Vec<_>>::default();
        for part in path.iter().filter(|part| part.chain.interface.is_some()) {
            if let Some((tid, _)) = part.chain.app {
                calls.entry(tid).or_default().push(*part);
            }
        }
        Self { threads, uses, main, path, span, scopes, workers, calls }
    }

    pub fn candidates(&self) -> Vec<Candidate<'a>> {
        let mut found = HashMap::<_, Pieces>::default();
        self.threads.sections(self.main).cut(self.span, |span, section| {
            if let Some((target, slice)) = self.scopes.at(section).target {
                found.entry(target).or_default().push((self.main, span, Some(slice)));
            }
        });
        for parts in self.path.chunk_by(|a, b| a.chain.in_call && b.chain.in_call) {
            match self.called(parts) {
                Some(target) => {
                    let span = parts.iter().fold(Span::EMPTY, |all, part| all.union(part.span));
                    found.entry(target).or_default().push((self.main, span, None));
                }
                None => {
                    for (target, piece) in
                        parts.iter().filter_map(|part| self.outside_sections(part))
                    {
                        found.entry(target).or_default().push(piece);
                    }
                }
            }
        }
        let mut on_main = BTreeMap::<_, Pieces>::new();
        let has_composables = found.keys().any(|it| it.kind == FixKind::Composable);
        for (mut target, pieces) in BTreeMap::from_iter(found) {
            if has_composables && target.kind == FixKind::LookInComposition {
                target.kind = FixKind::ComposeRuntime;
            }
            // A fix whose title has no place covers all places.
            target.place = target.place.filter(|_| target.kind.spec().title.contains("{place}"));
            on_main.entry(target).or_default().extend(pieces);
        }
        let on_main = on_main.into_iter().map(|(target, pieces)| self.on_main(target, pieces));
        on_main.chain(self.jobs()).collect()
    }

    pub fn cause(&self, part: &PathPart) -> &'a str {
        &self.threads.causes.cause_of(part.sign).id
    }

    /// Returns the main thread's scope during a part, if the part is not a wait for another thread.
    fn main_scope(&self, part: &PathPart) -> Option<Scope<'a>> {
        part.chain
            .app
            .filter(|&(tid, _)| tid == self.main)
            .map(|(_, section)| self.scopes.at(section))
    }

    /// Names the service that `parts` wait for, if the app made that call outside its own sections.
    fn called(&self, parts: &[PathPart]) -> Option<Target<'a>> {
        let served = parts.iter().filter(|part| self.cause(part) == "binder");
        let scope = self.main_scope(served.clone().next()?)?;
        let name =
            served.filter_map(|part| self.threads.interface(part.chain.interface?)).next()?;
        let is_apps = scope.target.is_none() && !scope.is_platforms && !scope.is_glue;
        is_apps.then_some(Target { kind: FixKind::SystemCall, name, place: scope.place })
    }

    /// Assigns a part of the path that no section of the app covers.
    fn outside_sections(&self, part: &PathPart) -> Option<(Target<'a>, Piece)> {
        let cause = self.threads.causes.cause_of(part.sign);
        if cause.owner != Some(Owner::App) || part.cpu_holder.is_some() {
            return None;
        }
        let for_cause = FixTable::builtin().fix_for_cause(&cause.id);
        let target = |kind, place| Target { kind, name: "", place };
        if let Some(kind @ (FixKind::Shaders | FixKind::Rendering)) = for_cause {
            return self.on_render_thread(part, kind);
        } else if part.tid.is_some_and(|tid| self.threads.identity(tid).role == ThreadRole::Render)
        {
            return self
                .on_render_thread(part, FixKind::TextureUpload)
                .filter(|_| cause.id == "resources");
        }
        let scope = self.main_scope(part).filter(|scope| scope.target.is_none())?;
        let (kind, slice) = match (for_cause, scope.rest) {
            (Some(FixKind::MainThreadWait | FixKind::UnnamedCalls), _) | (None, _)
                if scope.is_platforms || scope.is_glue =>
            {
                return None;
            }
            (Some(kind), _) => (kind, None),
            (None, Some((kind, callback))) => (kind, Some(callback)),
            (None, None) => (FixKind::LookInMessages, None),
        };
        Some((target(kind, scope.place), (self.main, part.span, slice)))
    }

    /// Assigns graphics work. A texture's upload and a long section of unknown origin are named.
    fn on_render_thread(&self, part: &PathPart, kind: FixKind) -> Option<(Target<'a>, Piece)> {
        const LONG_SECTION: Time = Time::from_millis(20);
        let (threads, render) = (self.threads, self.threads.subject.anchor.render?.tid);
        let is_long = |&at: &usize| {
            threads.slice(at).end.is_some_and(|end| end - threads.slice(at).begin >= LONG_SECTION)
        };
        let section = part.section.filter(|_| part.tid == Some(render));
        let (kind, slice) = match kind {
            FixKind::TextureUpload => (kind, Some(section?)),
            FixKind::Rendering
                if let Some(own) =
                    section.filter(is_long).filter(|&at| threads.is_apps_section(at)) =>
            {
                (FixKind::RenderSection, Some(own))
            }
            _ => (kind, None),
        };
        let name = slice.map_or("", |at| threads.section_name(at));
        Some((Target { kind, name, place: None }, (render, part.span, slice)))
    }

    /// Names the system service's method that takes most of some work, if one does.
    pub fn slowest_call(&self, pieces: &Pieces) -> Option<String> {
        let calls = pieces.iter().flat_map(|&(tid, span, _)| {
            let own = path::during(self.calls.get(&tid).map_or(&[], Vec::as_slice), span);
            own.filter_map(|part| {
                Some((self.threads.interface(part.chain.interface?)?, part.span.duration()))
            })
        });
        let &(name, _, time) = tally(calls).first()?;
        let whole: Time = pieces.iter().map(|(_, span, _)| span.duration()).sum();
        (time + time >= whole).then(|| format!("Most of it is in calls to `{name}`."))
    }

    fn on_main(&self, mut target: Target<'a>, mut pieces: Pieces) -> Candidate<'a> {
        pieces.sort_by_key(|(_, span, _)| span.begin);
        let mut detail = None;
        match target.kind {
            FixKind::SystemCall if pieces.len() > 1 => {
                detail = Some(format!("It is called {} times.", pieces.len()));
                // The first call is still made.
                pieces.remove(0);
                target.kind = FixKind::RepeatedCall;
            }
            FixKind::Section => {
                (target.kind, detail) = (self.kind_of_section(&pieces), self.slowest_call(&pieces))
            }
            _ => {}
        }
        let weight = pieces.iter().map(|(_, span, _)| span.duration()).sum();
        Candidate { detail, ..self.candidate(target, &pieces, weight) }
    }

    /// Chooses the advice for a section by the cause that takes most of its time.
    fn kind_of_section(&self, pieces: &Pieces) -> FixKind {
        let parts = pieces.iter().flat_map(|&(_, span, _)| path::during(self.path, span));
        let causes = tally(parts.map(|part| (self.cause(&part), part.span.duration())));
        match causes.first() {
            Some(("sleep" | "outside_wait", ..)) => FixKind::SleepingSection,
            Some(("disk", ..)) => FixKind::ReadingSection,
            Some(("binder", ..)) => FixKind::CallingSection,
            _ => FixKind::Section,
        }
    }

    pub fn candidate(&self, target: Target<'a>, pieces: &Pieces, weight: Time) -> Candidate<'a> {
        let named = pieces.iter().filter_map(|&(_, span, slice)| {
            Some((self.threads.section_name(slice?), span.duration()))
        });
        Candidate {
            target: Target { place: target.place.map(section_names::callback), ..target },
            place: target.place,
            thread: None,
            is_whole_thread: false,
            library: pieces.first().and_then(|&piece| self.library_of(piece)),
            detail: None,
            sections: tally(named).into_iter().map(|(name, ..)| name).collect(),
            spans: pieces.iter().map(|&(tid, span, _)| (tid, span)).collect(),
            weight,
        }
    }

    /// A framework takes all the work on its threads, and any other library what has no section.
    fn library_of(&self, (tid, _, slice): Piece) -> Option<&'a Library> {
        let of_thread = self.uses.of_thread(tid).filter(|it| slice.is_none() || it.is_framework());
        self.uses.of_slice(slice).or(of_thread)
    }
}
